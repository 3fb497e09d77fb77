"""Put the methods together: for each variable that changes, take the first claim that the traces bear out.

The cheap methods go first, and a costly one is tried only on the variables that are still loose.
"""

import ast
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, product

from transmute.invariants import accumulated, bounds, conserved, digits, halving, searches, transfers
from transmute.invariants.accumulators import Accumulation, fold_of
from transmute.invariants.algebra import (
    branches,
    build,
    contains,
    is_polynomial,
    mentions,
    replaced,
    subscripts,
    text_of,
)
from transmute.invariants.carried import carried_item
from transmute.invariants.cursors import between, counters, part_of_start, slices
from transmute.invariants.items import assigned_items
from transmute.invariants.observations import Observations, outward
from transmute.invariants.polynomials import equalities
from transmute.invariants.specifications import specified, usable_functions
from transmute.invariants.sweeps import ALWAYS
from transmute.running.sampling import Samples
from transmute.source.syntax import conjuncts, free_names, name, same, substitute


def proposals(
    samples: Samples, is_established: Callable[[ast.expr], bool] = lambda _: True
) -> Iterator[list[ast.expr]]:
    """Rounds of conjuncts. The first is a whole invariant; the second has other ways to say its parts."""
    observed = Observations(samples)
    if not observed.changing:
        return
    search, offered = _Search(observed), set[str]()

    def from_the_start(part: ast.expr) -> ast.expr:
        """The traces may have no call in which the loop is never entered."""
        claim, wider = outward(part), bounds.clamped(observed, part)
        return outward(wider) if wider and not is_established(claim) else claim

    for find in (search.first_choices, search.second_choices):
        parts = {text_of(part): part for claim in find() for part in conjuncts(claim)}
        if new := [from_the_start(part) for text, part in parts.items() if text not in offered]:
            yield new
        offered |= parts.keys()


def _lengths(sequences: Iterable[str]) -> list[ast.expr]:
    return [build("len(S)", S=name(sequence)) for sequence in sequences]


def _equates(claim: ast.expr, one: ast.expr, other: ast.expr) -> bool:
    return any(same(claim, build("A == B", A=a, B=b)) for a, b in ((one, other), (other, one)))


