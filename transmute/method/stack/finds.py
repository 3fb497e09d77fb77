"""Tell whether a value counts as a find, by the test that a search puts to the results of its calls."""

import ast
from dataclasses import dataclass

from transmute.facts.negation import negate
from transmute.method.context import Context
from transmute.method.find.known import Known, has_items
from transmute.report import Remote
from transmute.source.syntax import changed, name, substitute

# In such a test, the call's result.
RESULT = "_"


class FindTest:
    def __init__(self, context: Context, wanted: ast.expr, is_pure: bool) -> None:
        self._context, self._wanted, self._is_pure = context, wanted, is_pure
        # Whether it was assumed that an object that is not None counts as true.
        self.objects_are_true = False

    def is_find(self, value: ast.expr, known: Known) -> bool | None:
        """None where only a run can tell."""
        stays_so = self._is_pure or spelling_of(self._wanted) == "_ is not None"
        if (
            stays_so
            and isinstance(value, ast.Name)
            and known.holds(ast.unparse(substitute(self._wanted, {RESULT: value})))
        ):
            return True
        literal = literal_of(value)
        is_filled = has_items(value)
        is_object = isinstance(value, ast.Name) and bool(known.has_field_of(value))
        match self._wanted:
            case ast.Compare(_, [sign], [other]):
                against, is_equal = literal_of(other), None
                assert against is not None
                if literal:
                    is_same_type = type(literal.value) is type(against.value) or isinstance(
                        sign, ast.Eq | ast.NotEq
                    )
                    is_equal = is_same_type and literal.value == against.value
                elif isinstance(other, ast.Constant) and (is_filled or (is_object and other.value is None)):
                    is_equal = False
                return None if is_equal is None else is_equal == isinstance(sign, ast.Is | ast.Eq)
        wants = isinstance(self._wanted, ast.Name)
        if literal or is_filled:
            return (bool(literal.value) if literal else True) == wants
        has_own_truth = {"__bool__", "__len__"} & self._context.facts.methods.keys()
        if is_object and wants and not has_own_truth:
            self.objects_are_true = self._context.assume(
                Remote(f"{ast.unparse(value)} counts as true, unless it is None.")
            )
            return self.objects_are_true or None
        return None


def test_of(test: ast.expr, variable: str | None) -> ast.expr | None:
    """A test of this variable alone, for its truth or against a literal, with `_` in the variable's place."""
    match test:
        case ast.Name(tested) if tested == variable:
            return name(RESULT)
        case ast.UnaryOp(ast.Not(), operand):
            inner = test_of(operand, variable)
            return inner and negate(inner, lambda _: True)
        case ast.Compare(ast.Name(tested), [ast.Is() | ast.IsNot() | ast.Eq() | ast.NotEq()], [other]):
            if tested == variable and literal_of(other) is not None:
                return changed(test, left=name(RESULT))
    return None


@dataclass(frozen=True)
class LiteralValue:
    value: object


def literal_of(node: ast.expr) -> LiteralValue | None:
    try:
        return LiteralValue(ast.literal_eval(node))
    except (ValueError, TypeError):
        return None


def spelling_of(test: ast.expr) -> str:
    """One text for `r == None` and `r is None`."""
    match test:
        case ast.Compare(
            left, [ast.Eq() | ast.NotEq() as sign], [ast.Constant(None | True | False) as other]
        ):
            return ast.unparse(
                ast.Compare(left, [ast.Is() if isinstance(sign, ast.Eq) else ast.IsNot()], [other])
            )
    return ast.unparse(test)
