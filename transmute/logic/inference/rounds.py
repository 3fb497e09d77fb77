"""Put the methods together: for each variable that changes, the first way to tie it down that the traces bear out.

The cheap methods go first, and a costly one is tried only on the variables that are still loose.
"""

import ast
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from transmute.logic.inference import bounds, conserved, folds, searches
from transmute.logic.inference.accumulators import ALWAYS, Fold, fold_of
from transmute.logic.inference.algebra import Polynomial, build, mentions, text_of
from transmute.logic.inference.cursors import Cursor, counters, divisor_of, slices
from transmute.logic.inference.evidence import Evidence, outward
from transmute.logic.inference.polynomials import equalities
from transmute.logic.setting import Setting
from transmute.source.syntax import conjuncts, free_names, name


def simple_bounds(setting: Setting) -> list[ast.expr]:
    """The bounds that people leave out, such as `k <= n`, that are true on the traces."""
    evidence = Evidence(setting)
    if not evidence.states:
        return []
    return [outward(bound) for bound in bounds.bounds_on(evidence, evidence.changing, generous=True)]


def proposals(setting: Setting) -> Iterator[list[ast.expr]]:
    """Rounds of conjuncts. The first is a whole invariant; the later ones offer other ways to say its parts."""
    evidence = Evidence(setting)
    if not evidence.states:
        return
    search, offered = _Search(evidence), set()
    for find in (search.first_choices, search.second_choices):
        parts = {text_of(part): part for claim in find() for part in conjuncts(claim)}
        if new := [outward(part) for text, part in parts.items() if text not in offered]:
            yield new
        offered |= parts.keys()


