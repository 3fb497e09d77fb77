"""Read a claim, written in Python or as a textbook spells it, as a Python expression.

    k ≥ 0 ∧ accum * k! = n0!    becomes    k >= 0 and accum * math.factorial(k) == math.factorial(old(n))

English is no claim that can be checked, even where it happens to be Python too: `acc is positive`.
"""

import ast
import re
from collections.abc import Collection
from itertools import pairwise
from keyword import iskeyword

from transmute.claims.respelling import BARS, Respeller
from transmute.claims.tokens import UnreadableError, grouped, is_operand, tokens
from transmute.source.parsing import too_deep
from transmute.source.syntax import bound_in_term, conjoin, free_names, map_children, name, term

MAX_DEPTH = 60

# What a textbook calls without saying `math.`.
MATH_FUNCTIONS = ("gcd", "lcm", "factorial", "prod", "isqrt", "comb", "sqrt", "floor", "ceil", "log2")

_NOT_IN_CLAIMS = (ast.NamedExpr, ast.Await, ast.Yield, ast.YieldFrom)
_FACTORIAL = re.compile(r"[\w)]!(?!=)")
_ASIDE = re.compile(r"(?P<before>\b\w{1,40}|[])!]) +\((?P<words>[a-z]+(?: [a-z]+)+|always)\)$")
_INFIX = ("=", "==", "!=", "<", "<=", ">", ">=", "+", "-", "*", "/", "//", "%", "**", "^", "and", "or")
_CONSTANTS = {"true": True, "false": False}


def read_formula(
    text: str, names: Collection[str], caret_is_power: bool, numbers: Collection[str] = ()
) -> ast.expr:
    """The claim as a term. Raises UnreadableError, which says why, for prose.

    `names` are those that the source binds. `|x|` is an absolute value for the `numbers` among them.
    """
    text = _without_aside(text.strip().removesuffix(".").rstrip(",; "), names)
    if text.count("=") == 1 and _FACTORIAL.search(text):
        # The only `=` of `acc*k!=n!` belongs to an equation between factorials.
        text = re.sub(r"(?<=[\w)])!=", "! =", text)
    items = grouped(text)
    formula = None if "^" in text and caret_is_power else _as_python(text)
    try:
        if formula is None or _calls_a_value(formula):
            formula = term(Respeller(names, caret_is_power).formula(items).strip())
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise _first_slip(text) from None
    if too_deep(formula, MAX_DEPTH - 1):
        raise UnreadableError(f"it is nested more than {MAX_DEPTH} operations deep")
    formula = _listed_claims(_resolved(formula, names, numbers))
    if any(isinstance(part, _NOT_IN_CLAIMS) for part in ast.walk(formula)):
        raise UnreadableError("a claim may not assign, wait or yield")
    if _is_english(formula, names):
        raise UnreadableError("it reads as English, not as a formula")
    return formula


def _without_aside(text: str, names: Collection[str]) -> str:
    """`k >= 0` for `k >= 0 (it counts down)`."""
    aside = _ASIDE.search(text)
    if not aside or iskeyword(aside["before"]):
        return text
    is_english = any(
        len(word) > 2 and word not in names and not iskeyword(word) for word in aside["words"].split()
    )
    return text[: aside.end("before")] if is_english else text


def _as_python(text: str) -> ast.expr | None:
    try:
        # Python would read `xⁿ` and `a·b` as names, `a ++ b` as `a + (+b)` and `v[1..n]` as `v[(1.).n]`.
        return None if re.search(r"[ⁿⁱΠΣℕ·]|\+\+|\.\.", text) else term(text)
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None


def _calls_a_value(formula: ast.expr) -> bool:
    """Whether Python took a product such as `2(i + 1)` for a call."""
    calls = (part for part in ast.walk(formula) if isinstance(part, ast.Call))
    return any(isinstance(call.func, ast.Constant | ast.BinOp) for call in calls)


def _first_slip(text: str) -> UnreadableError:
    """The likeliest place at which `text` stops being a formula."""
    found = tokens(text)
    if not found:
        return UnreadableError("it is empty")
    for (first, _), (second, column) in pairwise([("and", 0), *found]):
        if first in _INFIX and second in (*_INFIX, ")", "]") and second not in "+-":
            return UnreadableError(f"a value is missing before `{second}`", column)
        if is_operand(first) and is_operand(second):
            return UnreadableError(f"an operator is missing between `{first}` and `{second}`", column)
    last, column = found[-1]
    if last in _INFIX:
        return UnreadableError(f"a value is missing after `{last}`", column)
    return UnreadableError("it is neither a Python expression nor a textbook formula")


