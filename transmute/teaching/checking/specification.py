"""One function of the reference: the calls that it is meant for, and what each must do."""

import ast
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from transmute.claims.attaching import claims_reader
from transmute.claims.signatures import annotated_types
from transmute.model import Definition, Effect, Program, Scope, Type
from transmute.report import Counterexample
from transmute.running.admission import Admission
from transmute.running.comparing import Behaviour, difference, is_reordered
from transmute.running.evaluator import Outcome, run
from transmute.running.pools import probes
from transmute.running.sample_values import size
from transmute.running.samples import Sampler
from transmute.running.traces import TRACE_STEPS
from transmute.running.typed_values import fits, retyped, written
from transmute.source.document import Document
from transmute.source.scopes import bindings_in, identifiers
from transmute.source.syntax import changed, defaults, free_names, parameters, statements, term
from transmute.teaching.checking import domain
from transmute.teaching.checking.contracts import Contract, is_unwritten
from transmute.teaching.checking.subjects import needed_by, reached_from
from transmute.teaching.checking.typings import MOST_TYPINGS, Typing, given_parameters, typings_of
from transmute.teaching.checking.worked_examples import EXAMPLE_STEPS, WorkedExample, worked_examples

_FIRST_CALLS, _FIRST_PROBES, _MORE_CALLS = 40, 16, 120


