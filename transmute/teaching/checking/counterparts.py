"""Put a reference beside a submission, under other names, in the forms that the prover can use.

A recursive reference serves as it is written, as a function to unfold, and also as the loop that `convert`
makes of it, with that loop's invariant.
"""

import ast
import builtins
import copy
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from transmute.invariants.whole.plan import loops_of
from transmute.method.find.recursion import find_recursion
from transmute.model import Claim, Claims, Definition, Function, Program
from transmute.obligations.reference_loops import Other, OtherLoop, reference_loop
from transmute.obligations.whole import reference_loops
from transmute.source.scopes import bindings_in, identifiers
from transmute.source.syntax import (
    FUNCTIONS,
    changed,
    definitions,
    name,
    parameters,
    statements,
    substitute,
    term,
)
from transmute.teaching.checking.converted import as_converted
from transmute.teaching.checking.specification import Specification
from transmute.teaching.checking.subjects import claims_on, gathered, reached_from, twin_of

WRITTEN, LOOPED = "reference_", "looped_reference_"


@dataclass(frozen=True)
class _Copy:
    """Top-level statements under new names, with what is stated of their functions."""

    body: list[ast.stmt]
    claims: Mapping[Function, Claims]


@dataclass(frozen=True)
class _Looped:
    copy: _Copy
    loop: OtherLoop


@dataclass(frozen=True)
class Counterpart:
    specification: Specification

    @cached_property
    def names(self) -> dict[str, str]:
        return {key: WRITTEN + key for key in bindings_in(self.specification.program.tree.body)}

    @cached_property
    def requires(self) -> list[ast.expr]:
        """The reference's preconditions, to be read beside a submission."""
        own = {"math", *parameters(self.specification.entry.node)}
        values = {key: name(new) for key, new in self.names.items() if key not in own}
        return [substitute(claim, values) for claim in self.specification.requires]

    def can_stand_beside(self, tree: ast.Module) -> bool:
        """Not if the submission gives a new meaning to a name that the reference relies on."""
        contract = self.specification.contract
        stated = (*self.specification.requires, *(contract.promises if contract else ()))
        theirs = identifiers([*self.specification.program.tree.body, *stated])
        relied_on = {key for key in theirs - self.names.keys() if hasattr(builtins, key)}
        taken = bindings_in(tree.body).keys() | identifiers(
            s for s in statements(tree, nested=True) if isinstance(s, ast.Global)
        )
        clashes = any(
            key.startswith((WRITTEN, LOOPED)) and key.removeprefix("looped_").removeprefix(WRITTEN) in theirs
            for key in identifiers(tree.body)
        )
        return not (self.specification.entry.scopes or clashes or relied_on & taken or "*" in self.names)

    def beside_as_written(self, program: Program) -> Program:
        return _joined(program, [self._written])

    def beside(self, program: Program) -> Program:
        if any(statement in program.tree.body for statement in self._written.body):
            return program
        return _joined(program, [self._written, *([self._looped.copy] if self._looped else [])])

    def forms(self, passed: Mapping[str, str]) -> list[Other]:
        """The ways to hold a submission to the reference, in a program that it stands `beside`."""
        return [replace(one, ignored=self.specification.ignored) for one in self._forms(passed)]

    def _forms(self, passed: Mapping[str, str]) -> list[Other]:
        specification, found = self.specification, []
        passed = {self.names.get(key, key): value for key, value in passed.items()}
        raises = specification.deliberate_raises
        if looped := self._looped:
            setting = looped.loop.setting
            followed = {
                s.lineno for link in setting.chain for s in statements(link.node) if isinstance(s, ast.Raise)
            }
            if all(statement.lineno in followed for statement in raises):
                found.append(Other(setting.entry, passed, looped.loop))
        return [*found, *self._plain_forms(passed, is_looped=bool(looped))]

    def whole_forms(self, passed: Mapping[str, str]) -> list[Other]:
        """The same, with all of its loops summed up where `forms` has the first."""
        passed = {self.names.get(key, key): value for key, value in passed.items()}
        found = self._plain_forms(passed, is_looped=False)
        return [replace(one, loop=self._all_loops, ignored=self.specification.ignored) for one in found]

    @cached_property
    def _entry(self) -> Definition:
        wanted = self.names[self.specification.entry.name]
        return Definition(next(node for node in self._written.claims if node.name == wanted))

    def _plain_forms(self, passed: Mapping[str, str], *, is_looped: bool) -> list[Other]:
        specification, entry, found = self.specification, self._entry, []
        raises = specification.deliberate_raises
        if contract := specification.contract:
            values = {key: name(new) for key, new in self.names.items() if key != "math"}
            promises = (
                substitute(one, values, in_claim=False) for one in (*contract.promises, *contract.frame)
            )
            found.append(Other(entry, passed, promises=tuple(promises)))
        elif self._recursions and not raises:
            found.append(Other(entry, passed, as_term=True))
        elif (
            not self._recursions
            and not is_looped
            and set(raises) <= set(statements(specification.entry.node))
        ):
            found.append(Other(entry, passed))
        return found

    @cached_property
    def _reached(self) -> list[Definition]:
        return reached_from(self.specification.program.tree, self.specification.entry)

    @cached_property
    def _recursions(self) -> list[Definition]:
        found = find_recursion(self.specification.document)
        return [recursion.definition for recursion in found if recursion.definition in self._reached]

    @cached_property
    def _written(self) -> _Copy:
        program = self.specification.program
        return _copied(program, program.tree.body, self.names)

    @cached_property
    def _looped(self) -> _Looped | None:
        """Its first `while` loop, or else its first `for` loop, or else the loop that `convert` makes."""
        specification = self.specification
        own = [
            (holder, node)
            for kind in (ast.While, ast.For)
            for holder in self._reached
            for node in statements(holder.node)
            if isinstance(node, kind)
        ]
        try:
            for holder, node in own[:1]:
                is_while = isinstance(node, ast.While)
                stated = claims_on(specification.document, holder, node) if is_while else Claims()
                return self._studied(specification.program, holder, node, stated)
            loop = as_converted(
                specification.document,
                specification.program,
                specification.entry,
                filter(specification.answer, specification.calls),
                specification.strict,
            )
            if loop:
                return self._studied(loop.program, loop.definition, loop.node, loop.claims)
        except RecursionError:
            pass
        return None

    def _calls_that_count(self, names: Mapping[str, str]) -> Claims:
        specification = self.specification
        # A parameter that has the name of a global variable was renamed with it.
        own = {key: names.get(key, key) for key in specification.given}
        values = {key: name(new) for key, new in own.items()}
        return Claims(
            requires=tuple(
                Claim("", substitute(claim, values, in_claim=False), "option") for claim in self.requires
            ),
            types={
                own[key]: kind
                for key, kind in specification.types.items()
                if not (specification.strict and key in specification.guessed)
            },
        )

    @cached_property
    def _all_loops(self) -> OtherLoop | None:
        """For a reference with loops and no recursion."""
        specification, entry = self.specification, self._entry
        if self._recursions or not loops_of(self._reached):
            return None
        claims = {**self._written.claims, entry.node: self._calls_that_count(self.names)}
        program = _joined(
            Program(ast.Module([], []), lambda _: Claims()), [replace(self._written, claims=claims)]
        )
        renamed = {specification.entry.name: name(entry.name)}
        calls = [ast.unparse(substitute(term(call), renamed)) for call in specification.answered]
        found = reference_loops(program, entry, calls)
        given = {self.names.get(key, key) for key in specification.given}
        return found if found and given.isdisjoint(found.setting.defaulted) else None

    def _studied(self, source: Program, holder: Definition, loop: ast.stmt, stated: Claims) -> _Looped | None:
        """The loop under new names, with all that can be proved of it on the calls that count."""
        specification, tree = self.specification, source.tree
        tree = gathered(tree, twin_of(tree, specification.entry), holder)
        entry = twin_of(tree, specification.entry)
        inside = list(statements(entry.node, nested=True))
        if loop not in inside:
            return None
        moved = {key: LOOPED + key for key in (entry.name, holder.outermost.name)}
        names = self.names | moved
        made = _copied(source, [entry.node], names)
        [function] = made.body
        node = list(statements(function, nested=True))[inside.index(loop)]
        assert isinstance(function, FUNCTIONS) and isinstance(node, ast.While | ast.For)
        claims = _renamed_claims(stated, names)
        made = replace(made, claims={**made.claims, function: self._calls_that_count(names)})
        # Inference would be slow to try, in vain, each function that it saw.
        used = identifiers([function, *self.requires, *(one.term for one in claims.invariants if one.term)])
        for statement in self._written.body * 2:
            used |= identifiers([statement]) if getattr(statement, "name", None) in used else set()
        needed = [one for one in self._written.body if not isinstance(one, FUNCTIONS) or one.name in used]
        program = _joined(
            Program(ast.Module([], []), lambda _: Claims()), [replace(self._written, body=needed), made]
        )
        found = reference_loop(program, node, claims, specification.strict)
        left_out = set(parameters(function)) - {names.get(key, key) for key in specification.given}
        if found and found.setting.entry.node is function and found.setting.defaulted.keys() <= left_out:
            return _Looped(made, found)
        return None


