"""Write the fold of a sweep as a person would: `sum(xs[:i])`, `s.count(c)`, `x not in xs[:i]`, `xs[::-1]`."""

import ast
from dataclasses import replace

from transmute.facts.negation import negate_ordered
from transmute.invariants.accumulators import Operation
from transmute.invariants.algebra import build, length, mentions, poly, text_of
from transmute.invariants.observations import Observations
from transmute.invariants.sweeps import ALWAYS, Sweep, unpacked
from transmute.source.syntax import conjoin, name, same
from transmute.terms.nodes import backwards, called, number_of

_UNITS = {"sum": ["0"], "product": ["1"], "any": ["False"], "all": ["True"], "max": [], "min": []}
_EMPTY = ["[]", "''", "()", "list()"]
_JOINS = {"product": "A * B", "prepend": "B + A", "any": "A or B", "all": "A and B"}


def is_unit(operation: Operation, value: ast.expr) -> bool:
    match value:
        case ast.Subscript(_, ast.Slice(None, ast.Constant(0), None)):
            return operation not in _UNITS
    return text_of(value) in _UNITS.get(operation, _EMPTY)


def joined(operation: Operation, earlier: ast.expr, later: ast.expr) -> ast.expr:
    """An accumulator that was `earlier`, once the total `later` has gone into it."""
    if is_unit(operation, earlier):
        return later
    match operation, later:
        case "sum", ast.UnaryOp(ast.USub(), subtracted):
            return build("A - B", A=earlier, B=subtracted)
        case "max" | "min", ast.Call(function, [items]):
            listed = (
                ast.ListComp(items.elt, items.generators) if isinstance(items, ast.GeneratorExp) else items
            )
            return build("F([A] + B)", F=function, A=earlier, B=listed)
    return build(_JOINS.get(operation, "A + B"), A=earlier, B=later)


def total(observed: Observations, operation: Operation, sweep: Sweep, kind: type | None = None) -> ast.expr:
    """`kind` is the accumulator's type, which matters for a concatenation."""
    sweep = unpacked(observed, sweep)
    match operation:
        case "sum":
            return _sum(observed, sweep)
        case "product":
            return _product(sweep)
        case "max" | "min":
            return build("F(A)", F=observed.builtin(operation), A=_each(sweep))
        case "any" | "all":
            return _quantified(observed, operation, sweep)
    turned = sweep.backwards != (operation == "prepend")
    return _text(observed, sweep, turned) if kind is str else _sequence(observed, sweep, turned, kind)


def _clause(variable: str, items: ast.expr, when: ast.expr = ALWAYS) -> ast.comprehension:
    names: list[ast.expr] = [ast.Name(word, ast.Store()) for word in variable.split(", ")]
    target = names[0] if len(names) == 1 else ast.Tuple(names, ast.Store())
    return ast.comprehension(target, items, [] if when is ALWAYS else [when], 0)


def _is_plain(sweep: Sweep) -> bool:
    return text_of(sweep.piece) == sweep.variable and sweep.when is ALWAYS


def _is_repetition(sweep: Sweep) -> bool:
    is_single = "," not in sweep.variable
    return is_single and not mentions(sweep.piece, sweep.variable) and sweep.when is ALWAYS


def _each(sweep: Sweep) -> ast.expr:
    clause = _clause(sweep.variable, sweep.items, sweep.when)
    return sweep.items if _is_plain(sweep) else ast.GeneratorExp(sweep.piece, [clause])


def _sought(observed: Observations, sweep: Sweep, test: ast.expr) -> ast.expr | None:
    """t, if the test is `item == t`."""
    match test:
        case ast.Compare(left, [ast.Eq()], [right]) if called(sweep.items)[0] != "range":
            for item, sought in ((left, right), (right, left)):
                if text_of(item) == sweep.variable and not mentions(sought, sweep.variable):
                    # In a string, `in` and `count` would find longer pieces too.
                    is_letter = isinstance(sought, ast.Constant) and len(str(sought.value)) == 1
                    return sought if is_letter or observed.kind(sweep.items) is not str else None
    return None


