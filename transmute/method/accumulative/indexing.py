"""Choose a Python teacher's state for a sequence that the calls slice: an index, so that no round copies it.

    f(xs[1:], ys[1:])      becomes      f_accum(i + 1, ...),  with xs[i] for xs[0] and ys[i] for ys[0]

Where the author states an invariant that does not mention the index, the slices stay.
"""

import ast
import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field

from transmute.facts.flow import Block, rewrite, walk
from transmute.method.anatomy import Anatomy
from transmute.method.context import Context
from transmute.method.draft import Guess, spoken_of
from transmute.method.find.own_calls import OwnCalls
from transmute.method.find.sites import sites_in
from transmute.method.state.appending import own_lists
from transmute.method.state.guesses import (
    are_allowed,
    as_sequence,
    can_stand_in,
    kinds_tested,
    left_unchanged,
    tests_type,
)
from transmute.method.state.moves import Move, move_of
from transmute.method.state.registerize import bind, is_unchanged
from transmute.method.state.scales import Scale
from transmute.method.state.views import View, is_handed_out
from transmute.source.scopes import all_nodes
from transmute.source.syntax import name, parameters, replace
from transmute.terms.nodes import call, number, shifted

INDEX_NAMES = ("i", "j", "k", "index")


@dataclass(frozen=True)
class Indexing:
    # For each sequence, how each call moves it; None where a call hands it on whole.
    moves: Mapping[str, tuple[Move | None, ...]] = field(default_factory=dict)
    guesses: tuple[Guess, ...] = ()
    # The kind that a sequence must have for the recursion ever to see its end.
    kinds: Mapping[str, str] = field(default_factory=dict)

    @property
    def may_grow(self) -> bool:
        """The length is then taken once, so that a function which breaks its guess causes no hang."""
        return any(guess.is_of_a_function for guess in self.guesses)

    def from_front(self, sequence: str) -> bool:
        return any(move and move.direction == "front" for move in self.moves[sequence])

    def views(self, context: Context, body: Block) -> dict[str, View]:
        """Sequences that lose the same items from the front share an index."""
        indices: dict[object, ast.expr] = {}
        views = {}
        for sequence, moves in self.moves.items():
            shared = moves if self.from_front(sequence) else sequence
            indices[shared] = indices.get(shared) or name(context.new_name(*INDEX_NAMES))
            may_grow = self.from_front(sequence) and self.may_grow
            views[sequence] = View(
                sequence,
                indices[shared],
                self.from_front(sequence),
                _lengths(sequence, body),
                _stays_within(context, sequence, body),
                name(context.new_name("n", "size", f"len_{sequence}")) if may_grow else None,
            )
        return views


def index_after(view: View, argument: ast.expr) -> ast.expr:
    move = move_of(view.sequence, argument)
    return shifted(view.index, (move.by if move else 0) * (1 if view.from_front else -1))


def first_index(view: View, argument: ast.expr) -> ast.expr:
    whole = number(0) if view.from_front else call("len", name(view.sequence))
    return index_after(dataclasses.replace(view, index=whole), argument)


def keeps_slices(anatomy: Anatomy) -> bool:
    """Whether a stated invariant is of the loop that slices and concatenates."""
    index = next((one for one in INDEX_NAMES if one not in anatomy.context.taken), "")
    return any(index not in spoken_of(claim) for claim in anatomy.claims.invariants)


def plan_indexing(anatomy: Anatomy) -> Indexing:
    context, body, calls = anatomy.context, anatomy.written, OwnCalls(anatomy.context, anatomy.calls)
    if keeps_slices(anatomy) or not context.effects.is_builtin("len"):
        return Indexing()
    moves, kinds, guesses = {}, {}, list[Guess]()
    for sequence in parameters(context.definition.node):
        found = _moves_of(context, sequence, anatomy.body)
        if not found or not can_stand_in(context, sequence, body):
            continue
        tested, is_list = kinds_tested(context, sequence, body), _is_joined_to_lists(anatomy, sequence)
        needed = as_sequence(context, sequence, body, {"list"} if is_list and not tested else tested)
        if not are_allowed(context, needed) or is_handed_out(
            context, sequence, _uses(anatomy, calls, sequence)
        ):
            continue
        moves[sequence] = found
        guesses += needed or ()
        if is_list and tested <= {"list"}:
            kinds[sequence] = "list"
        elif len(tested) == 1 and not _is_measured(anatomy, sequence):
            [kinds[sequence]] = tested
    unchanged = left_unchanged(context, moves, [*map(calls.without_calls, body)], own_lists(context))
    if unchanged is None or not are_allowed(context, unchanged):
        return Indexing()
    indexing = Indexing(moves, (*guesses, *unchanged), kinds)
    measured_first = [one for one in moves if indexing.may_grow or not indexing.from_front(one)]
    return (
        Indexing()
        if any(tests_type(node, one) for node in all_nodes(body) for one in measured_first)
        else indexing
    )


