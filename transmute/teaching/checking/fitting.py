"""Fit a submission to the reference: the same calls, the same types, and the reference's precondition."""

import ast
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from transmute.claims.attaching import claims_reader
from transmute.claims.signatures import annotated_types
from transmute.facts.footprints import footprint
from transmute.facts.names import names_in
from transmute.facts.types import spell
from transmute.invariants.algebra import build
from transmute.model import Claim, Claims, Definition, Function, Loop, LoopKinds, Program, Type
from transmute.running.typed_values import alternatives
from transmute.source.document import Document
from transmute.source.syntax import (
    changed,
    defaults,
    free_names,
    name,
    parameters,
    same,
    statements,
    substitute,
)
from transmute.teaching.checking.counterparts import Counterpart, counterpart_of
from transmute.teaching.checking.judged_loops import (
    Chosen,
    Restated,
    Written,
    chosen_loops,
    loops_in,
    rewritten,
)
from transmute.teaching.checking.specification import Specification
from transmute.teaching.checking.subjects import (
    gathered,
    needed_by,
    reached_from,
    twin_of,
    without_invariant_asserts,
)
from transmute.teaching.checking.typings import MOST_TYPINGS
from transmute.teaching.checking.unformatted import without_formats
from transmute.terms.notation import show


@dataclass(frozen=True)
class Fitting:
    document: Document
    written: Definition
    specification: Specification
    restated: Restated
    kinds: LoopKinds = "while"

    @cached_property
    def own_tree(self) -> ast.Module:
        """With the reference's classes that it does not define, since the calls may make their objects."""
        tree = needed_by(self.document, self.written)
        given = self.specification.classes_beside(tree)
        return changed(tree, body=[*tree.body, *given]) if given else tree

    @cached_property
    def chosen(self) -> Chosen:
        return chosen_loops(self.document, reached_from(self.own_tree, self.written), self.kinds)

    @property
    def holders(self) -> list[Definition]:
        """The functions, as they were written, that have the loops."""
        return [*self.chosen]

    @cached_property
    def counterpart(self) -> Counterpart | None:
        found = counterpart_of(self.specification)
        return found if found.can_stand_beside(self.own_tree) else None

    @cached_property
    def passed(self) -> dict[str, str]:
        """The submission's name for each parameter of the reference that a caller gives."""
        return dict(zip(self.specification.given, parameters(self.written.node), strict=False))

    @property
    def _renamed(self) -> dict[str, ast.expr]:
        return {key: name(own) for key, own in self.passed.items()}

    @cached_property
    def _loop_claims(self) -> list[Claims]:
        return [self._stated(holder, node) for holder, loops in self.chosen.items() for node in loops]

    @cached_property
    def as_run(self) -> ast.Module:
        """What calls are tried on."""
        return without_invariant_asserts(self.own_tree, self._loop_claims)

    @cached_property
    def as_written(self) -> Program:
        """The same, but for the formats of output that does not count."""
        is_silent = "output" in self.specification.ignored
        return Program(without_formats(self.as_run) if is_silent else self.as_run, self._claims_of)

    @cached_property
    def program(self) -> Program:
        """What proofs are about."""
        stated, tree = self._loop_claims, rewritten(self.as_written, self.chosen).tree
        for holder in self.holders:
            tree = gathered(tree, twin_of(tree, self.written), twin_of(tree, holder))
        program = Program(tree, self._claims_of)
        # Beside the reference, inference is slower: it tries each function that it sees.
        claims = [*self._requires, *self._claims_of(self.written.node).ensures]
        claims += (claim for own in stated for claim in (*own.invariants, *own.ensures))
        used = {key for claim in claims if claim.term for key in free_names(claim.term)}
        helpers = {holder.node.name for holder in self.holders}
        if self.counterpart and not used.isdisjoint({*self.counterpart.names.values(), *helpers}):
            return self.counterpart.beside(program)
        return program

    @cached_property
    def loops(self) -> list[Loop]:
        references = self.counterpart.names if self.counterpart else {}
        loops = loops_in(self.program, self.chosen, self._stated)
        return [replace(loop, references=references) for loop in loops]

    def _stated(self, holder: Definition, node: Written) -> Claims:
        claims = self.restated(holder, node)
        return replace(claims, invariants=self._read(claims.invariants), ensures=self._read(claims.ensures))

    def _read(self, claims: Sequence[Claim]) -> tuple[Claim, ...]:
        """In a claim, the function's own name stands for what it is meant to compute."""
        own = self.written.name
        meant = {own: name(self.counterpart.names[own])} if self.counterpart else {}
        return tuple(replace(claim, term=claim.term and substitute(claim.term, meant)) for claim in claims)

    def _claims_of(self, function: Function) -> Claims:
        stated = claims_reader(self.document)(function)
        place = function.name, function.lineno
        if place == (self.written.node.name, self.written.node.lineno):
            return replace(
                stated,
                requires=self._requires,
                ensures=self._read(stated.ensures),
                types=self._types(stated),
                examples=self.specification.sample_arguments,
            )
        # A helper is not taken at its word: it is the student's word.
        has_loop = any(place == (one.node.name, one.node.lineno) for one in self.holders)
        return stated if has_loop and len(self.holders) == 1 else replace(stated, ensures=())

    @cached_property
    def _requires(self) -> tuple[Claim, ...]:
        terms = self.counterpart.requires if self.counterpart else self.specification.requires
        found = [substitute(claim, self._renamed, in_claim=False) for claim in terms]
        left_out = {
            key: value
            for key, value in defaults(self.written.node).items()
            if key not in self.passed.values()
        }
        found += [
            build("P == X", P=name(key), X=value)
            for key, value in left_out.items()
            if type(getattr(value, "value", None)) in (int, bool, str)
        ]
        return tuple(Claim(ast.unparse(claim), claim, "option") for claim in found)

    def _types(self, stated: Claims) -> dict[str, Type]:
        specification = self.specification
        unknown = specification.guessed if specification.strict else ()
        theirs = {own: specification.types[key] for key, own in self.passed.items() if key not in unknown}
        return {
            key: kind for key, kind in stated.types.items() if key not in parameters(self.written.node)
        } | theirs

    def why_unprovable(self) -> str | None:
        """What keeps a proof about the function's code from being one about the calls that it gets."""
        own, theirs = self.written.node, self.specification.entry.node
        if self.counterpart is None:
            return (
                "a method" if self.written.scopes else "a file that redefines a name which the reference uses"
            )
        if not names_in(self.own_tree).function(self.written, own.name):
            return f"a function that is decorated, or whose name {own.name} is given another value"
        mine, others = defaults(own), defaults(theirs)
        is_plain = not any(f.args.vararg or f.args.kwarg or f.args.kwonlyargs for f in (own, theirs))
        has_all = len(self.passed) == len(self.specification.given)
        extras_are_optional = all(key in mine for key in parameters(own) if key not in self.passed.values())
        options = (
            (others[key], mine.get(own_name)) for key, own_name in self.passed.items() if key in others
        )
        if not (is_plain and has_all and extras_are_optional and all(b and same(a, b) for a, b in options)):
            return "parameters that differ from those of the reference"
        if self.specification.has_too_many_typings:
            return f"more than {MOST_TYPINGS} combinations of types"
        if self.keeps_state:
            return "a default or a global variable that one call can leave changed for the next"
        return None

    @cached_property
    def keeps_state(self) -> bool:
        """Whether a call may leave something behind for the next, in a default or in a global variable."""
        names = names_in(self.own_tree)
        for one in reached_from(self.own_tree, self.written):
            changes = footprint(names, one, one.node.body)
            lists = {
                key
                for key, value in defaults(one.node).items()
                if not isinstance(value, ast.Constant | ast.UnaryOp)
            }
            if any(owner is None or key in lists for owner, key in (*changes.mutated, *changes.grown)):
                return True
            if any(isinstance(statement, ast.Global) for statement in statements(one.node)):
                return True
        return False

    def assumptions(self) -> list[str]:
        specification, function = self.specification, self.written.node.name
        declared, said = annotated_types(specification.entry.node), []
        for key, own in self.passed.items():
            kinds = [case.types[key] for case in (specification.main or specification).cases]
            is_guessed = key in specification.guessed and not specification.strict
            is_abstract = key in declared and (
                declared[key].kind == "sequence"
                or len(alternatives(declared[key])) > len({*map(spell, kinds)})
            )
            if (is_guessed or is_abstract) and any(kind.kind != "other" or kind.shape for kind in kinds):
                named = (f"{'an' if kind.kind == 'int' else 'a'} {spell(kind)}" for kind in kinds)
                said.append(f"{own} is {' or '.join(dict.fromkeys(named))}.")
        if self.as_written.tree is not self.as_run:
            said.append("Formatting what is printed raises no error.")
        for claim in specification.unsaid:
            taken = show(substitute(claim, self._renamed))
            said.append(f"{function} is called with {taken}: the reference answered no other call tried.")
        return said