@lru_cache(maxsize=16)
def counterpart_of(specification: Specification) -> Counterpart:
    return Counterpart(specification)


def _joined(program: Program, copies: list[_Copy]) -> Program:
    theirs = {function: claims for one in copies for function, claims in one.claims.items()}
    body = [*(statement for one in copies for statement in one.body), *program.tree.body]
    return Program(
        changed(program.tree, body=body), lambda function: theirs.get(function) or program.claims_of(function)
    )


def _copied(program: Program, body: list[ast.stmt], names: Mapping[str, str]) -> _Copy:
    """Every use of each name is changed, whatever its scope, so that each still finds its own binding."""
    module = ast.Module(body, [])
    twin = copy.deepcopy(module)
    functions = zip(definitions(module), definitions(twin), strict=True)
    claims = {new.node: _renamed_claims(program.claims_of(old.node), names) for old, new in functions}
    # A draft shares nodes among its parts, and each must be renamed only once.
    for node in set(ast.walk(twin)):
        match node:
            case ast.Name():
                node.id = names.get(node.id, node.id)
            case ast.FunctionDef() | ast.AsyncFunctionDef() | ast.ClassDef():
                node.name = names.get(node.name, node.name)
            case ast.arg() | ast.keyword() if node.arg and node.arg in names:
                node.arg = names[node.arg]
            case ast.alias():
                node.asname = names.get(node.asname or node.name, node.asname)
            case ast.Global() | ast.Nonlocal():
                node.names = [names.get(key, key) for key in node.names]
    return _Copy(twin.body, claims)


def _renamed_claims(claims: Claims, names: Mapping[str, str]) -> Claims:
    """Without postconditions, so that it is the code of the reference that counts."""
    values = {key: name(new) for key, new in names.items() if key != "math"}

    def renamed(stated: tuple[Claim, ...]) -> tuple[Claim, ...]:
        return tuple(
            replace(one, term=one.term and substitute(one.term, values, in_claim=False)) for one in stated
        )

    types = {names.get(key, key): kind for key, kind in claims.types.items()}
    return Claims(renamed(claims.invariants), renamed(claims.requires), types=types)
