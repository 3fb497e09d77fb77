"""A loop as pieces to put in order, with rivals for some of them.

The marks follow the dependency graph, and must be fair both ways. So lines stay together in one piece unless
every order against the graph is shown to fail, and a rival is offered only if it fails in every order,
whichever other rivals are taken with it.
"""

import ast
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, combinations, permutations, product

from transmute.facts.flow import Block, walk
from transmute.method.order.graph import Order
from transmute.source.scopes import bindings_in
from transmute.source.syntax import changed
from transmute.teaching import slips
from transmute.teaching.prose import Prose, failure, say
from transmute.teaching.variants.mistakes import KINDS, Kind, WrongSolution, WrongSolutions, is_believable
from transmute.teaching.variants.solution import Solution, edited, in_place_of, is_update
from transmute.teaching.variants.spreading import VariantChooser, in_turn

_MOST_PIECES_A_PART, _MOST_RIVALS, _MOST_ARRANGEMENTS = 6, 4, 400


@dataclass(frozen=True, eq=False)
class Piece:
    # The loop itself stands for its first line.
    statements: Block
    indent: int = 0


@dataclass(frozen=True)
class Rival:
    piece: Piece
    statements: Block
    why: Prose


@dataclass(frozen=True)
class Part:
    """Pieces that may change places with each other, and the pairs of them that may not."""

    pieces: list[Piece]
    edges: frozenset[tuple[int, int]] = frozenset()

    def orders(self) -> list[Order]:
        """One for each set of edges that an order can go against, since those all do the same."""
        found: dict[object, Order] = {}
        for order in permutations(range(len(self.pieces))):
            found.setdefault(frozenset(self.against(order)), order)
        return list(found.values())

    def against(self, order: Order) -> list[tuple[int, int]]:
        return sorted((one, other) for one, other in self.edges if order.index(one) > order.index(other))


@dataclass(frozen=True)
class Puzzle:
    # The statements that the student puts together.
    hole: Block
    parts: list[Part]
    rivals: list[Rival]
    is_whole: bool


