"""The small edits that might undo a student's slip, each with how far-fetched it is.

Taking something away is likelier to be the repair than changing it, and that than adding to it: where both
`s = 1` and `return s` would do for `s = 0 ... return s - 1`, it is the `- 1` that is wrong.
"""

import ast
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from itertools import pairwise, permutations

from transmute.facts.negation import negated
from transmute.model import Function
from transmute.source.scopes import bindings_in
from transmute.source.syntax import changed, children, defaults, free_names, name, same, statements, term
from transmute.teaching import slips
from transmute.teaching.checking.subjects import Changes

# The classes of the values that each variable was seen to hold.
Holdings = Mapping[str, Collection[type]]

_DROP, _COUNTER_LAST, _SWAP, _NUDGE, _REORDER, _ADD, _RESHAPE = 0, 3, 4, 5, 6, 7, 8
_COMPARISONS = (ast.Lt, ast.LtE, ast.Gt, ast.GtE, ast.Eq, ast.NotEq)
_OPPOSITES = ({ast.In, ast.NotIn}, {ast.Is, ast.IsNot}, set(_COMPARISONS))
_OPERATORS = (ast.Add, ast.Sub, ast.Mult, ast.FloorDiv, ast.Mod)
_TWINS = {"min": "max", "max": "min", "any": "all", "all": "any", "append": "extend", "extend": "append"}
_LOOPS = (ast.While, ast.For)
_LONGEST_BLOCK = 8


class Slip(Enum):
    VALUE = auto()
    VARIABLE = auto()
    REVERSED_TEST = auto()
    ORDER = auto()
    CYCLE = auto()
    INDENTATION = auto()
    SURPLUS = auto()


@dataclass(frozen=True)
class Mending:
    cost: int
    slip: Slip
    # The statement that is at fault, and the nodes to underline.
    statement: ast.stmt
    places: tuple[ast.AST, ...]
    changes: Changes


def edits_of(function: Function, ran: Collection[ast.stmt], holdings: Holdings) -> Iterator[Mending]:
    """Only what `ran` in the failing call is edited."""
    for default in defaults(function).values():
        for cost, _, old, new in _of_term(default, holdings):
            yield Mending(cost, Slip.VALUE, function, (default,), {old: new})
    for statement in (one for one in statements(function) if one in ran and not isinstance(one, ast.Assert)):
        yield from _of_statement(statement, holdings)
    for owner in (function, *statements(function)):
        for block in (getattr(owner, "body", []), getattr(owner, "orelse", [])):
            if any(one in ran for one in block) and (owner is function or not isinstance(owner, Function)):
                yield from _of_block(
                    owner, [one for one in block if not isinstance(one, ast.Assert)], holdings
                )


def own_terms(statement: ast.stmt) -> list[ast.expr]:
    """Its expressions, without those of the statements in it."""
    return (
        [] if isinstance(statement, Function) else [c for c in children(statement) if isinstance(c, ast.expr)]
    )


def _of_statement(statement: ast.stmt, holdings: Holdings) -> Iterator[Mending]:
    terms = own_terms(statement)
    place: ast.AST = terms[-1] if hasattr(statement, "body") and terms else statement
    for root in terms:
        for cost, slip, old, new in _of_term(root, holdings):
            yield Mending(cost, slip, statement, (place,), {old: new})
    for changes in _throughout(terms, holdings):
        yield Mending(_NUDGE, Slip.VALUE, statement, (place,), changes)
    others: list[tuple[int, ast.stmt]] = []
    match statement:
        case ast.If(test) | ast.While(test):
            yield Mending(_SWAP, Slip.REVERSED_TEST, statement, (test,), {test: negated(test)})
        case ast.AugAssign(target, operator, value):
            others = [
                (_SWAP, changed(statement, op=one())) for one in _OPERATORS if one is not type(operator)
            ]
            others.append((_NUDGE, ast.Assign([target], value)))
            before = ast.BinOp(value, operator, changed(target, ctx=ast.Load()))
            others.append((_NUDGE, ast.Assign([target], before)))
        case ast.Assign([ast.Name() as target], value) if target.id not in free_names(value):
            others = [(_NUDGE, ast.AugAssign(target, keeping, value)) for keeping in (ast.Add(), ast.Mult())]
        case ast.Break() | ast.Continue():
            others = [(_SWAP, ast.Continue() if isinstance(statement, ast.Break) else ast.Break())]
    yield from (Mending(cost, Slip.VALUE, statement, (place,), {statement: new}) for cost, new in others)
    match statement:
        case ast.Assign(value=whole) | ast.Return(ast.expr() as whole) | ast.AugAssign(value=whole):
            for new in _in_place_of(whole, holdings, is_result=isinstance(statement, ast.Return)):
                yield Mending(
                    _ADD + isinstance(statement, ast.Return), Slip.VALUE, statement, (place,), {whole: new}
                )
    if not isinstance(statement, (*_LOOPS, Function, ast.Pass)) and not any(
        isinstance(inner, ast.While) for inner in statements(statement)
    ):
        yield Mending(_REORDER, Slip.SURPLUS, statement, (place,), {statement: ast.Pass()})


