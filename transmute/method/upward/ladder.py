"""See a recursion as a ladder: each call goes a fixed number of rungs down, to base cases at the foot.

    if n < 2:                               the height is n, and the highest base case is at 1;
        return n                            above it, the step looks back 1 and 2 rungs
    return fib(n - 1) + fib(n - 2)

Where the calls will end can then be told without making them.
"""

import ast
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile

from transmute.facts.flow import Block, flattened, with_explicit_end
from transmute.facts.matching import as_branches
from transmute.facts.negation import negate
from transmute.method.anatomy import Anatomy
from transmute.method.context import Context
from transmute.method.find.own_calls import OwnCalls
from transmute.method.state.aliases import without_aliases
from transmute.method.state.guesses import can_stand_in
from transmute.method.state.moves import Move, move_of
from transmute.method.state.registerize import bind
from transmute.method.state.rounds import stale_locals
from transmute.method.state.scales import Scale
from transmute.source.scopes import (
    all_nodes,
    bindings,
    bindings_in,
    identifiers,
    is_generator,
    local_names,
    outer_names,
)
from transmute.source.syntax import conjuncts, free_names, name, parameters, replace
from transmute.terms.nodes import call, called, compare, links, number_of
from transmute.terms.polynomial import Polynomial, collected


@dataclass(frozen=True)
class Ladder:
    scale: Scale
    calls: OwnCalls
    # How far each changing parameter moves from one rung to the next.
    moves: Mapping[str, Move]
    # By the name that each call calls: how far the height falls.
    falls: Mapping[ast.expr, int]
    # What the function opens with that only the first call needs to run, and the rest of it.
    preface: Block
    body: Block
    # The heights that tell the tests apart.
    samples: list[int]

    @cached_property
    def heights(self) -> list[int]:
        """Those at which a call gets past the preface."""
        return [height for height in self.samples if not self.turns_away(height)]

    def turns_away(self, height: float) -> ast.Assert | ast.If | None:
        """The guard of the preface that a call at this height fails."""
        for guard in self.preface:
            if isinstance(guard, ast.Assert | ast.If):
                condition = guard.test if isinstance(guard, ast.Assert) else negate(guard.test)
                if any(self.scale.decides(part, height) is False for part in conjuncts(condition)):
                    return guard
        return None

    def stands_for_lower(self, height: int) -> bool:
        """Whether all calls below this sample do as it does."""
        return height == self.samples[0] and not self.scale.is_length

    @cached_property
    def top(self) -> int:
        """The highest base case."""
        return max(filter(self.is_base, self.heights))

    @cached_property
    def above(self) -> list[int]:
        return sorted({self.top + 1, *(height for height in self.heights if height > self.top)})

    @cached_property
    def step(self) -> Block:
        """What every call above the base cases runs."""
        return self.scale.specialised(self.body, self.above)

    @cached_property
    def work(self) -> Block:
        """The step with None for each call: what it does with the parameters besides passing them on."""
        return [
            replace(one, dict.fromkeys(self.calls.calls_in(one), ast.Constant(None))) for one in self.step
        ]

    @cached_property
    def looks_back(self) -> list[int]:
        return sorted({self.falls[one.func] for one in self.calls.calls_in(*self.step)})

    @property
    def move(self) -> Move:
        return self.moves[self.scale.variable]

    @property
    def sequences(self) -> list[str]:
        return [parameter for parameter, move in self.moves.items() if move.slices]

    @property
    def anchors(self) -> list[ast.expr]:
        """What the height is measured from, such as `len(xs)` for an index."""
        atoms = (atom.node for atom in self.scale.height.atoms)
        return [atom for atom in atoms if self.scale.variable not in free_names(atom)]

    def at(self, height: float) -> Block:
        """What a call at this height runs. No slice is shorter than the empty one."""
        return self.scale.specialised(self.body, [max(height, 0) if self.scale.is_length else height])

    def is_base(self, height: float) -> bool:
        return not self.calls.calls_in(*self.at(height))

    def is_inert(self, context: Context, value: ast.expr, height: int) -> bool:
        """Whether it can neither raise nor notice an effect, at this height or above."""
        match value:
            case ast.Subscript(ast.Name(whole), place) if self.scale.is_length and whole in (
                self.scale.variable,
                *self.scale.in_step,
            ):
                at = number_of(place)
                return isinstance(place, ast.Slice) or (at is not None and -height <= at < height)
            case ast.List(parts) | ast.Tuple(parts):
                return all(self.is_inert(context, part, height) for part in parts)
            case ast.Compare(left, _, others):
                return all(
                    context.kinds.seems_number(one) and context.effects.is_inert(one)
                    for one in (left, *others)
                )
        return context.effects.is_inert(value)

    def compared_with(self, height: int, *, is_below: bool) -> ast.expr:
        """The test that a call starts below this height, or that it does not."""
        own = name(self.scale.variable)
        if self.move.direction == "up":
            limit = self.scale.height + Polynomial.of(own) - height
            return compare(own, ast.Gt() if is_below else ast.LtE(), limit.written())
        measured = call("len", own) if self.scale.is_length else own
        limit = Polynomial.of(measured) - self.scale.height + height
        return compare(measured, ast.Lt() if is_below else ast.GtE(), limit.written())


