"""Tell whether a function's calls step down a ladder, and what its height is measured by.

f(cs, x, i + 1),  with the test `i == len(cs)`,  steps by 1 down the height `len(cs) - i`
"""

import ast
from collections.abc import Iterator, Mapping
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
from transmute.method.upward.ladder import Ladder
from transmute.source.scopes import (
    all_nodes,
    bindings,
    bindings_in,
    identifiers,
    is_generator,
    local_names,
    outer_names,
)
from transmute.source.syntax import conjuncts, free_names, name, parameters
from transmute.terms.nodes import called, links
from transmute.terms.polynomial import Polynomial, collected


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
