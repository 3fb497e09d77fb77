"""What a `for` loop runs over, and how far it has got."""

import ast
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from transmute.facts.ghosts import course_of, position_of
from transmute.facts.types import INT
from transmute.prover import calls, expressions, statements
from transmute.prover import formulas as f
from transmute.prover.formulas import Term, UnmodelledError
from transmute.prover.state import Ref, as_integer, as_sequence
from transmute.prover.theories import sequences
from transmute.prover.theories.sequences import Seq

if TYPE_CHECKING:
    from transmute.prover.machine import Machine


@dataclass(frozen=True)
class Progress:
    loop: ast.For
    position: Term
    stop: Term
    step: int
    # None for a range, whose items are the positions themselves.
    items: Seq | None
    # The cells that the loop may read as it goes.
    walked: set[int]

    @staticmethod
    def at_start(m: "Machine", loop: ast.For) -> "Progress":
        course = course_of(loop, calls.library_name(m, loop.iter))
        start = as_integer(expressions.evaluate(m, course.start))
        items = None if course.is_range else expressions.items_of(m, _numbered(m, loop) or course.over)
        stop = as_integer(expressions.evaluate(m, course.over)) if items is None else sequences.length(items)
        return Progress(loop, start, stop, course.step, items, _lists_walked(m, loop))

    def later(self, m: "Machine", changing: frozenset[int]) -> "Progress":
        """After any number of rounds, in which these cells may have changed."""
        position = as_integer(m.made_up(INT, "a `for` loop"))
        moved = (position - self.position) * (1 if self.step > 0 else -1)
        m.state.assume(f.both(f.not_negative(moved), f.is_zero(f.remainder(moved, f.number(abs(self.step))))))
        if self.items is not None and changing & (self.walked | _lists_walked(m, self.loop)):
            # The loop may be walking the very list that it changes, and then it may never end.
            m.record("loop", self.loop)
            is_in_place = (
                isinstance(_numbered(m, self.loop) or self.loop.iter, ast.Name) and self.walked <= changing
            )
            cells = [m.state.heap[cell] for cell in self.walked] if is_in_place else []
            items = as_sequence(cells[0] if cells else m.state.unknown(m.state.type_of(self.items), "?"))
            return replace(self, position=position, stop=sequences.length(items), items=items)
        m.state.assume(f.either(f.is_zero(moved), self._has_item(position - self.step)))
        return replace(self, position=position)

    def _has_item(self, position: Term) -> Term:
        return f.less(position, self.stop) if self.step > 0 else f.less(self.stop, position)

    def goes_round(self, m: "Machine") -> bool:
        if not m.branch(self._has_item(self.position)):
            return False
        items, position = self.items, self.position
        item = position if items is None else expressions.member(items, sequences.at(items, position))
        statements.assign(m, self.loop.target, [position, item] if _numbered(m, self.loop) else item)
        return True

    def show(self, m: "Machine", *, ahead: int = 0) -> None:
        """Let claims see the position, or that of so many rounds ahead."""
        ghost = position_of(self.loop)
        if m.world.names.variable(m.place, ghost)[0]:
            raise UnmodelledError(f"a variable called `{ghost}`")
        m.state.variables[m.place.node, ghost] = self.position + self.step * ahead


def _numbered(m: "Machine", loop: ast.For) -> ast.expr | None:
    """`xs`, for a loop over `enumerate(xs)`."""
    match loop.iter:
        case ast.Call(_, [source], []) if calls.library_name(m, loop.iter) == "enumerate":
            return source
    return None


def _lists_walked(m: "Machine", loop: ast.For) -> set[int]:
    """A range or a new list is settled at the start."""
    source = _numbered(m, loop) or loop.iter
    match calls.library_name(m, source), source:
        case ("range", _) | (_, ast.Subscript(_, ast.Slice())):
            return set()
        case _, ast.List() | ast.Tuple() | ast.ListComp() | ast.Constant():
            return set()
        case _, ast.Name(identifier):
            return {value.cell} if isinstance(value := m.lookup(identifier), Ref) else set()
    return set(m.state.heap)