def read_ladder(anatomy: Anatomy) -> Ladder | None:
    context, function = anatomy.context, anatomy.context.definition.node
    if isinstance(function, ast.AsyncFunctionDef) or is_generator(function) or anatomy.shared:
        return None
    nodes = all_nodes(function.body)
    if any(isinstance(node, ast.Try | ast.With | ast.NamedExpr | ast.Delete) for node in nodes):
        return None
    if function.args.vararg or function.args.kwarg or "super" in identifiers([function]):
        return None
    if stale_locals(context.definition, anatomy.written):
        return None
    calls = OwnCalls(context, anatomy.calls)
    changing = [one for one in parameters(function) if one not in anatomy.constant]
    body = without_aliases(context, with_explicit_end(_without_matches(anatomy.written, changing)), changing)
    if not context.effects.is_builtin("len") or not all(can_stand_in(context, one, body) for one in changing):
        return None
    moved = {one.func: _moves_of(context, one, changing) for one in calls.calls_in(*body)}
    if not moved or not all(moved.values()):
        return None
    for variable in changing:
        falls = {func: moves[variable].by for func, moves in moved.items()}
        moves = _per_rung(moved, falls)
        for scale in _scales(anatomy, variable, moves, body) if moves else ():
            preface, rest = _preface(context, calls, scale, body, changing)
            ladder = Ladder(scale, calls, moves, falls, preface, rest, scale.samples(body))
            if any(map(ladder.is_base, ladder.heights)) and ladder.top < ladder.samples[-1]:
                return ladder
    return None


def _without_matches(block: Block, changing: list[str]) -> Block:
    """A `match` on a changing parameter's value, as its tests."""
    match block:
        case [*before, ast.Match(ast.Name(subject)) as last, ast.Return()] | [
            *before,
            ast.Match(ast.Name(subject)) as last,
        ]:
            branches = as_branches(last)
            if subject in changing and branches and not branches.lists:
                return [*before, *branches.body, *block[len(before) + 1 :]]
    return block


def _moves_of(context: Context, made: ast.Call, changing: list[str]) -> dict[str, Move]:
    """Empty unless the call moves every changing parameter."""
    given = dict(bind(context, made, context.definition) or ())
    moves = {one: move for one in changing if one in given and (move := move_of(one, given[one]))}
    return moves if len(moves) == len(changing) else {}


def _per_rung(moved: Mapping[ast.expr, Mapping[str, Move]], falls: Mapping[ast.expr, int]) -> dict[str, Move]:
    """Empty unless the parameters move in step, so that the height tells them all."""
    found: dict[str, Move] = {}
    for func, moves in moved.items():
        for parameter, move in moves.items():
            unit = Move(move.direction, move.by // falls[func])
            if move.by % falls[func] or found.setdefault(parameter, unit) != unit:
                return {}
    return found


def _scales(anatomy: Anatomy, variable: str, moves: Mapping[str, Move], body: Block) -> Iterator[Scale]:
    """A number's height is its distance from 0, or from something steady that it is compared with."""
    move = moves[variable]
    if move.slices:
        alike = [one for one in moves if moves[one] == move == Move("front", 1)]
        if alike[1:] and variable == alike[0] and anatomy.context.effects.is_builtin("min"):
            yield Scale.of_shortest(alike)
        yield Scale.of_length(variable)
        return
    own = Polynomial.of(name(variable))
    [monomial], sign = own.terms, 1 if move.direction == "down" else -1
    comparisons = (link for node in all_nodes(body) if isinstance(node, ast.Compare) for link in links(node))
    for difference in (own, *(collected(one.left) - collected(one.comparators[0]) for one in comparisons)):
        if (factor := difference.terms.get(monomial)) in (1, -1):
            height = (difference - difference.constant) * factor * sign
            if all(_is_steady(anatomy, atom.node) for atom in (height - own * sign).atoms):
                yield Scale(variable, height)


def _is_steady(anatomy: Anatomy, anchor: ast.expr) -> bool:
    context = anatomy.context
    match called(anchor):
        case "len", [measured]:
            anchor = measured
    if not isinstance(anchor, ast.Name) or not context.effects.is_steady(anchor.id):
        return False
    return anchor.id in anatomy.constant or anchor.id not in local_names(context.definition.node)


def _preface(
    context: Context, calls: OwnCalls, scale: Scale, body: Block, changing: list[str]
) -> tuple[Block, Block]:
    """The opening statements that would do nothing new in a deeper call, and the rest."""
    function, highest = context.definition.node, scale.samples(body)[-1]

    def lets_deeper_calls_by(condition: ast.expr) -> bool:
        return context.effects.is_repeatable(condition) and all(
            scale.decides(part, highest) or free_names(part).isdisjoint(changing)
            for part in conjuncts(condition)
        )

    def runs_once(statement: ast.stmt) -> bool:
        is_only_binding = all(len(bindings(function)[one]) == 1 for one in bindings_in([statement]))
        match statement:
            case ast.Assert(test):
                return lets_deeper_calls_by(test)
            case ast.If(test, [ast.Raise()], []):
                return lets_deeper_calls_by(negate(test))
            case ast.If(test, [ast.Return()], []) if free_names(test).isdisjoint(changing):
                return lets_deeper_calls_by(test) and not calls.calls_in(statement)
            case ast.Assign([ast.Name()], value) | ast.Expr(ast.Constant() as value):
                is_literal = not free_names(value) and context.kinds.kind(value) in ("int", "float", "str")
                return is_only_binding and is_literal
            case ast.FunctionDef(decorator_list=[]) if not statement.args.defaults:
                return is_only_binding and outer_names(statement).isdisjoint(bindings(function))
        return False

    body = flattened(body)
    preface = list(takewhile(runs_once, body))
    return preface, body[len(preface) :]