class Puzzles:
    def __init__(self, chooser: VariantChooser) -> None:
        self._chooser, self._subject, self._trial = chooser, chooser.subject, chooser.trial
        self._right = chooser.plain

    def __iter__(self) -> Iterator[Puzzle]:
        """The whole loop, and then each branch in it whose updates have an order."""
        right = self._right
        if not self._trial.calls or right.loop.orelse:
            return
        ending = Part([Piece(right.after)] if right.after else [])
        body = self._part(right.loop.body, 1, set(map(self._text, ending.pieces)))
        shown = {self._text(piece) for piece in (*body.pieces, *ending.pieces)}
        parts = [self._part(right.setup, 0, shown), Part([Piece([right.loop])]), body, ending]
        yield from self._puzzle(right.statements, parts)
        for branch in list(right.blocks())[1:]:
            if len(branch) > 1 and (part := self._part(branch, 0, set())).edges:
                yield from self._puzzle(branch, [part])

    def lines(self, statements: Block) -> list[str]:
        match statements:
            case [ast.While() as loop] if loop.body is self._right.loop.body:
                return self._subject.code([changed(loop, body=[ast.Pass()])])[:-1]
        return self._subject.code(statements)

    def _text(self, piece: Piece) -> str:
        return "\n".join(self.lines(piece.statements))

    def _puzzle(self, hole: Block, parts: list[Part]) -> Iterator[Puzzle]:
        parts = [part for part in parts if part.pieces]
        texts = [self._text(piece) for part in parts for piece in part.pieces]
        # PrairieLearn knows a block by its text, so two alike could never both be marked right.
        if len(set(texts)) == len(texts):
            yield Puzzle(hole, parts, self._rivals(parts, set(texts)), self._right.loop in hole)

    def _part(self, block: Block, indent: int, shown: set[str]) -> Part:
        """`shown` has the texts of the puzzle's other pieces."""
        graph = self._subject.graph(block)
        bound = {(edge.before, edge.after) for edge in graph.edges}
        bound |= {
            pair for pair in combinations(range(len(block)), 2) if not all(is_update(block[i]) for i in pair)
        }
        groups = [[index] for index in range(len(block))]
        while True:
            pairs = combinations(range(len(groups)), 2)
            part = Part(
                [Piece([block[index] for index in group], indent) for group in groups],
                frozenset(
                    pair for pair in pairs if not bound.isdisjoint(product(*(groups[i] for i in pair)))
                ),
            )
            if len(groups) < 2 or not (joined := self._to_join(part, block, shown)):
                return part
            first, last = joined
            groups[first : last + 1] = [list(chain(*groups[first : last + 1]))]

    def _to_join(self, part: Part, block: Block, shown: set[str]) -> tuple[int, int] | None:
        """The first and last of some pieces that cannot fairly be kept apart."""
        if len(part.pieces) > _MOST_PIECES_A_PART:
            sizes = [len(piece.statements) for piece in part.pieces]
            first = min(range(len(sizes) - 1), key=lambda index: sizes[index] + sizes[index + 1])
            return first, first + 1
        texts = list(map(self._text, part.pieces))
        for index, piece in enumerate(part.pieces):
            # What sets no state variable might as well stand inside the loop, or after it.
            is_free = block is self._right.setup and {*self._subject.setting.changing}.isdisjoint(
                bindings_in(piece.statements)
            )
            if is_free or texts[index] in shown or texts.count(texts[index]) > 1:
                return (index - 1, index) if index else (0, 1)
        for order in part.orders():
            if (against := part.against(order)) and not self._trial.failure(
                self._arranged([part], [order], ())
            ):
                return against[0]
        return None

    def _arranged(self, parts: Sequence[Part], orders: Sequence[Order], rivals: Sequence[Rival]) -> Solution:
        """The solution that a student makes by taking these rivals and putting each part in its order."""
        solution, taken = self._right, {rival.piece: rival.statements for rival in rivals}
        for part, order in zip(parts, orders, strict=True):
            old = [statement for piece in part.pieces for statement in piece.statements]
            new = [
                one for index in order for one in taken.get(part.pieces[index], part.pieces[index].statements)
            ]
            match new:
                case [ast.While(test)] if old == [self._right.loop]:
                    solution = solution.with_loop(test=test)
                case _:
                    solution = solution.edited(in_place_of(old, new))
        return solution

    def _rivals(self, parts: list[Part], texts: set[str]) -> list[Rival]:
        rivals: list[Rival] = []
        orders = [part.orders() for part in parts]
        for rival in self._candidates([piece for part in parts for piece in part.pieces]):
            if len(rivals) == _MOST_RIVALS or math.prod(map(len, orders)) << len(rivals) > _MOST_ARRANGEMENTS:
                break
            text = "\n".join(self.lines(rival.statements))
            if text in texts or any(other.piece is rival.piece for other in rivals):
                continue
            companies = chain.from_iterable(combinations(rivals, size) for size in range(len(rivals) + 1))
            if all(
                self._trial.failure(self._arranged(parts, chosen, (rival, *company)))
                for company, chosen in product(companies, product(*orders))
            ):
                rivals.append(rival)
                texts.add(text)
        return rivals

    def _candidates(self, pieces: list[Piece]) -> Iterator[Rival]:
        """Mistakes that lie within one piece. A line left out would be seen by the rival's size."""
        chance, mistakes = self._chooser.random("rivals"), WrongSolutions(self._subject, self._right)
        loop = self._right.loop
        kinds: list[tuple[Kind, list[WrongSolution]]] = [("wrong-order", list(self._wrong_updates()))]
        kinds += [(kind, list(mistakes.of_kind(kind))) for kind in KINDS if kind != "missing-update"]
        for _, found in kinds:
            chance.shuffle(found)
        for kind, mistake in in_turn([iter([(kind, one) for one in found]) for kind, found in kinds]):
            # The loop's first line is touched only by a change to the loop itself.
            touched = [
                piece
                for piece in pieces
                if any(
                    one in mistake.edit
                    for one in ([loop] if piece.statements == [loop] else walk(piece.statements))
                )
            ]
            new = edited(touched[0].statements, mistake.edit) if len(touched) == 1 else []
            if new and (shown := self._trial.failure(mistake.solution)) and is_believable(kind, shown):
                yield Rival(touched[0], new, mistake.what + failure(shown))

    def _wrong_updates(self) -> Iterator[WrongSolution]:
        quote = self._subject.quote
        for update in chain.from_iterable(self._right.blocks()):
            for slip in slips.of_update(update, self._right.loop):
                what = say("{} should be {}.", quote(slip), quote(update))
                yield WrongSolution(self._right.edited({update: slip}), what, {update: slip})