def _resolved(formula: ast.expr, names: Collection[str], numbers: Collection[str]) -> ast.expr:
    """`formula` with the names that only a textbook has, such as `n0` and `gcd`, spelled out."""
    used = {part.id for part in ast.walk(formula) if isinstance(part, ast.Name)}
    own = {*names, *(bound for part in ast.walk(formula) for bound in bound_in_term(part))}

    def visit(node: ast.AST) -> ast.AST:
        match node:
            case ast.Name(word) if word not in own:
                if word in _CONSTANTS:
                    return ast.Constant(_CONSTANTS[word])
                stem = word.removesuffix("0").removesuffix("_")
                if word.endswith("0") and (stem in names or (not names and stem in used)):
                    return ast.Call(name("old"), [name(stem)], [])
            case ast.Call(ast.Name(word), [ast.BinOp() as factor], []) if _is_factor(word, factor):
                return visit(ast.BinOp(name(word), ast.Mult(), factor))
            case ast.Call(ast.Name(word), [inside], []) if word == BARS:
                inner = map_children(node, visit).args[0]
                return ast.Call(name("abs" if _is_number(inside, numbers) else "len"), [inner], [])
            case ast.Call(ast.Name(word)) if word in MATH_FUNCTIONS and word not in own:
                call = map_children(node, visit)
                return ast.Call(ast.Attribute(name("math"), word, ast.Load()), call.args, call.keywords)
        return map_children(node, visit)

    resolved = visit(formula)
    assert isinstance(resolved, ast.expr)
    return resolved


def _is_factor(word: str, argument: ast.BinOp) -> bool:
    """Whether `word(argument)` is a product, like `i(i + 1)`: a function is not added to anything."""
    sides = (argument.left, argument.right)
    is_sum = isinstance(argument.op, ast.Add | ast.Sub)
    return is_sum and any(isinstance(side, ast.Name) and side.id == word for side in sides)


def _is_number(node: ast.expr, numbers: Collection[str]) -> bool:
    match node:
        case ast.Name(word):
            return word in numbers or word.removesuffix("0") in numbers
        case ast.Call(ast.Name("old"), [inside]):
            return _is_number(inside, numbers)
        case ast.BinOp(left, ast.Add(), right):
            return _is_number(left, numbers) or _is_number(right, numbers)
        case ast.Constant(value):
            return isinstance(value, int | float)
    return isinstance(node, ast.BinOp | ast.UnaryOp)


def _listed_claims(formula: ast.expr) -> ast.expr:
    """`a > 0, b > 0` and `a, b > 0` both mean `a > 0 and b > 0`. Any other tuple is a measure."""
    if not isinstance(formula, ast.Tuple) or not formula.elts:
        return formula
    if not any(isinstance(part, ast.Compare | ast.BoolOp) for part in formula.elts):
        return formula
    match formula.elts:
        case [*others, ast.Compare(ast.Name(), [sign], [limit]) as last] if all(
            isinstance(other, ast.Name) for other in others
        ):
            return conjoin([*(ast.Compare(other, [sign], [limit]) for other in others), last])
    if any(isinstance(part, ast.Name | ast.Constant | ast.BinOp) for part in formula.elts):
        raise UnreadableError("it is not clear what the comma joins; use `and`")
    return conjoin(formula.elts)


def _is_english(formula: ast.expr, names: Collection[str]) -> bool:
    """Whether some part is made of words alone, one of which the source does not know."""

    def strange(node: ast.expr) -> bool:
        return any(len(word) > 1 and word not in names for word in free_names(node))

    def only_words(node: ast.expr) -> bool:
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Sub | ast.Div):  # non-negative, N/A
            return only_words(node.left) and only_words(node.right) and not free_names(node) & set(names)
        return isinstance(node, ast.Name)

    match formula:
        case ast.BoolOp(values=parts) | ast.Tuple(parts):
            return not parts or any(_is_english(part, names) for part in parts)
        case ast.UnaryOp(ast.Not(), operand):
            return _is_english(operand, names)
        case ast.IfExp(test, body, orelse):
            return any(only_words(part) and strange(part) for part in (test, body, orelse))
        case ast.Compare(left, signs, others):
            pairs = zip(signs, others, strict=True)
            if any(
                isinstance(sign, ast.Is | ast.IsNot) and not _is_object(side, names) for sign, side in pairs
            ):
                return True
            wordy = all(isinstance(sign, ast.In | ast.NotIn | ast.Is | ast.IsNot) for sign in signs)
            return wordy and all(map(only_words, (left, *others))) and strange(formula)
        case ast.Constant(value):
            return not isinstance(value, int)
        case ast.BinOp(ast.Name("N" | "n"), ast.Div(), ast.Name("A" | "a")):
            return only_words(formula)
    return only_words(formula) and strange(formula)


def _is_object(node: ast.expr, names: Collection[str]) -> bool:
    """Whether Python's `is` can be meant before this. Before a number or a formula it is the English verb."""
    if isinstance(node, ast.Constant):
        return node.value is None or isinstance(node.value, bool)
    return isinstance(node, ast.Name | ast.Attribute) and free_names(node) <= set(names)
