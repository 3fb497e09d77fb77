"""Read the instructor's file: which functions a submission must have, and what each does on sample calls."""

import ast
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from transmute.claims.attaching import claims_reader
from transmute.facts.names import arguments, calls_to
from transmute.facts.types.account import Typed, account_of
from transmute.model import Definition, Effect, Options, Program, Type
from transmute.report import Counterexample, Diagnostic, TransmuteError
from transmute.running.comparing import Behaviour, difference
from transmute.running.evaluator import Outcome, evaluate, run
from transmute.running.pools import probes
from transmute.running.samples import sample_calls
from transmute.running.traces import TRACE_STEPS
from transmute.source.document import Document
from transmute.source.parsing import check_depth
from transmute.source.scopes import bindings_in
from transmute.source.selection import is_among, unknown_functions
from transmute.source.syntax import FUNCTIONS, changed, defaults, free_names, parameters, statements, term
from transmute.teaching.checking import domain
from transmute.teaching.checking.contracts import Contract, is_unwritten
from transmute.teaching.checking.subjects import needed_by, reached_from, words_of

_NOT_EXERCISES = re.compile(r"main$|test|_")
_FIRST_PROBES = 16


@dataclass(frozen=True, eq=False)
class Specification:
    """One function of the reference."""

    document: Document
    entry: Definition
    strict: bool = False
    ignored: frozenset[Effect] = frozenset()

    @cached_property
    def contract(self) -> Contract | None:
        """What stands in for its code, if it has none."""
        is_contract = is_unwritten(self.entry.node)
        return Contract(self.program, self.entry, self.given, self.ignored) if is_contract else None

    @cached_property
    def program(self) -> Program:
        return Program(needed_by(self.document, self.entry), claims_reader(self.document))

    @cached_property
    def given(self) -> list[str]:
        """The parameters that a caller gives: not an accumulator, or an index, that has a default."""
        function = self.entry.node
        assigned = bindings_in(function.body)
        own_calls = [arguments(function, call) for call in calls_to(function.name, function.body)]

        def is_option(key: str, default: ast.expr) -> bool:
            is_passed_on = all(getattr(given.get(key), "id", None) == key for given in own_calls)
            is_plain = isinstance(default, ast.Constant) and default.value is not None
            return is_plain and is_passed_on and key not in assigned and not self.entry.scopes

        optional = defaults(function)
        found = []
        for key in parameters(function):
            if key in optional and not is_option(key, optional[key]):
                break
            found.append(key)
        return found

    @cached_property
    def _account(self) -> dict[str, Typed]:
        return account_of(self.program, self.entry)

    @cached_property
    def types(self) -> dict[str, Type]:
        return {key: self._account[key].type for key in self.given}

    @cached_property
    def guessed(self) -> list[str]:
        return [key for key in self.given if self._account[key].basis == "guessed"]

    @cached_property
    def stated(self) -> tuple[ast.expr, ...]:
        """Its preconditions, as far as they are about what a caller gives."""
        own = set(parameters(self.entry.node)) - set(self.given)
        terms = (claim.term for claim in self.program.claims_of(self.entry.node).requires)
        return tuple(claim for claim in terms if claim and not free_names(claim) & own)

    @cached_property
    def unsaid(self) -> tuple[ast.expr, ...]:
        """Preconditions outside which it answered no call that was tried."""
        if self.strict or not self._probes:
            return ()
        tried = {**self._probes, **{call: self._arguments_of(call) for call in self._samples}}
        answered = [given for call, given in tried.items() if given and self.answer(call)]
        unanswered = [given for call, given in self._probes.items() if not self.answer(call)]
        return tuple(domain.unsaid_preconditions(self.types, answered, unanswered))

    @property
    def requires(self) -> tuple[ast.expr, ...]:
        return (*self.stated, *self.unsaid)

    @cached_property
    def deliberate_raises(self) -> list[ast.Raise]:
        """The `raise` statements that are part of what it does, and not guards of a precondition."""
        reached = reached_from(self.program.tree, self.entry)
        guards = [claim for one in reached for claim in self.program.claims_of(one.node).requires]
        raises = (s for one in reached for s in statements(one.node) if isinstance(s, ast.Raise))
        return [
            s for s in raises if not any(c.place == "code" and 0 <= s.lineno - c.line <= 1 for c in guards)
        ]

    def is_deliberate(self, shown: str) -> bool:
        """Whether an outcome such as "raises ValueError" is one that a submission must have too."""
        kinds = {word for statement in self.deliberate_raises for word in free_names(statement)}
        return shown.startswith("raises ") and shown.removeprefix("raises ") in kinds

    def answer(self, call: str) -> Outcome | None:
        """What the call must do. None if the reference is no guide to it."""
        if call not in self._answers:
            outcome = run(self.program.tree, call, steps=4 * TRACE_STEPS)
            if self.contract and outcome.kind == "returned":
                outcome = self.contract.answer(call, outcome)
            is_guide = outcome.kind == "returned" or self.is_deliberate(outcome.shown)
            self._answers[call] = outcome if is_guide else None
        return self._answers[call]

    @cached_property
    def _answers(self) -> dict[str, Outcome | None]:
        return {}

    def difference(self, call: str, expected: Behaviour, got: Behaviour) -> Counterexample | None:
        """How a submission falls short on the call, in what counts."""
        if self.contract:
            return self.contract.difference(call, self.answer(call) or expected, got)
        return difference(call, expected, got, self.ignored)

    @cached_property
    def calls(self) -> tuple[str, ...]:
        """Those to try on every submission, smallest first, answered or not."""
        edges = [call for call in self._probes if call not in self._samples and self.answer(call)]
        return (*self._samples, *edges[:: max(len(edges) // _FIRST_PROBES, 1)])

    @cached_property
    def more_calls(self) -> tuple[str, ...]:
        """Those to try where there is no proof."""
        larger = sample_calls(self.program, self._sampled, self.types, self.stated, 120, large=True)
        return tuple(call for call in dict.fromkeys((*self._probes, *larger)) if call not in self.calls)

    def allowed(self, calls: Iterable[str]) -> list[str]:
        """The calls, made up for a submission, that meet the stated precondition."""
        return [call for call in calls if (given := self._arguments_of(call)) and self._allows(given)]

    @cached_property
    def _samples(self) -> tuple[str, ...]:
        plain = sample_calls(self.program, self.entry, self.types, self.stated)
        if self._sampled == self.entry:
            return plain
        return (*plain[:20], *sample_calls(self.program, self._sampled, self.types, self.stated, 30))

    @cached_property
    def _sampled(self) -> Definition:
        """The function without the defaults of its options, so that sample calls give them too."""
        function, optional = self.entry.node, defaults(self.entry.node)
        options = sum(
            argument.arg in optional and argument.arg in self.given for argument in function.args.args
        )
        signature = changed(function.args, defaults=function.args.defaults[options:])
        return replace(self.entry, node=changed(function, args=signature)) if options else self.entry

    @cached_property
    def _probes(self) -> dict[str, domain.Arguments]:
        signature = self.entry.node.args
        if self.entry.scopes or signature.vararg or signature.kwarg or signature.kwonlyargs:
            return {}
        allowed = filter(self._allows, probes(self.types))
        return {f"{self.entry.name}({', '.join(map(repr, given.values()))})": given for given in allowed}

    def _allows(self, given: domain.Arguments) -> bool:
        numbers = (given[key] for key, kind in self.types.items() if kind.natural and kind.kind == "int")
        if any(isinstance(number, int) and number < 0 for number in numbers):
            return False
        return all(evaluate(claim, given, self.program.tree, given).holds for claim in self.stated)

    def _arguments_of(self, call: str) -> domain.Arguments | None:
        try:
            return dict(zip(self.given, map(ast.literal_eval, getattr(term(call), "args", ())), strict=True))
        except (ValueError, SyntaxError):
            return None


@dataclass(frozen=True)
class Reference:
    text: str
    functions: Sequence[Specification]
    # Those that a submission must have. The others are helpers, which it need not.
    required: Sequence[Specification]
    # For the instructor: what makes the marking weaker than it could be.
    warnings: Sequence[Diagnostic] = ()


@lru_cache(maxsize=4)
def read_reference(text: str, options: Options) -> Reference:
    """Raises TransmuteError if the text cannot serve."""
    document, wanted = Document(text), options.functions
    outer = [one for one in document.definitions if not any(isinstance(s, FUNCTIONS) for s in one.scopes)]
    latest = {one.name: one for one in outer}
    for unknown in unknown_functions(wanted, [one.name for one in document.definitions], files=1):
        raise TransmuteError(unknown)
    named = [one for one in document.definitions if any(is_among(name, [one.name]) for name in wanted)]
    chosen = [one for one in latest.values() if not wanted or any(one.node is n.outermost for n in named)]
    if not chosen:
        hint = "Give --against a file that defines the function which the submissions are to match."
        raise TransmuteError(Diagnostic("bad-reference", 0, 0, "the reference has no function", hint))
    for one in chosen:
        check_depth(one.node)
    functions = [Specification(document, one, options.strict, options.ignore) for one in chosen]
    if wanted:
        return _verified(Reference(text, functions, functions))
    exercises = [one for one in functions if not _NOT_EXERCISES.match(one.entry.node.name)] or functions
    mentions = {one: words_of(document, one.entry.node) - {one.entry.node.name} for one in exercises}
    roots = [one for one in exercises if not any(one.entry.node.name in used for used in mentions.values())]
    return _verified(Reference(text, exercises, roots or exercises[:1]))


def _verified(reference: Reference) -> Reference:
    for one in reference.required:
        unwritten = {found.name for found in one.document.definitions if is_unwritten(found.node)}
        if one.contract:
            one.contract.verify(unwritten)
    served = [one for one in reference.functions if one in reference.required or not one.contract]
    return replace(reference, functions=served)