def _of_term(root: ast.expr, holdings: Holdings) -> Iterator[tuple[int, Slip, ast.AST, ast.expr]]:
    for node in ast.walk(root):
        if isinstance(node, ast.Name) and node.id in holdings:
            yield from (
                (_NUDGE, Slip.VARIABLE, node, changed(node, id=key)) for key in _peers(node.id, holdings)
            )
        elif isinstance(node, ast.expr):
            yield from ((cost, Slip.VALUE, old, new) for cost, old, new in _of_node(node, holdings))


def _of_node(node: ast.expr, holdings: Holdings) -> Iterator[tuple[int, ast.AST, ast.expr]]:
    match node:
        case ast.Constant(bool(truth)):
            yield _SWAP, node, ast.Constant(not truth)
        case ast.Constant(int(number)):
            for other in dict.fromkeys((number - 1, number + 1, 0, 1)).keys() - {number}:
                yield _SWAP if other in (0, 1) else _NUDGE, node, ast.Constant(other)
            yield from ((_ADD, node, name(key)) for key in holdings if int in holdings[key])
        case ast.Constant(str(text)):
            yield _NUDGE, node, ast.Constant("" if text else " ")
        case ast.List([_, *_], ast.Load()):
            yield _DROP, node, changed(node, elts=[])
        case ast.Name(called) if called in _TWINS:
            yield _SWAP, node, name(_TWINS[called])
        case ast.Compare(left, operators, bounds):
            for place, operator in enumerate(operators):
                family = next(one for one in _OPPOSITES if type(operator) in one) - {type(operator)}
                for one in sorted(family, key=lambda kind: kind.__name__):
                    yield _SWAP, node, changed(node, ops=[*operators[:place], one(), *operators[place + 1 :]])
            yield from ((_ADD, bounds[-1], near) for near in _either_side(bounds[-1]))
            for key in ("0", "1") if len(bounds) == 1 else ():
                keyed = [ast.Subscript(side, term(key), ast.Load()) for side in (left, *bounds)]
                if all(tuple in holdings.get(used, ()) for used in free_names(left)):
                    yield _ADD, node, changed(node, left=keyed[0], comparators=keyed[1:])
        case ast.BoolOp(operator, parts):
            yield _SWAP, node, changed(node, op=ast.Or() if isinstance(operator, ast.And) else ast.And())
            yield _NUDGE, node, changed(node, values=parts[::-1])
            yield from ((_REORDER, node, part) for part in parts)
        case ast.BinOp(left, operator, right):
            yield from (
                (_DROP if _is_literal(b) else _NUDGE, node, a) for a, b in permutations((left, right))
            )
            yield from (
                (_SWAP, node, changed(node, op=one())) for one in _OPERATORS if one is not type(operator)
            )
            yield _SWAP, node, changed(node, left=right, right=left)
        case ast.UnaryOp(_, inner):
            yield _DROP, node, inner
        case ast.Attribute(whole, method, ast.Load()):
            yield _NUDGE, node, changed(node, attr=_TWINS[method]) if method in _TWINS else whole
        case ast.Subscript(whole, index, context):
            yield from [(_NUDGE, node, whole)] if isinstance(context, ast.Load) else []
            ends = (index.lower, index.upper) if isinstance(index, ast.Slice) else (index,)
            yield from ((_ADD, end, near) for end in ends if end for near in _either_side(end))
        case ast.Call(ast.Name("range"), given):
            yield from ((_ADD, one, near) for one in given for near in _either_side(one))
            yield from [(_ADD, node, changed(node, args=[term("1"), *given]))] if len(given) == 1 else []
        case ast.Call(ast.Attribute(_, "pop"), given):
            yield _NUDGE, node, changed(node, args=[] if given else [term("0")])


def _in_place_of(value: ast.expr, holdings: Holdings, *, is_result: bool) -> Iterator[ast.expr]:
    """For the whole of what is assigned or returned."""
    yield from _either_side(value)
    yield from (term(text) for text in ("0", "1") if not _is_literal(value))
    sequences = [key for key in holdings if {list, tuple, str} & {*holdings[key]}]
    if _is_literal(value) or is_result:
        yield from (
            term(form.format(key)) for key in sequences for form in ("{}[0]", "len({})", "len({}) - 1")
        )
    if not isinstance(value, ast.Name):
        yield from map(name, holdings if is_result else ())
    elif value.id in sequences:
        cuts = ("::-1", ":", "1:", ":-1", *(f":{key}" for key in holdings if int in holdings[key]))
        yield from (term(f"{value.id}[{cut}]") for cut in cuts)
    if is_result and not _is_literal(value):
        yield negated(value)


