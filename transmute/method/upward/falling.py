"""Stop a call that starts below the base cases. The recursion never returned from one, but a climb would.

    if n == 1: return 1
    return 1 / n + f(n - 1)      f(0) divided by zero and f(-1) never stopped: both raise ZeroDivisionError

Where the way down could raise nothing, or it is not known what, the guard is an `assert`.
"""

import ast

from transmute.facts.flow import Block, walk
from transmute.method.anatomy import Anatomy
from transmute.method.draft import Guess
from transmute.method.find.known import surely_evaluated
from transmute.method.find.lift import head_of
from transmute.method.find.sites import Site
from transmute.method.state.guesses import tests_type
from transmute.method.state.moves import is_item_of
from transmute.method.upward.ladder import Ladder
from transmute.source.scopes import all_nodes
from transmute.source.syntax import name, same
from transmute.terms.nodes import call, compare, number_of
from transmute.terms.polynomial import expanded

# Past this, a divisor is not searched for a zero, but taken to have one.
_LARGEST_ROOT = 1000


def guard_against_falling(anatomy: Anatomy, ladder: Ladder, height: int) -> tuple[Block, list[Guess]]:
    """From this height down, the recursion never returns: it raises on its way, or goes on for ever."""
    context, errors = anatomy.context, _errors_ahead_of_calls(anatomy, ladder, height)
    if errors <= {IndexError} and _start_raises(ladder):
        return [], []
    allowed = ladder.compared_with(height + 1, is_below=False)
    is_known = len(errors) == 1 and Exception not in errors
    guesses = [Guess(ast.unparse(allowed))] if errors and not is_known else []
    if not is_known and context.options.assertions in ("default", "all"):
        return [ast.Assert(allowed, None)], guesses
    error = context.builtin(errors.pop().__name__ if is_known else "ValueError")
    reason = ast.Constant(f"{context.definition.node.name} needs {ast.unparse(allowed)}")
    raising = ast.Raise(ast.Call(error, [reason], []), None)
    return [ast.If(ladder.compared_with(height + 1, is_below=True), [raising], [])], guesses


def _start_raises(ladder: Ladder) -> bool:
    """Whether starting from the last item raises by itself, where there is none."""
    match ladder.at(ladder.top):
        case [ast.Return(ast.expr() as value)] if ladder.scale.is_length and ladder.top == 1:
            return _takes_an_item(ladder, value)
    return False


def _errors_ahead_of_calls(anatomy: Anatomy, ladder: Ladder, height: int) -> set[type[Exception]]:
    """What a call at or below this height may raise before it calls again. `Exception` if unknown."""
    early: list[ast.AST] = []
    for statement in walk(ladder.scale.specialised(anatomy.body, [height]) or ladder.at(height)):
        if isinstance(statement, Site):
            early += (value for _, value in statement.operands)
        elif head := head_of(statement):
            early.append(ladder.calls.without_calls(head))
    if ladder.scale.is_length and height == 0 and early and _takes_an_item(ladder, early[0]):
        return {IndexError}
    return set(filter(None, (_error_of(ladder, node, height) for node in all_nodes(early))))


def _error_of(ladder: Ladder, node: ast.AST, height: int) -> type[Exception] | None:
    match node:
        case ast.Subscript(_, place) if not isinstance(place, ast.Slice):
            is_in_sequence = is_item_of(node, ladder.scale.variable) or _is_indexed_by(ladder, node)
            return IndexError if is_in_sequence else Exception
        case ast.BinOp(_, ast.Div() | ast.FloorDiv() | ast.Mod(), divisor):
            return ZeroDivisionError if _may_be_zero(ladder, divisor, height) else None
        case ast.BinOp(base, ast.Pow(), power) if number_of(base) or (number_of(power) or 0) > 0:
            return None
        case ast.Call(ast.Name("len" | "str" | "abs" | "min" | "max")):
            return None
        case ast.Call() | ast.BinOp(_, ast.Pow() | ast.LShift() | ast.RShift()) | ast.Attribute():
            return Exception
    return None


def _takes_an_item(ladder: Ladder, value: ast.AST) -> bool:
    return any(is_item_of(one, ladder.scale.variable) for one in surely_evaluated(value))


def _is_indexed_by(ladder: Ladder, node: ast.Subscript) -> bool:
    """`xs[i]`, where the height is measured from `len(xs)`."""
    return any(same(anchor, call("len", node.value)) for anchor in ladder.anchors)


def _may_be_zero(ladder: Ladder, divisor: ast.expr, height: int) -> bool:
    """A polynomial's whole roots, apart from 0, divide its lowest coefficient, and so are no larger."""
    if isinstance(divisor, ast.BinOp) and isinstance(divisor.op, ast.Pow) and number_of(divisor.left):
        return False
    terms = expanded(divisor).terms
    is_of_height = ladder.move.direction == "down" and not ladder.anchors
    if not terms or not all(
        is_of_height and atom.key == ladder.scale.variable for one in terms for atom in one
    ):
        return True
    reach = abs(terms[min(terms, key=len)]) if any(terms) else 0
    return reach > _LARGEST_ROOT or any(
        not sum(factor * at ** len(monomial) for monomial, factor in terms.items())
        for at in range(-reach, min(reach, height) + 1)
    )


def guard_against_fractions(anatomy: Anatomy, ladder: Ladder) -> Block:
    """2.5 slips between `n == 1` and `n == 0`. Where the author's own error then stops it, it still does."""
    context, own = anatomy.context, name(ladder.scale.variable)
    is_tested = any(tests_type(node, own.id) for node in all_nodes(ladder.preface))
    if ladder.scale.is_length or context.kinds.is_int(own) or is_tested:
        return []
    whole = ast.Call(context.builtin("int"), [own], [])
    for height in (sample - 0.5 for sample in reversed(ladder.samples)):
        stop = ladder.turns_away(height)
        match stop.body if isinstance(stop, ast.If) else [stop] if stop else ladder.at(height):
            case [ast.Assert(_, message)]:
                return [ast.Assert(compare(own, ast.Eq(), whole), message)]
            case [ast.Raise(error, cause)]:
                return [ast.If(compare(own, ast.NotEq(), whole), [ast.Raise(error, cause)], [])]
        if ladder.is_base(height):
            break
    return []
