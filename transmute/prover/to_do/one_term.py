"""Write statements that have no effects as the one term that they return.

    total = 1
    for c in t.kids:          becomes      FOLD(1, (AFTER(total, total + f(c)) for c in t.kids))
        total += f(c)
    return total

A loop that can return becomes FIRST((value or ONWARD for c in t.kids), what follows the loop).
"""

import ast
from collections.abc import Mapping, Sequence
from itertools import count

from transmute.facts.flow import holds, read_before_assigned, walk
from transmute.prover.questions import UnmodelledError
from transmute.source.scopes import bindings_in
from transmute.source.syntax import assign, changed, name, replace, substitute
from transmute.terms.nodes import call, is_too_large

# No variable can have one of these names.
FOLD, AFTER, FIRST, ONWARD, PART, RAISES = "<fold>", "<after>", "<first>", "<onward>", "<part>", "<raises>"
Values = Mapping[str, ast.expr]
_MOST_WAYS = 200


def returned_by(block: Sequence[ast.stmt], values: Values, at_end: ast.expr | None = None) -> ast.expr:
    """`at_end` is evaluated where control continues or falls off the end. Raises UnmodelledError."""
    _check_no_alias(block)
    return _Reader().block([*block], values, at_end or ast.Constant(None))


def unpacked(target: ast.expr, value: ast.expr) -> dict[str, ast.expr]:
    match target:
        case ast.Name(variable):
            return {variable: value}
        case ast.Tuple(targets) | ast.List(targets):
            parts: list[ast.expr] = [call(PART, value, ast.Constant(at)) for at in range(len(targets))]
            if isinstance(value, ast.Tuple) and len(value.elts) == len(targets):
                is_plain = not any(isinstance(one, ast.Starred) for one in value.elts)
                parts = value.elts if is_plain else parts
            return {
                key: new for pair in zip(targets, parts, strict=True) for key, new in unpacked(*pair).items()
            }
    raise UnmodelledError(f"assigning to `{ast.unparse(target)}`")


def _growth(statement: ast.stmt) -> tuple[str, ast.expr] | None:
    """A variable that the statement changes in place, and its value afterwards."""
    match statement:
        case ast.AugAssign(ast.Name(variable), operator, value):
            return variable, ast.BinOp(name(variable), operator, value)
        case ast.Expr(
            ast.Call(ast.Attribute(ast.Name(variable), "append" | "extend" as method), [value], [])
        ):
            more = value if method == "extend" else ast.List([value], ast.Load())
            return variable, ast.BinOp(name(variable), ast.Add(), more)
    return None


def _grown(block: Sequence[ast.stmt]) -> set[str]:
    return {growth[0] for statement in walk(block) if (growth := _growth(statement))}


def _check_no_alias(block: Sequence[ast.stmt]) -> None:
    """A term is a value, so a list that grows must have just one name."""
    grown = _grown(block)
    for statement in walk(block):
        match statement:
            case ast.Assign(targets, value) if isinstance(value, ast.Name) or targets[1:]:
                if grown & {getattr(one, "id", "") for one in (*targets, value)}:
                    raise UnmodelledError("a second name for a value that grows")


class _Reader:
    def __init__(self) -> None:
        self._ways = count()

    def block(self, block: list[ast.stmt], values: Values, at_end: ast.expr) -> ast.expr:
        if next(self._ways) > _MOST_WAYS:
            raise UnmodelledError("a function with so many ways through it")
        for index, statement in enumerate(block):
            rest = block[index + 1 :]
            match statement:
                case ast.Return(value):
                    return _read(value or ast.Constant(None), values)
                case ast.Raise():
                    return name(RAISES)
                case ast.Continue():
                    break
                case ast.Assert(test):
                    return self.block([ast.If(test, [], [ast.Raise()]), *rest], values, at_end)
                case ast.If(test) if named := _named_first(test):
                    testing = replace(statement, {named: name(named.target.id)})
                    return self.block([assign(named.target.id, named.value), testing, *rest], values, at_end)
                case ast.If(test, body, orelse):
                    one, other = (self.block(way + rest, values, at_end) for way in (body, orelse))
                    return ast.IfExp(_read(test, values), one, other)
                case ast.For(orelse=[]) if holds(statement.body, ast.Return):
                    return self._search(statement, rest, values, at_end)
                case _:
                    values = {**values, **self._assigned(statement, values)}
        return _read(at_end, values)

    def _assigned(self, statement: ast.stmt, values: Values) -> Values:
        if growth := _growth(statement):
            return {growth[0]: _read(growth[1], values)}
        match statement:
            case ast.Pass() | ast.Expr(ast.Constant()) | ast.AnnAssign(value=None):
                return {}
            case ast.Assign([target], value) | ast.AnnAssign(target, _, ast.expr() as value):
                return unpacked(target, _read(value, values))
            case ast.For(orelse=[]):
                folds = {key: self._fold(statement, key, values) for key in _carried(statement)}
                return {**_forgotten(statement), **folds}
        raise UnmodelledError(f"`{ast.unparse(statement).splitlines()[0]}`")

    def _fold(self, loop: ast.For, variable: str, values: Values) -> ast.expr:
        before = name(f"<{variable} so far>")
        inside = {**values, **_forgotten(loop), variable: before}
        steps = self._each(loop, values, inside, name(variable))
        return call(
            FOLD, values.get(variable, name(variable)), changed(steps, elt=call(AFTER, before, steps.elt))
        )

    def _search(self, loop: ast.For, rest: list[ast.stmt], values: Values, at_end: ast.expr) -> ast.expr:
        inside = {**values, **_forgotten(loop)}
        return call(FIRST, self._each(loop, values, inside, name(ONWARD)), self.block(rest, inside, at_end))

    def _each(self, loop: ast.For, values: Values, inside: Values, at_end: ast.expr) -> ast.GeneratorExp:
        item = f"<item {sum(isinstance(one, ast.For) for one in walk(loop.body))} {ast.unparse(loop.target)}>"
        step = self.block(loop.body, {**inside, **unpacked(loop.target, name(item))}, at_end)
        clause = ast.comprehension(ast.Name(item, ast.Store()), _read(loop.iter, values), [], 0)
        return ast.GeneratorExp(step, [clause])


def _named_first(test: ast.expr) -> ast.NamedExpr | None:
    match test:
        case ast.UnaryOp(_, first) | ast.Compare(first) | ast.BoolOp(_, [first, *_]):
            return _named_first(first)
    return test if isinstance(test, ast.NamedExpr) else None


def _carried(loop: ast.For) -> set[str]:
    """What one turn of the loop hands on to the next."""
    changing = {*bindings_in(loop.body), *_grown(loop.body)}
    return changing & read_before_assigned(loop.body, frozenset(bindings_in([loop.target])))


_UNKNOWNS = count()


def _forgotten(loop: ast.For) -> Values:
    """For each variable that the loop changes, a value that equals no other."""
    return {key: name(f"<unknown {next(_UNKNOWNS)}>") for key in {*bindings_in([loop]), *_grown(loop.body)}}


def _read(value: ast.expr, values: Values) -> ast.expr:
    if any(isinstance(node, ast.NamedExpr) for node in ast.walk(value)):
        raise UnmodelledError("a `:=` inside an expression")
    read = substitute(value, values, in_claim=False)
    if is_too_large(read):
        raise UnmodelledError("terms as long as these")
    return read