def _throughout(terms: Sequence[ast.AST], holdings: Holdings) -> Iterator[Changes]:
    """One variable for another, or one field for the next, wherever it stands: `a[0] < b[0]`."""
    nodes = [node for root in terms for node in ast.walk(root)]
    for key in holdings:
        if len(uses := [node for node in nodes if isinstance(node, ast.Name) and node.id == key]) > 1:
            yield from ({use: changed(use, id=other) for use in uses} for other in _peers(key, holdings))
    fields = [node.slice for node in nodes if isinstance(node, ast.Subscript)]
    for number in (0, 1):
        if len(alike := [field for field in fields if same(field, ast.Constant(number))]) > 1:
            yield dict.fromkeys(alike, ast.Constant(1 - number))


def _of_block(owner: ast.stmt, block: list[ast.stmt], holdings: Holdings) -> Iterator[Mending]:
    simple = [one for one in block if not hasattr(one, "body")]
    for run in (simple[start : start + size] for size in (2, 3) for start in range(len(simple) - size + 1)):
        for changes in _throughout(run, holdings):
            if len(hit := [one for one in run if any(node in changes for node in ast.walk(one))]) == len(run):
                yield Mending(_REORDER, Slip.VARIABLE, hit[0], tuple(hit), changes)
    for place, holder in enumerate(block):
        yield from _indentations(holder, block[place + 1 :])
    if not isinstance(owner, Function) and len(block) <= _LONGEST_BLOCK:
        yield from _orders(owner, block)


def _indentations(holder: ast.stmt, after: list[ast.stmt]) -> Iterator[Mending]:
    """The first or last statements of a body moved out of it, or those that follow moved in."""
    if not isinstance(holder, ast.If | ast.For | ast.While):
        return
    field = "orelse" if holder.orelse and isinstance(holder, ast.If) else "body"
    inner: list[ast.stmt] = getattr(holder, field)
    for size in range(1, min(len(inner), 3) + 1):
        rest, moved = changed(holder, **{field: inner[:-size] or [ast.Pass()]}), inner[-size:]
        if size < len(inner) or field == "orelse":
            yield Mending(_REORDER, Slip.INDENTATION, moved[0], tuple(moved), {holder: [rest, *moved]})
    for size in range(1, min(len(after), 2) + 1):
        grown = changed(holder, body=[*holder.body, *after[:size]])
        gone: Changes = {one: [] for one in after[:size]}
        yield Mending(_REORDER, Slip.INDENTATION, after[0], tuple(after[:size]), {**gone, holder: grown})
    if isinstance(holder, _LOOPS) and len(inner) > 1 and isinstance(first := inner[0], ast.Assign):
        yield Mending(
            _REORDER, Slip.INDENTATION, first, (first,), {holder: [first, changed(holder, body=inner[1:])]}
        )
    # The `else: return False` of a search, which belongs after the loop.
    if isinstance(holder, _LOOPS) and isinstance(last := inner[-1], ast.If) and last.orelse:
        shorter = changed(holder, body=[*inner[:-1], changed(last, orelse=[])])
        ending = last.orelse[0]
        yield Mending(_REORDER, Slip.INDENTATION, ending, (ending,), {holder: [shorter, *last.orelse]})


def _orders(owner: ast.stmt, block: list[ast.stmt]) -> Iterator[Mending]:
    tested = free_names(owner.test) if isinstance(owner, ast.While) else set()
    for order in slips.moves(len(block)):
        moved = {block[place]: block[index] for place, index in enumerate(order) if place != index}
        first, *_, last = moved
        # The counter usually moves last. If it does not, the order is the likeliest of the slips.
        cost = _COUNTER_LAST if tested & bindings_in([first]).keys() and moved[last] is first else _REORDER
        yield Mending(cost, Slip.ORDER, first, (first, last), {**moved})
    for one, other in pairwise(block):
        if isinstance(one, ast.Assign) and isinstance(other, ast.Assign):
            targets = ast.Tuple([one.targets[0], other.targets[0]], ast.Store())
            together = ast.Assign([targets], ast.Tuple([one.value, other.value], ast.Load()))
            yield Mending(_ADD, Slip.CYCLE, one, (one, other), {one: together, other: []})
    for shuffled in permutations(block) if 2 < len(block) < 5 else ():
        yield Mending(_RESHAPE, Slip.ORDER, block[0], tuple(block), dict(zip(block, shuffled, strict=True)))


def _peers(variable: str, holdings: Holdings) -> list[str]:
    return [key for key in holdings if key != variable and {*holdings[key]} & {*holdings[variable]}]


def _is_literal(value: ast.expr) -> bool:
    return not free_names(value)


def _either_side(value: ast.expr) -> list[ast.expr]:
    signs = () if _is_literal(value) else (ast.Sub(), ast.Add())
    return [ast.BinOp(value, sign, ast.Constant(1)) for sign in signs]