def _text(observed: Observations, sweep: Sweep, turned: bool) -> ast.expr:
    items = backwards(sweep.items) if turned else sweep.items
    if turned and called(sweep.items)[0] == "range":
        items = build("reversed(R)", R=sweep.items)
    if _is_plain(sweep) and observed.kind(sweep.items) is str:
        return items
    return build("''.join(A)", A=_each(replace(sweep, items=items)))


def _sequence(observed: Observations, sweep: Sweep, turned: bool, kind: type | None) -> ast.expr:
    whole: ast.expr
    match sweep.piece:
        case ast.List([item]) | ast.Tuple([item]):
            whole = ast.ListComp(item, [_clause(sweep.variable, sweep.items, sweep.when)])
            if _is_plain(replace(sweep, piece=item)):
                whole = sweep.items if observed.kind(sweep.items) is kind else build("list(A)", A=sweep.items)
            whole = backwards(whole) if turned else whole
        case _:
            inner = observed.unused_name("yzwe", [sweep.piece, sweep.when, name(sweep.variable)])
            outer = _clause(sweep.variable, backwards(sweep.items) if turned else sweep.items, sweep.when)
            whole = ast.ListComp(name(inner), [outer, _clause(inner, sweep.piece)])
    return build("tuple(A)", A=whole) if kind is tuple and observed.kind(whole) is not tuple else whole


def _sum(observed: Observations, sweep: Sweep) -> ast.expr:
    match sweep.piece:
        case ast.UnaryOp(ast.USub(), subtracted):
            return build("-A", A=_sum(observed, replace(sweep, piece=subtracted)))
        case (ast.Compare() as test) | ast.Call(ast.Name("int"), [ast.Compare() as test]) if (
            sweep.when is ALWAYS
        ):
            sweep = replace(sweep, piece=ast.Constant(1), when=test)
        case ast.IfExp(test, piece, ast.Constant(0)) if sweep.when is ALWAYS:
            sweep = replace(sweep, piece=piece, when=test)
        case ast.IfExp(test, ast.Constant(0), piece) if sweep.when is ALWAYS:
            sweep = replace(sweep, piece=piece, when=negate_ordered(test))
    if _is_repetition(sweep):
        return (poly(sweep.piece) * length(sweep.items)).written()
    if number_of(sweep.piece) == 1 and (sought := _sought(observed, sweep, sweep.when)):
        return build("S.count(T)", S=sweep.items, T=sought)
    return build("F(A)", F=observed.builtin("sum"), A=_each(sweep))


def _product(sweep: Sweep) -> ast.expr:
    if _is_repetition(sweep):
        return build("B ** len(S)", B=sweep.piece, S=sweep.items)
    match sweep.items:
        case ast.Call(ast.Name("range"), [ast.Constant(1 | 2), end]) if _is_plain(sweep):
            return build("math.factorial(N)", N=poly(end) - 1)
    return build("math.prod(A)", A=_each(sweep))


def _quantified(observed: Observations, operation: Operation, sweep: Sweep) -> ast.expr:
    test, when = sweep.piece, sweep.when
    if when is not ALWAYS and operation == "any":
        test = when if isinstance(test, ast.Constant) else conjoin([when, test])
    elif when is not ALWAYS:
        test = (
            negate_ordered(when)
            if isinstance(test, ast.Constant)
            else build("A or B", A=negate_ordered(when), B=test)
        )
    if sought := _sought(observed, sweep, test if operation == "any" else negate_ordered(test)):
        return build("T in S" if operation == "any" else "T not in S", T=sought, S=sweep.items)
    if operation == "all" and (whole := _in_order(observed, sweep, test)):
        return build("S == sorted(S)", S=whole)
    return build(f"{operation}(A)", A=_each(replace(sweep, piece=test, when=ALWAYS)))


def _in_order(observed: Observations, sweep: Sweep, test: ast.expr) -> ast.expr | None:
    """The list, if the test is that each of its items is at most the next."""
    match called(sweep.items), sweep.variable.split(", "):
        case ("zip", [whole, later]), [x, y] if same(later, build("S[1:]", S=whole)):
            is_rising = any(same(test, build(way, X=name(x), Y=name(y))) for way in ("X <= Y", "Y >= X"))
            return whole if is_rising and observed.kind(whole) is list else None
    return None