def _is_joined_to_lists(anatomy: Anatomy, sequence: str) -> bool:
    """Whether a base case returns it and a step joins a list on, which raises for any other sequence."""
    returned = (one.value for one in walk(anatomy.body) if isinstance(one, ast.Return))
    sums = [
        one
        for one in all_nodes(anatomy.written)
        if isinstance(one, ast.BinOp) and isinstance(one.op, ast.Add)
    ]
    return any(getattr(one, "id", "") == sequence for one in returned) and any(
        made in anatomy.calls and anatomy.context.kinds.kind(piece) == "list"
        for one in sums
        for made, piece in ((one.left, one.right), (one.right, one.left))
    )


def _moves_of(context: Context, sequence: str, body: Block) -> tuple[Move | None, ...]:
    """Empty unless some call slices it, and all that do take from one end."""
    moves = []
    for site in sites_in(body):
        argument = dict(bind(context, site.call, site.callee) or ()).get(sequence)
        moves.append(move_of(sequence, argument) if argument else None)
        if argument is None or not (moves[-1] or is_unchanged(sequence, argument)):
            return ()
    directions = {move.direction for move in moves if move}
    # A negative index would count from the end.
    fits = directions == {"front"} or (directions == {"back"} and _stays_within(context, sequence, body))
    return tuple(moves) if fits else ()


def _lengths(sequence: str, body: Block) -> list[int]:
    return Scale.of_length(sequence).samples([*body, *(one for site in sites_in(body) for one in site.then)])


def _stays_within(context: Context, sequence: str, body: Block) -> bool:
    """Whether no call is reached with fewer items left than it drops."""
    scale = Scale.of_length(sequence)
    for length in _lengths(sequence, body):
        for site in sites_in(_reached(scale, body, length)):
            move = move_of(sequence, dict(bind(context, site.call, site.callee) or ())[sequence])
            if move and move.by > length:
                return False
    return True


def _reached(scale: Scale, body: Block, length: int) -> Block:
    """`if n == 0 or not xs` surely leaves when xs is empty, though the length alone does not decide it."""

    def settled(statement: ast.stmt) -> Block | None:
        if isinstance(statement, ast.If) and (outcome := scale.outcome(statement.test, length)) is not None:
            return rewrite(statement.body if outcome else statement.orelse, settled)
        return None

    return scale.specialised(rewrite(body, settled), [length])


def _uses(anatomy: Anatomy, calls: OwnCalls, sequence: str) -> Block:
    """The body, less where it hands the sequence to a call or returns it as a base case."""
    skipped: list[ast.AST] = []
    for node in all_nodes(anatomy.written):
        match node:
            case ast.Call(_, given, keywords) if calls.is_call(node):
                skipped += (*given, *(keyword.value for keyword in keywords))
            case ast.Return(ast.IfExp(_, one, other)):
                skipped += (one, other)
            case ast.Return(ast.expr() as value):
                skipped.append(value)
    bare = {one: ast.Constant(None) for one in skipped if getattr(one, "id", "") == sequence}
    return [replace(statement, bare) for statement in anatomy.written]


def _is_measured(anatomy: Anatomy, sequence: str) -> bool:
    """Whether some test could see the end of a sequence of any kind."""
    scale = Scale.of_length(sequence)
    tests = (node.test for node in all_nodes(anatomy.written) if isinstance(node, ast.If | ast.IfExp))
    parts = (part for test in tests for part in (test.values if isinstance(test, ast.BoolOp) else [test]))
    return any(
        scale.decides(part, 0) is not None and not kinds_tested(anatomy.context, sequence, [ast.Expr(part)])
        for part in parts
    )