class _Search:
    def __init__(self, evidence: Evidence):
        self.evidence = evidence
        self.counters = counters(evidence)
        self.slices = [self._indexed(cursor) for cursor in slices(evidence, self.counters)]
        self.cursors = [*self.slices, *self.counters]
        moving = {cursor.variable for cursor in self.cursors}
        self.loose = [key for key in evidence.changing if key not in moving]
        self.claims: list[ast.expr] = []
        # The variables that have a claim `variable == value`, with the value.
        self.solved: dict[str, ast.expr] = {}
        # For each claim that was chosen, the other ways to say it, not yet checked.
        self.reserves: list[Iterator[ast.expr]] = []

    def _indexed(self, cursor: Cursor) -> Cursor:
        """A slice's position is best told by a counter, if the loop has one that does more than count."""
        evidence = self.evidence
        for counter in self.counters:
            others = [value for key, value in evidence.updates.items() if key != counter.variable]
            is_used = any(mentions(term, counter.variable) for term in (*others, *evidence.conditions))
            if abs(counter.step) == 1 and (is_used or len(evidence.staying) > 1):
                return replace(cursor, position=cursor.start + counter.rounds * cursor.step)
        return cursor

    def choose(self, ways: Iterable[ast.expr]) -> bool:
        """Take the first of these claims that holds."""
        ways = iter(ways)
        claim = next(filter(self.evidence.holds, ways), None)
        if claim:
            self.claims.append(claim)
            self.reserves.append(ways)
            match claim:
                case ast.Compare(ast.Name(variable), [ast.Eq()], [value]) if not mentions(value, variable):
                    self.solved[variable] = value
        return claim is not None

    def first_choices(self) -> list[ast.expr]:
        evidence = self.evidence
        self._relate_counters()
        for method in (self._folds, self._conserved):
            self._tie(method)
        self._polynomials()
        for method in (self._specified, self._other_folds):
            self._tie(method)
        self._place_slices()
        self._searches()
        return [*self._bounds(), *self.claims] if evidence.changing else []

    def second_choices(self) -> list[ast.expr]:
        evidence = self.evidence
        reserves = [next(filter(evidence.holds, ways), None) for ways in self.reserves]
        base = [name(cursor.variable) for cursor in self.counters[:1]]
        counted = {cursor.variable for cursor in self.counters}
        numbers = [name(key) for key in evidence.of_kind(int) if key not in counted]
        tied = any(text_of(number) not in self.loose for number in numbers)
        return [*filter(None, reserves), *(equalities(evidence, numbers, base) if tied else ())]

    def _tie(self, method: Callable[[str], Iterator[ast.expr]]) -> None:
        for variable in list(self.loose):
            if (
                variable in self.loose
                and variable in self.evidence.updates
                and variable in self.evidence.initial
            ):
                if self.choose(method(variable)):
                    self.loose.remove(variable)
                    if variable not in self.solved and method == self._conserved:
                        self._settle(self.claims[-1])

    def _settle(self, claim: ast.expr) -> None:
        self.loose = [key for key in self.loose if not mentions(claim, key)]

    def _relate_counters(self) -> None:
        for counter in self.counters[:1]:
            for other in counter.companions:
                self.choose([folds.in_step(counter, other)])
            for cursor in self.slices[:1]:
                if not mentions(cursor.position.term(), *cursor.companions):
                    self.choose([folds.in_step(cursor, counter.variable)])
                    self.solved[counter.variable] = cursor.rounds.term()

    def _place_slices(self) -> None:
        for cursor in self.slices:
            whole = {f"{cursor.variable} +", f"+ {cursor.variable} =="}
            if not any(part in text_of(claim) for claim in self.claims for part in whole):
                self.choose([folds.slice_of_whole(cursor)])
        for first, other in zip(self.slices, self.slices[1:], strict=False):
            if text_of(first.rounds.term()) != text_of(other.rounds.term()):
                self.choose([build("A == B", A=first.rounds, B=other.rounds)])

    def _fold_claims(self, variable: str, fold: Fold) -> Iterator[ast.expr]:
        evidence = self.evidence
        for cursor in self.slices:
            if mentions(cursor.position.term(), cursor.variable):
                yield from folds.to_come(evidence, variable, fold, cursor.variable, cursor)
        used = free_names(fold.piece) | free_names(fold.when)
        for cursor in sorted(self.cursors, key=lambda cursor: cursor.variable not in used):
            yield from folds.so_far(evidence, variable, fold, cursor)

    def _folds(self, variable: str) -> Iterator[ast.expr]:
        fold = fold_of(self.evidence, variable)
        if fold and not self._wants_closed_form(fold):
            yield from self._fold_claims(variable, fold)

    def _wants_closed_form(self, fold: Fold) -> bool:
        """A sum of a polynomial is written with Σ only if it runs over the counter that drives the loop."""
        piece = Polynomial.of(fold.piece)
        if fold.operation != "sum" or fold.when is not ALWAYS or self.evidence.is_constant(fold.piece):
            return False
        if not all(isinstance(piece.unknowns[text], ast.Name) for text in piece.used):
            return False
        setting = self.evidence.setting
        promised = [
            c.term for link in setting.chain for c in setting.loop.program.claims_of(link.node).ensures
        ]
        if any(claim and not mentions(claim, "sum") for claim in promised):
            return True
        return not any(mentions(test, *piece.used) for test in self.evidence.staying)

    def _conserved(self, variable: str) -> Iterator[ast.expr]:
        evidence = self.evidence
        if evidence.kind(name(variable)) is int:
            yield from conserved.powers(evidence, variable)
            yield from conserved.quotients(evidence, variable, self.counters)

    def _polynomials(self) -> None:
        evidence = self.evidence
        numbers = [key for key in evidence.of_kind(int) if key in self.loose]
        divisors = [claim for claim in conserved.common_divisors(evidence, numbers) if self.choose([claim])]
        unknown = [name(key) for key in numbers]
        known = [name(key) for key in evidence.of_kind(int) if key not in (*numbers, *self._linear())]
        for claim in equalities(evidence, unknown, known) if unknown else ():
            self.choose([claim])
            self._settle(claim)
        for claim in divisors:
            self._settle(claim)

    def _linear(self) -> list[str]:
        """The variables that are just other names for a polynomial in the rest."""
        values = {key: Polynomial.of(value) for key, value in self.solved.items()}
        plain = [k for k, v in values.items() if all(isinstance(v.unknowns[u], ast.Name) for u in v.used)]
        return [*plain, *(cursor.variable for cursor in self.counters[1:])]

    def _specified(self, variable: str) -> Iterator[ast.expr]:
        return conserved.specified(self.evidence, variable, self.cursors)

    def _other_folds(self, variable: str) -> Iterator[ast.expr]:
        evidence = self.evidence
        if fold := fold_of(evidence, variable):
            yield from self._fold_claims(variable, fold)
            for number in evidence.of_kind(int):
                if divisor_of(evidence, number):
                    yield from folds.to_come(evidence, variable, fold, number, None)
        if evidence.kind(name(variable)) is int:
            for cursor in self.counters:
                yield from folds.positional(evidence, variable, cursor)
            yield from conserved.remainders(evidence, variable)
        yield from folds.trailing(evidence, variable, self.cursors)

    def _searches(self) -> None:
        evidence = self.evidence
        found = [self.choose(ways) for ways in searches.ruled_out(evidence, self.cursors)]
        for variable in evidence.of_kind(int):
            found += [self.choose(ways) for ways in searches.narrowed(evidence, variable)]
        if not any(found):
            for ways in bounds.from_last_round(evidence, self.counters, self.solved):
                self.choose(ways)

    def _bounds(self) -> list[ast.expr]:
        """Bounds on the variables that steer the loop, or that the claims count on."""
        evidence = self.evidence
        steering = bounds.steering(evidence)
        wanted = {*steering, *(cursor.variable for cursor in self.counters[:1])}
        tested = {used for test in evidence.staying for used in free_names(test)}
        linear = self._linear()
        wanted = {key for key in wanted if key not in self.solved or (key in tested and key in linear)}
        aligned = [claim for cursor in self.counters[:1] for claim in bounds.alignment(cursor)]
        return [*bounds.bounds_on(evidence, wanted), *aligned]
