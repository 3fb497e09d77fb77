"""Tidy one operation on lists, strings or tuples, whose operands are tidy already.

    xs[:i] + [xs[i]]  becomes  xs[: i + 1]        xs[: len(xs)]  becomes  xs        sum([])  becomes  0

A negative bound counts from the end, so a rule about bounds applies only where they are known not to be.
"""

import ast

from transmute.facts.types import SEQUENCES
from transmute.source.syntax import changed
from transmute.terms.fold_steps import Simplify, growths, has_no_elements, span_of
from transmute.terms.knowledge import Knowledge, is_empty
from transmute.terms.nodes import (
    backwards,
    call,
    chain,
    item,
    key,
    number,
    number_of,
    operands,
    reversal_of,
    shifted,
    sliced,
)

_OF_NOTHING = {"sum": 0, "math.prod": 1, "len": 0, "all": True, "any": False}


def empty(kind: str) -> ast.expr:
    if kind == "str":
        return ast.Constant("")
    return ast.List([], ast.Load()) if kind == "list" else ast.Tuple([], ast.Load())


def tidy_subscript(node: ast.Subscript, known: Knowledge, simplify: Simplify) -> ast.expr:
    sequence, index = node.value, node.slice
    if known.kind(sequence) not in SEQUENCES:
        return node
    if reversal_of(node):
        return _reversed(sequence, known, simplify) or node
    if isinstance(index, ast.Slice):
        return node if index.step else _slice(node, index, known, simplify)
    match sequence:
        case ast.Subscript(whole, ast.Slice(low, None, None)) if low and known.is_natural(low):
            if known.is_natural(index):
                return simplify(item(whole, ast.BinOp(low, ast.Add(), index)), known)
        case ast.List(parts) | ast.Tuple(parts):
            position = number_of(index)
            if position is not None and -len(parts) <= position < len(parts):
                return parts[position]
    return node


def _slice(node: ast.Subscript, limits: ast.Slice, known: Knowledge, simplify: Simplify) -> ast.expr:
    sequence, low, high = node.value, limits.lower, limits.upper
    if (low or high) and (is_empty(sequence) or has_no_elements(node, known)):
        return empty(known.kind(sequence))
    if high and known.at_most(call("len", sequence), high):
        return sliced(sequence, low, None)
    match sequence:
        case ast.Subscript(whole, ast.Slice(start, None, None)) if start and low and not high:
            if known.is_natural(start) and known.is_natural(low):
                return simplify(sliced(whole, ast.BinOp(start, ast.Add(), low), None), known)
    # `xs[0:i]` is as a person may write it; `xs[0:]` is not.
    return sequence if number_of(low) == 0 and not high else node


def _reversed(sequence: ast.expr, known: Knowledge, simplify: Simplify) -> ast.expr | None:
    if is_empty(sequence) or (isinstance(sequence, ast.List | ast.Tuple) and len(sequence.elts) == 1):
        return sequence
    parts = operands(sequence, ast.Add)
    if len(parts) == 2 and any(_single(part, known) for part in parts):
        turned = [part if _single(part, known) else backwards(part) for part in reversed(parts)]
        return simplify(chain(turned, ast.Add), known)
    return reversal_of(sequence)


def tidy_concatenation(node: ast.BinOp, known: Knowledge, simplify: Simplify) -> ast.expr:
    given = operands(node, ast.Add)
    parts: list[ast.expr] = []
    for part in given:
        if parts and (joined := _joined(parts[-1], part, known, simplify)):
            parts[-1] = simplify(joined, known)
        else:
            parts.append(part)
    return node if len(parts) == len(given) else chain(parts, ast.Add)


def _single(node: ast.expr, known: Knowledge) -> ast.expr | None:
    """The one element of a sequence: `x` for `[x]`, and for a string's `s[i]` that character."""
    match node:
        case ast.List([only]) | ast.Tuple([only]):
            return only
        case ast.Subscript(sequence, index) if known.kind(sequence) == "str" and known.is_int(index):
            return node
    return None


