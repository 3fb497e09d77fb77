"""Stop a call that starts below the base cases. The recursion never returned from one, but a climb would.

    if n == 1: return 1
    return 1 / n + f(n - 1)      f(0) divided by zero and f(-1) never stopped: both raise ZeroDivisionError

Where the way down could raise nothing, or it is not known what, the guard is an `assert`.
"""

import ast
from collections.abc import Iterator

from transmute.facts.flow import Block, walk
from transmute.method.anatomy import Anatomy
from transmute.method.draft import Guess
from transmute.method.find.known import surely_evaluated
from transmute.method.find.lift import head_of
from transmute.method.find.sites import Site
from transmute.method.state.moves import is_item_of
from transmute.method.upward.ladder import Ladder
from transmute.source.scopes import all_nodes
from transmute.source.syntax import free_names, same
from transmute.terms.nodes import call, number_of
from transmute.terms.polynomial import expanded

# A divisor is searched for a zero this far below the base cases.
_DEEPEST_ZERO = 100


def guard_against_falling(anatomy: Anatomy, ladder: Ladder, height: int) -> tuple[Block, list[Guess]]:
    """From this height down, the recursion never returns: it raises on its way, or goes on for ever."""
    context, errors = anatomy.context, set(_errors_ahead_of_calls(anatomy, ladder, height))
    if ladder.scale.is_length and height == 0 and errors <= {IndexError} and _base_takes_an_item(ladder):
        return [], []
    allowed = ladder.compared_with(height + 1, is_below=False)
    error, *others = errors or {RecursionError}
    guesses = [Guess(ast.unparse(allowed))] if others or error is Exception else []
    error = RecursionError if guesses else error
    if error is RecursionError and context.options.assertions in ("default", "all"):
        return [ast.Assert(allowed, None)], guesses
    reason = ast.Constant(f"{context.definition.node.name} needs {ast.unparse(allowed)}")
    raising = ast.Raise(ast.Call(context.builtin(error.__name__), [reason], []), None)
    return [ast.If(ladder.compared_with(height + 1, is_below=True), [raising], [])], guesses


def _base_takes_an_item(ladder: Ladder) -> bool:
    """Then starting the loop on an empty sequence raises by itself."""
    match ladder.at(ladder.top):
        case [ast.Return(ast.expr() as value)]:
            return any(is_item_of(one, ladder.scale.variable) for one in surely_evaluated(value))
    return False


def _errors_ahead_of_calls(anatomy: Anatomy, ladder: Ladder, height: int) -> Iterator[type[Exception]]:
    """What a call at or below this height may raise before it calls again. `Exception` if unknown."""
    scale = ladder.scale
    early: list[ast.AST] = []
    for statement in walk(scale.specialised(anatomy.body, [height]) or ladder.at(height)):
        if isinstance(statement, Site):
            early += (value for _, value in statement.operands)
        elif head := head_of(statement):
            early.append(head)
    early = [ladder.calls.without_calls(one) for one in early]
    if (
        scale.is_length
        and height == 0
        and any(is_item_of(one, scale.variable) for value in early[:1] for one in surely_evaluated(value))
    ):
        yield IndexError
        return
    for node in all_nodes(early):
        match node:
            case ast.Subscript(_, place) if not isinstance(place, ast.Slice):
                yield (
                    IndexError
                    if is_item_of(node, scale.variable) or _is_indexed_by(ladder, node)
                    else Exception
                )
            case ast.BinOp(_, ast.Div() | ast.FloorDiv() | ast.Mod(), divisor):
                yield from _errors_of_dividing(ladder, divisor, height)
            case ast.BinOp(_, ast.Pow(), power) if not free_names(power):
                pass
            case ast.BinOp(base, ast.Pow()) if number_of(base):
                pass
            case ast.Call(ast.Name("len" | "str" | "abs")):
                pass
            case ast.Call() | ast.BinOp(_, ast.Pow() | ast.LShift() | ast.RShift()) | ast.Attribute():
                yield Exception


def _is_indexed_by(ladder: Ladder, node: ast.Subscript) -> bool:
    """`xs[i]`, where the height is measured from `len(xs)`."""
    return any(same(anchor, call("len", node.value)) for anchor in ladder.anchors)


def _errors_of_dividing(ladder: Ladder, divisor: ast.expr, height: int) -> Iterator[type[Exception]]:
    polynomial, variable = expanded(divisor), ladder.scale.variable
    if (
        ladder.anchors
        or ladder.move.direction != "down"
        or any(atom.key != variable for atom in polynomial.atoms)
    ):
        if not (
            isinstance(divisor, ast.BinOp) and isinstance(divisor.op, ast.Pow) and number_of(divisor.left)
        ):
            yield (
                ZeroDivisionError
                if not any(isinstance(one, ast.Call) for one in ast.walk(divisor))
                else Exception
            )
    elif any(
        not sum(factor * at ** len(monomial) for monomial, factor in polynomial.terms.items())
        for at in range(height - _DEEPEST_ZERO, height + 1)
    ):
        yield ZeroDivisionError