@dataclass(frozen=True, eq=False)
class Specification:
    document: Document
    entry: Definition
    strict: bool = False
    ignored: frozenset[Effect] = frozenset()
    # For one of the further `cases` of a specification: that one, and which of its typings this has.
    main: "Specification | None" = None
    number: int = 0
    _answers: dict[str, Outcome | None] = field(default_factory=dict)

    @cached_property
    def contract(self) -> Contract | None:
        """What stands in for its code, if it has none."""
        is_contract = is_unwritten(self.entry.node)
        return Contract(self.program, self.entry, self.given, self.ignored) if is_contract else None

    @cached_property
    def program(self) -> Program:
        if self.main:
            return self.main.program
        return Program(needed_by(self.document, self.entry), claims_reader(self.document))

    @cached_property
    def given(self) -> list[str]:
        return given_parameters(
            self.entry, max((len(one.arguments or ()) for one in self._written), default=0)
        )

    @cached_property
    def _written(self) -> list[WorkedExample]:
        return self.main._written if self.main else worked_examples(self.document.tree, self.entry)

    @cached_property
    def examples(self) -> list[WorkedExample]:
        return [one for one in self._written if not self.contract or one.shows_error or self._is_within(one)]

    def _is_within(self, example: WorkedExample) -> bool:
        """Whether it meets the precondition. One that does not is tried, but says nothing of other calls."""
        return example.arguments is None or self._admission.allows(self._named(example))

    def _is_typical(self, example: WorkedExample) -> bool:
        return not example.shows_error and self._is_within(example) and bool(self.answer(example.call))

    def _named(self, example: WorkedExample) -> dict[str, Any]:
        return dict(zip(self.given, example.arguments or (), strict=False))

    @cached_property
    def _typings(self) -> list[Typing]:
        answered = [self._named(one) for one in self.examples if self._is_typical(one)]
        program, entry = self.contract.as_code() if self.contract else (self.program, self.entry)
        return typings_of(program, entry, self.given, answered)

    @cached_property
    def cases(self) -> list["Specification"]:
        """Itself, which has the main typing, and the same for each other typing that it answers a call of."""
        others = (replace(self, main=self, number=number) for number in range(1, len(self._typings)))
        return [self, *(one for one in others if any(map(self.answer, one.calls)) or one._is_beyond_samples)]

    @property
    def has_too_many_typings(self) -> bool:
        return len((self.main or self)._typings) > MOST_TYPINGS

    @property
    def _is_beyond_samples(self) -> bool:
        """Whether it may answer calls of this typing, though none was seen to its end."""
        outcomes = (run(self.program.tree, call) for call in self.calls[:3])
        return any(outcome.kind == "gave-up" for outcome in outcomes) if self.calls else not self.stated

    @property
    def types(self) -> Mapping[str, Type]:
        return (self.main or self)._typings[self.number].types

    @property
    def guessed(self) -> tuple[str, ...]:
        return (self.main or self)._typings[self.number].guessed

    @cached_property
    def stated(self) -> tuple[ast.expr, ...]:
        """Its preconditions, as far as they are about what a caller gives."""
        own = set(parameters(self.entry.node)) - set(self.given)
        terms = (claim.term for claim in self.program.claims_of(self.entry.node).requires)
        literals = annotated_types(self.entry.node).items()
        return (
            *(
                term(f"{key} in {kind.name}")
                for key, kind in literals
                if kind.shape == "literal" and key in self.given
            ),
            *(claim for claim in terms if claim and not free_names(claim) & own),
        )

    @cached_property
    def unsaid(self) -> tuple[ast.expr, ...]:
        """Preconditions outside which it answered no call that was tried."""
        if self.strict or not self._probes:
            return ()
        tried = {**self._probes, **self._samples, **self._own_examples}
        answered = [
            given for call, given in tried.items() if len(given) == len(self.given) and self.answer(call)
        ]
        unanswered = [given for call, given in self._probes.items() if not self.answer(call)]
        return tuple(domain.unsaid_preconditions(self.types, answered, unanswered))

    @property
    def requires(self) -> tuple[ast.expr, ...]:
        return (*self.stated, *self.unsaid)

    def classes_beside(self, tree: ast.Module) -> list[ast.stmt]:
        """Its classes that the module does not define for itself, with the imports that they need."""
        own, body = {one.name for one in tree.body if isinstance(one, Scope)}, self.document.tree.body
        if not any(isinstance(one, ast.ClassDef) for one in body):
            return []
        used = identifiers(term(call) for case in (self.main or self).cases for call in case.calls)
        classes = [one for one in body if isinstance(one, ast.ClassDef) and one.name in used - own]
        needed = identifiers(classes) - bindings_in(tree.body).keys()
        imports = (one for one in body if isinstance(one, ast.Import | ast.ImportFrom))
        return [*(one for one in imports if needed & bindings_in([one]).keys()), *classes]

    @cached_property
    def deliberate_raises(self) -> list[ast.Raise]:
        """The `raise` statements that are part of what it does, and not guards of a precondition."""
        reached = [] if self.contract else reached_from(self.program.tree, self.entry)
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
            example = next((one for one in self.examples if one.call == call), None)
            outcome = run(self.program.tree, call, steps=EXAMPLE_STEPS if example else 4 * TRACE_STEPS)
            if self.contract and (outcome.kind == "returned" or outcome.error == "NotImplementedError"):
                outcome = self.contract.answer(call, outcome)
            is_shown = outcome.kind == "raised" and example is not None and example.shows_error
            is_guide = outcome.kind == "returned" or is_shown or self.is_deliberate(outcome.shown)
            self._answers[call] = outcome if is_guide else None
        return self._answers[call]

    def difference(self, call: str, expected: Behaviour, got: Behaviour) -> Counterexample | None:
        """How a submission falls short on the call, in what counts. May raise UndecidedError."""
        if self.contract:
            return self.contract.difference(call, self.answer(call) or expected, got)
        if is_reordered(expected.shown, got.shown):
            got = Outcome("returned", None, expected.shown, got.printed, got.arguments)
        return difference(call, expected, got, self.ignored)

    @cached_property
    def calls(self) -> tuple[str, ...]:
        """Those to try on every submission, smallest first, answered or not."""
        edges = [call for call in self._probes if call not in self._samples and self.answer(call)]
        valued = {**self._samples, **self._own_examples}
        others = [] if self.main else [one.call for one in self.examples]
        ordered = sorted(valued, key=lambda call: size([*valued[call].values()]))
        return tuple(dict.fromkeys((*ordered, *edges[:: max(len(edges) // _FIRST_PROBES, 1)], *others)))

    @cached_property
    def answered(self) -> tuple[str, ...]:
        return tuple(filter(self.answer, self.calls))

    @cached_property
    def more_calls(self) -> tuple[str, ...]:
        """Those to try where there is no proof."""
        larger = self._sample(self._sampled, _MORE_CALLS, large=True)
        return tuple(call for call in dict.fromkeys((*self._probes, *larger)) if call not in self.calls)

    @cached_property
    def sample_arguments(self) -> tuple[tuple[object, ...], ...]:
        """For the study of a submission, which then need not meet the precondition all over again."""
        return tuple(tuple(given.values()) for given in self._samples.values())

    def allowed(self, calls: Iterable[str]) -> list[str]:
        """The calls, made up for a submission, that meet the stated precondition."""
        return [call for call in calls if (given := self._arguments_of(call)) and self._allows(given)]

    @cached_property
    def _own_examples(self) -> dict[str, domain.Arguments]:
        named = {
            one.call: self._named(one) for one in self.examples if one.arguments and self._is_typical(one)
        }
        return {call: given for call, given in named.items() if self._is_typed(given)}

    @cached_property
    def _samples(self) -> dict[str, domain.Arguments]:
        plain = self._sample(self.entry, _FIRST_CALLS)
        if self._sampled == self.entry:
            return plain
        return dict([*plain.items()][: _FIRST_CALLS // 2]) | self._sample(self._sampled, 30)

    def _sample(self, entry: Definition, count: int, *, large: bool = False) -> dict[str, domain.Arguments]:
        sampler = Sampler(self.program, entry, self.types, self.stated, large=large)
        seeds = [*self._own_examples.values()]
        for given in self.main._own_examples.values() if self.main else ():
            twin = {key: retyped(value, self.types[key]) for key, value in given.items()}
            seeds += [twin] if self._allows(twin) else []
        return sampler.calls(count, [given for given in seeds if given.keys() == sampler.kinds.keys()])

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
        return {f"{self.entry.name}({', '.join(map(written, given.values()))})": given for given in allowed}

    @cached_property
    def _admission(self) -> Admission:
        return Admission(self.program.tree, self.stated, {})

    def _is_typed(self, given: domain.Arguments) -> bool:
        return all(fits(value, self.types[key]) for key, value in given.items())

    def _allows(self, given: domain.Arguments) -> bool:
        return self._is_typed(given) and self._admission.allows(given, surely=True)

    def _arguments_of(self, call: str) -> domain.Arguments | None:
        try:
            return dict(zip(self.given, map(ast.literal_eval, getattr(term(call), "args", ())), strict=True))
        except (ValueError, SyntaxError):
            return None