class _Search:
    """The claims chosen so far, and the variables that they leave loose."""

    def __init__(self, observed: Observations):
        self.observed = observed
        self.counters = counters(observed)
        self.slices = list(slices(observed, self.counters))
        self.cursors = [*self.slices, *self.counters]
        self.loose = [key for key in observed.changing if key not in (c.variable for c in self.cursors)]
        self.counted = [cursor.variable for cursor in self.counters]
        self.claims: list[ast.expr] = []
        # The variables that have a claim `variable == value`, with the value.
        self.solved: dict[str, ast.expr] = {}
        # For each claim that was chosen, the other ways to say it, not yet checked.
        self.reserves: list[Iterator[ast.expr]] = []

    def first_choices(self) -> list[ast.expr]:
        self._relate_cursors()
        for ways in halving.ruled_out(self.observed):
            self._settle(self._choose(ways))
        if self.observed.states:
            self._fitted_claims()
        else:
            self._tie(self._folds)
        self._relate_slices()
        self._searches()
        self._place_slices()
        return [*self._bounds(), *self.claims]

    def _fitted_claims(self) -> None:
        """But for the folds these are guesses, too many for the prover unless traces sift them."""
        functions, specify = usable_functions(self.observed), partial(specified, self.observed, self.cursors)
        self._tie(partial(specify, [each for each in functions if self.observed.is_promised_by(each.name)]))
        self._tie(self._folds)
        self._tie(self._products)
        self._assigned_items()
        self._merges()
        self._polynomials()
        if not self.observed.setting.loop.proposed:  # Else the function itself is the better one to name.
            self._tie(partial(specify, functions))
        self._tie(self._last_resorts)
        self._other_sequences()

    def second_choices(self) -> list[ast.expr]:
        observed = self.observed
        reserves = [next(filter(observed.holds, ways), None) for ways in self.reserves]
        if not observed.states:
            return [*filter(None, reserves)]
        numbers = [key for key in self._arithmetical() if key not in self.counted]
        known = [cursor.position.written() for cursor in self.counters[:1]]
        closed = equalities(observed, [*map(name, numbers)], known) if self.solved.keys() & numbers else []
        # A fold that was found for an accumulator left its conserved product untried.
        tied = [key for key in observed.updates if key in observed.initial and key not in self.counted]
        kept = (next(filter(observed.holds, self._products(key)), None) for key in tied)
        return [*filter(None, (*reserves, *kept)), *closed]

    def _choose(self, ways: Iterable[ast.expr]) -> ast.expr | None:
        """Take the first of these claims that holds."""
        ways = iter(ways)
        if claim := next(filter(self.observed.holds, ways), None):
            self.claims.append(claim)
            self.reserves.append(ways)
            match claim:
                case ast.Compare(ast.Name(variable), [ast.Eq()], [value]) if not mentions(value, variable):
                    self.solved.setdefault(variable, value)
        return claim

    def _tie(self, method: Callable[[str], Iterable[ast.expr]]) -> None:
        for variable in self.observed.updates:
            if variable in self.loose and variable in self.observed.initial:
                self._settle(self._choose(method(variable)))

    def _take(self, claim: ast.expr) -> None:
        self._settle(self._choose([claim]))

    def _settle(self, claim: ast.expr | None) -> None:
        self.loose = [key for key in self.loose if not (claim and mentions(claim, key))]

    def _relate_cursors(self) -> None:
        for counter in self.counters[:1]:
            for companion in counter.companions:
                self._choose([counter.in_step(companion)])
            for cursor in self.slices[:1]:
                if mentions(cursor.position, cursor.variable):
                    self._choose([cursor.in_step(counter.variable)])

    def _relate_slices(self) -> None:
        """That two slices shrink in step, unless what is said of the one is true of the other too."""
        for first, other in zip(self.slices, self.slices[1:], strict=False):
            both = [claim for claim in self.claims if mentions(claim, first.variable)]
            if first.rounds == other.rounds or any(mentions(claim, other.variable) for claim in both):
                continue
            twins = (first.said_of(other, claim) for claim in both if isinstance(claim, ast.Compare))
            if not self._choose(twins):
                self._choose([build("A == B", A=first.rounds, B=other.rounds)])

    def _place_slices(self) -> None:
        """Say which part of the whole each slice is, unless a claim like `acc + rest == xs` does without."""
        for cursor in reversed(self.slices):
            picks = (pick for claim in self.claims for pick in subscripts(claim) if free_names(pick.slice))
            is_indexed = any(cursor.whole and same(pick.value, cursor.whole) for pick in picks)
            placing = cursor.what_is_left()
            if not is_indexed and any(mentions(claim, cursor.variable) for claim in self.claims):
                self.reserves.append(iter([placing]))
            elif self.observed.holds(placing):
                self.claims.insert(0, placing)

    def _merges(self) -> None:
        observed = self.observed
        for variable in observed.of_kind(list, str):
            if variable in self.loose and variable in observed.updates and variable in observed.initial:
                for claim in transfers.merged(observed, variable):
                    self._take(claim)

    def _other_sequences(self) -> None:
        """Where nothing better is known: which end of its first value each is, and how the lengths add up."""
        observed = self.observed
        loose = [key for key in observed.of_kind(list, str, tuple) if key in self.loose]
        for variable in loose:
            if variable in observed.initial:
                self._choose(chain(part_of_start(observed, variable), conserved.totals(observed, variable)))
        known = [*map(name, self.counted[:1]), *_lengths(cursor.variable for cursor in self.slices[:1])]
        for claim in equalities(observed, _lengths(loose), known, highest=1) if loose else ():
            self._choose([claim])

    def _folds(self, variable: str) -> Iterator[ast.expr]:
        if (fold := fold_of(self.observed, variable)) and not self._wants_closed_form(variable, fold):
            yield from self._totals(fold)

    def _totals(self, fold: Accumulation) -> Iterator[ast.expr]:
        if untold := [cursor for cursor in self.slices if mentions(cursor.position, cursor.variable)]:
            yield from accumulated.with_rest(self.observed, fold, untold)
        for cursor in sorted(self.cursors, key=lambda cursor: not mentions(fold.piece, cursor.variable)):
            yield from accumulated.so_far(self.observed, fold, cursor)

    def _wants_closed_form(self, variable: str, fold: Accumulation) -> bool:
        """A sum of a polynomial is written with Σ only if it is a result, over the driver's counter."""
        observed = self.observed
        is_sum = fold.operation == "sum" and fold.when is ALWAYS
        if not is_sum or observed.is_constant(fold.piece) or not is_polynomial(fold.piece):
            return False
        if observed.promises and not observed.is_promised_by("sum"):
            return True
        return observed.tests(variable) or not observed.tests(*free_names(fold.piece))

    def _products(self, variable: str) -> Iterator[ast.expr]:
        if self.observed.kind(name(variable)) is int:
            yield from conserved.powers(self.observed, variable)
            yield from conserved.quotients(self.observed, variable, self.counters)

    def _assigned_items(self) -> None:
        for variable in self.observed.of_kind(list):
            carried = carried_item(self.observed, variable, self.counters)
            is_carried = bool(carried) and all(map(self.observed.holds, carried[:2]))
            for claim in carried if is_carried else assigned_items(self.observed, variable, self.counters):
                self._take(claim)

    def _arithmetical(self) -> list[str]:
        """The integer variables that do not take in the items of a sequence, nor the values of calls."""
        updates = self.observed.updates
        values = {key: branches(updates[key]) if key in updates else [] for key in self.observed.of_kind(int)}
        return [key for key in values if not any(contains(v, ast.Subscript, ast.Call) for v in values[key])]

    def _polynomials(self) -> None:
        observed, numbers = self.observed, self._arithmetical()
        unknown = [key for key in numbers if key in self.loose]
        known: list[ast.expr] = [name(k) for k in numbers if k not in unknown and not self._is_derived(k)]
        steering = [key for key in observed.on_course if key in unknown]
        for claim in conserved.common_divisors(observed, steering):
            self._take(claim)
        if any(key in self.loose for key in unknown):
            observed.widen()
            known += _lengths(observed.of_kind(list, str, tuple))
            for claim in equalities(observed, [*map(name, unknown)], known):
                self._take(claim)

    def _is_derived(self, variable: str) -> bool:
        """Whether the variable is just another name for a polynomial in the others."""
        if variable in self.solved:
            return is_polynomial(self.solved[variable])
        return variable in self.counted[1:]

    def _last_resorts(self, variable: str) -> Iterator[ast.expr]:
        observed = self.observed
        if fold := fold_of(observed, variable):
            piece, when = map(self._spelled, (fold.piece, fold.when))
            yield from self._totals(replace(fold, piece=piece, when=when))
            for number in observed.of_kind(int):
                yield from digits.with_digits(observed, fold, number)
        if observed.kind(name(variable)) is int:
            for cursor in self.cursors:
                yield from accumulated.positional(observed, variable, cursor)
            for number in observed.of_kind(int):
                yield from digits.turned_round(observed, variable, number)
            yield from conserved.remainders(observed, variable)
            yield from accumulated.kept_together(observed, variable, self.counters)
        yield from transfers.without_repeats(observed, variable, self.cursors)
        for cursor in self.cursors[:1]:
            yield from accumulated.toggled(observed, variable, cursor)
        yield from accumulated.trailing(observed, variable, self.cursors)
        yield from searches.witnessed(observed, variable)

    def _spelled(self, term: ast.expr) -> ast.expr:
        """`term` in terms of the first cursor, as far as the claims so far allow."""
        for other in self.slices[1:]:
            if mentions(term, other.variable):
                term = other.value_at(term, other.start + self.slices[0].rounds * other.step)
        return substitute(term, {key: self.solved[key] for key in self.solved if key not in self.counted})

    def _by_name(self, claim: ast.expr) -> ast.expr:
        """Given `acc + rest == xs`, the part of xs that has been passed is just `acc`."""
        for cursor, key in product(self.slices, self.observed.changing):
            joined = build("A + S", A=name(key), S=name(cursor.variable))
            if cursor.whole and any(_equates(said, joined, cursor.whole) for said in self.claims):
                return replaced(claim, between(cursor.whole, cursor.start, cursor.position), name(key))
        return claim

    def _searches(self) -> None:
        observed = self.observed
        found = [
            self._choose(map(self._by_name, ways)) for ways in searches.ruled_out(observed, self.cursors)
        ]
        found += [self._choose(ways) for ways in searches.ruled_out_with_pauses(observed)]
        if self.counters and not any(found):
            for ways in searches.from_last_round(observed, self.counters[0], self.solved):
                self._choose(ways)

    def _bounds(self) -> list[ast.expr]:
        """Bounds on the variables that steer the loop, or that the claims count on."""
        observed = self.observed
        wanted = observed.on_course
        # A counter that keeps in step with a length, or with a bounded counter, needs no bounds of its own.
        follows_length = any(mentions(cursor.position, cursor.variable) for cursor in self.slices)
        if not follows_length and not any(key in wanted for key in self.counted):
            wanted += self.counted[:1]
        wanted += [text_of(pick.slice) for claim in self.claims for pick in subscripts(claim)]
        aligned = [claim for cursor in self.cursors[:1] for claim in bounds.alignment(cursor)]
        simple = bounds.fitted(observed, [key for key in wanted if self._needs_bounds(key)])
        return [*simple, *filter(observed.holds, (*aligned, *bounds.met_exactly(observed)))]

    def _needs_bounds(self, variable: str) -> bool:
        """Not if the variable is solved for, unless the driver tests it and its value hides its bounds."""
        if variable not in self.solved:
            return True
        moving = free_names(self.solved[variable]) & set(self.observed.changing)
        is_steady = self.observed.is_constant(self.observed.stride(variable).written())
        hides_bounds = is_steady or len(moving) > 1 or not self._is_derived(variable)
        return hides_bounds and self.observed.tests(variable)
