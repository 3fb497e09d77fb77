"""Choose variants, so that every style and every kind of mistake comes up before any comes up twice.

Mistakes are made in the right solutions by turns, so a tuple, a temporary or `while True` gives nothing away.
"""

import math
import random
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice, zip_longest
from typing import TypeVar

from transmute.facts.flow import is_endless
from transmute.model import CycleMode
from transmute.report import Counterexample
from transmute.teaching.prose import Prose
from transmute.teaching.variants.mistakes import KINDS, Kind, WrongSolution, WrongSolutions, is_believable
from transmute.teaching.variants.original import Original
from transmute.teaching.variants.rights import Right, Rights
from transmute.teaching.variants.solution import Solution
from transmute.teaching.variants.trial import Trial

Item = TypeVar("Item")

# All the orders of four independent updates.
_MOST_ORDERS_UNASKED = 24
# How far down its list of mistakes the seed may reach for the first.
_SPREAD = 3


@dataclass(frozen=True, eq=False)
class Variant:
    solution: Solution
    explanation: Prose
    mistake: Kind | None = None
    counterexample: Counterexample | None = None


@dataclass(frozen=True, eq=False)
class _Candidate:
    right: Right
    mistake: WrongSolution
    rank: float

    @property
    def idea(self) -> tuple[Prose, bool]:
        return self.mistake.what, is_endless(self.right.solution.loop)


class VariantChooser:
    """For one function."""

    def __init__(self, subject: Original, seed: int, cycles: CycleMode) -> None:
        self.subject, self.trial = subject, Trial(subject)
        # With the function in the seed, the places of the right ones differ from one exercise to the next.
        self._seed = f"{seed} {subject.converted.identity}"
        rights = Rights(subject, self.trial, cycles)
        self.plain = rights.plain
        self._usual, self._others = _ranked(rights.all(), self.random("rights"))
        self._usual = [right for right in self._usual if self.trial.agrees(right.solution)]
        self._in_play = list(self._usual)
        self._taken = {right.solution.identity for right in (*self._usual, *self._others)}
        self._carried: Counter[Right] = Counter()

    def random(self, purpose: str) -> random.Random:
        return random.Random(f"{purpose} {self._seed}")

    def usual(self, wrong_per_right: float) -> list[Variant]:
        """Each right order, one of each other style, and every kind of mistake."""
        wanted = max(math.ceil(len(self._usual) * wrong_per_right), len(KINDS))
        return [*islice(self._rights(), len(self._usual)), *islice(self._wrongs(), wanted)]

    def mixed(self, wrong_per_right: float) -> Iterator[Variant]:
        """All that there are: a right one, a wrong one, and then in proportion while both last."""
        rights, wrongs, owed = self._rights(), self._wrongs(), 0.0
        while variant := next(chain(wrongs, rights) if owed > 0 else chain(rights, wrongs), None):
            owed += -1 if variant.mistake else wrong_per_right
            yield variant

    def _rights(self) -> Iterator[Variant]:
        for right in self._usual:
            yield Variant(right.solution, right.why)
        for right in self._others:
            if self.trial.agrees(right.solution):
                self._in_play.append(right)
                yield Variant(right.solution, right.why)

    def _wrongs(self) -> Iterator[Variant]:
        first, *others = KINDS
        self.random("kinds").shuffle(others)
        return in_turn([self._wrongs_of(kind) for kind in (first, *others)]) if self.trial.calls else iter(())

    def _wrongs_of(self, kind: Kind) -> Iterator[Variant]:
        chance, made = self.random(kind), Counter[Prose]()
        waiting: list[_Candidate] = []
        opened: set[Right] = set()
        harmless: set[object] = set()

        def add(rights: Sequence[Right]) -> None:
            for right in (right for right in rights if right not in opened):
                opened.add(right)
                found = enumerate(WrongSolutions(self.subject, right.solution).of_kind(kind))
                waiting.extend(
                    _Candidate(right, one, rank + chance.uniform(0, _SPREAD)) for rank, one in found
                )

        def preference(one: _Candidate) -> tuple[float, ...]:
            if kind == "wrong-order" and not made:  # The method's own examples are never left out.
                return not one.mistake.breaks_cycle, one.right.solution is not self.plain, one.rank
            return made[one.mistake.what], self._carried[one.right], one.rank

        while True:
            add(self._in_play)
            if not waiting and made:
                add(self._others)
            if not waiting:
                return
            waiting.remove(chosen := min(waiting, key=preference))
            solution = chosen.mistake.solution
            if solution.identity in self._taken or chosen.idea in harmless:
                continue
            found = self.trial.failure(solution)
            if found is None or not is_believable(kind, found):
                harmless.add(chosen.idea)
            elif not self.trial.failure(chosen.right.solution):
                self._taken.add(solution.identity)
                self._carried[chosen.right] += 1
                made[chosen.mistake.what] += 1
                yield Variant(solution, chosen.mistake.what, kind, found)


def choose(
    choosers: Sequence[VariantChooser], count: int | None, wrong_per_right: float
) -> list[list[Variant]]:
    """For each function, its share of `count`, in an order that says nothing."""
    if count is None:
        shares = [chooser.usual(wrong_per_right) for chooser in choosers]
    else:
        shares = [[] for _ in choosers]
        sources = [chooser.mixed(wrong_per_right) for chooser in choosers]
        # Two each come first, so that a function has both kinds before the next has any.
        pairs = ((index, one) for index, source in enumerate(sources) for one in islice(source, 2))
        rest = in_turn([_labelled(index, source) for index, source in enumerate(sources)])
        for _, (index, variant) in zip(range(count), chain(pairs, rest), strict=False):
            shares[index].append(variant)
    for chooser, share in zip(choosers, shares, strict=True):
        chooser.random("places").shuffle(share)
    return shares


def _labelled(index: int, source: Iterator[Variant]) -> Iterator[tuple[int, Variant]]:
    return ((index, variant) for variant in source)


def in_turn(sources: Sequence[Iterator[Item]]) -> Iterator[Item]:
    """One from each, again and again. None is asked for before it is needed."""
    while sources:
        going = []
        for source in sources:
            for item in islice(source, 1):
                going.append(source)
                yield item
        sources = going


def _ranked(rights: list[Right], chance: random.Random) -> tuple[list[Right], list[Right]]:
    """Those that are given unasked, and the others."""
    plain, *rest = rights
    chance.shuffle(rest)
    styles: dict[str, list[Right]] = {"order": [plain]}
    for right in (right for right in rest if not right.is_mixed):
        styles.setdefault(right.style, []).append(right)
    firsts = [group[0] for group in styles.values()]
    chance.shuffle(firsts)
    usual = [*firsts, *styles["order"][1:_MOST_ORDERS_UNASKED]]
    groups = [*styles.values(), [right for right in rest if right.is_mixed]]
    by_turns = chain.from_iterable(zip_longest(*groups))
    return usual, [right for right in by_turns if right and right not in usual]