def _joined(left: ast.expr, right: ast.expr, known: Knowledge, simplify: Simplify) -> ast.expr | None:
    """Two neighbours in a concatenation as one."""
    if is_empty(left) or is_empty(right):
        return right if is_empty(left) else left
    for whole, piece, in_front in ((left, right, False), (right, left, True)):
        if element := _single(piece, known):
            forwards = reversal_of(whole)
            for growth in growths(forwards or whole, known, simplify):
                at_that_end = growth.at_front == (in_front != bool(forwards))
                if growth.added and at_that_end and known.same_value(growth.element, element):
                    return backwards(growth.elements) if forwards else growth.elements
    first, second = span_of(left, known), span_of(right, known)
    if first and second and first.sequence and second.sequence and first.high:
        meet = key(first.sequence) == key(second.sequence) and known.same_value(first.high, second.low)
        if meet and known.at_most(first.low, first.high, *([second.high] if second.high else [])):
            return first.between(first.low, second.high)
    match left, right:
        case (ast.List(one), ast.List(two)) | (ast.Tuple(one), ast.Tuple(two)):
            return changed(left, elts=[*one, *two])
    return None


def tidy_call(node: ast.Call, known: Knowledge, simplify: Simplify) -> ast.expr:
    match node:
        case ast.Call(ast.Attribute(ast.List([]) | ast.Tuple([]), "count"), [sought], []):
            return number(0) if known.type_of(sought) else node
        case ast.Call(ast.Attribute(ast.Constant(str()), "join"), [parts], []):
            return empty("str") if has_no_elements(parts, known) else node
    function, arguments = known.called(node)
    match function, arguments:
        case _, [elements] if function in _OF_NOTHING and has_no_elements(elements, known):
            return ast.Constant(_OF_NOTHING[function])
        case "sorted" | "list", [elements] if has_no_elements(elements, known):
            return empty("list")
        case "len", [sequence] if known.kind(sequence) in SEQUENCES:
            return _length(sequence, known, simplify) or node
        case "sum" | "math.prod" | "max" | "min", [ast.List([only])] if known.is_int(only):
            return only
        case "max" | "min", [ast.Subscript(sequence, ast.Slice(None, high, None))] if number_of(high) == 1:
            return item(sequence, number(0)) if known.kind(sequence) in SEQUENCES else node
        case "max" | "min", [one, other] if known.is_int(one, other):
            return _extreme(function, one, other, known, simplify) or node
        case "abs", [value] if known.is_natural(value):
            return value
        case "math.factorial", [value] if number_of(value) in (0, 1):
            return number(1)
        case "math.gcd", [value, zero] if number_of(zero) == 0 and known.is_int(value):
            return value if known.is_natural(value) else call("abs", value)
    return node


def _length(sequence: ast.expr, known: Knowledge, simplify: Simplify) -> ast.expr | None:
    match sequence:
        case ast.List(parts) | ast.Tuple(parts):
            return number(len(parts))
        case ast.BinOp(left, ast.Add(), right):
            return simplify(ast.BinOp(call("len", left), ast.Add(), call("len", right)), known)
        case ast.Subscript(whole, ast.Slice(low, high, None)):
            length = call("len", whole)
            end = shifted(length, -1) if number_of(high) == -1 else high or length
            if known.at_most(number(0), low or number(0), end, length):
                return simplify(ast.BinOp(end, ast.Sub(), low or number(0)), known)
    forwards = reversal_of(sequence)
    return forwards and simplify(call("len", forwards), known)


def _extreme(
    function: str, one: ast.expr, other: ast.expr, known: Knowledge, simplify: Simplify
) -> ast.expr | None:
    """`max` or `min` of two integers."""
    for whole, element in ((one, other), (other, one)):
        match known.called(whole):
            case inner, [elements] if inner == function:
                for growth in growths(elements, known, simplify):
                    if growth.added and known.same_value(growth.element, element):
                        return simplify(call(function, growth.elements), known)
        if known.at_most(whole, element):
            return element if function == "max" else whole
    return None
