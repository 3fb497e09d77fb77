"""Write the fold of a sweep as a person would: `sum(xs[:i])`, `s.count(c)`, `x not in xs[:i]`, `xs[::-1]`."""

import ast

from transmute.logic.inference.accumulators import Operation
from transmute.logic.inference.algebra import Polynomial, build, mentions, opposite, text_of
from transmute.logic.inference.cursors import Sweep, unused_name
from transmute.logic.inference.evidence import Evidence
from transmute.source.syntax import conjoin, name

_UNITS = {"sum": ["0"], "product": ["1"], "any": ["False"], "all": ["True"]}
_EMPTY = ["[]", "''", "()", "list()"]


def is_unit(operation: Operation, value: ast.expr) -> bool:
    return operation not in ("max", "min") and text_of(value) in _UNITS.get(operation, _EMPTY)


def joined(operation: Operation, earlier: ast.expr, later: ast.expr) -> ast.expr:
    """An accumulator that was `earlier`, once `later` has gone into it."""
    if is_unit(operation, earlier):
        return later
    if operation == "sum" and isinstance(later, ast.UnaryOp) and isinstance(later.op, ast.USub):
        return build("A - B", A=earlier, B=later.operand)
    templates = {"product": "A * B", "prepend": "B + A", "any": "A or B", "all": "A and B"}
    if operation not in ("max", "min"):
        return build(templates.get(operation, "A + B"), A=earlier, B=later)
    assert isinstance(later, ast.Call)
    items = later.args[0]
    if isinstance(items, ast.GeneratorExp):
        items = ast.ListComp(items.elt, items.generators)
    return build(f"{operation}([A] + B)", A=earlier, B=items)


def _clauses(sweep: Sweep, items: ast.expr | None = None) -> list[ast.comprehension]:
    when = sweep.terms[1]
    filters = [] if isinstance(when, ast.Constant) else [when]
    return [ast.comprehension(ast.Name(sweep.variable, ast.Store()), items or sweep.items, filters, 0)]


def _is_plain(sweep: Sweep, piece: ast.expr) -> bool:
    return text_of(piece) == sweep.variable and isinstance(sweep.terms[1], ast.Constant)


def _each(sweep: Sweep, piece: ast.expr) -> ast.expr:
    return sweep.items if _is_plain(sweep, piece) else ast.GeneratorExp(piece, _clauses(sweep))


def _sought(evidence: Evidence, sweep: Sweep, test: ast.expr) -> ast.expr | None:
    """t, if the test is `item == t` and `in` or `count` would find just such items."""
    match test:
        case ast.Compare(left, [ast.Eq()], [right]) if not text_of(sweep.items).startswith("range("):
            for item, sought in ((left, right), (right, left)):
                if text_of(item) == sweep.variable and not mentions(sought, sweep.variable):
                    # In a string they would find longer pieces too.
                    is_letter = isinstance(sought, ast.Constant) and len(str(sought.value)) == 1
                    return sought if is_letter or evidence.kind(sweep.items) is not str else None
    return None


def total(evidence: Evidence, operation: Operation, sweep: Sweep, kind: type | None) -> ast.expr:
    """The fold of a sweep whose terms are a piece and the condition on it."""
    piece, when = sweep.terms
    match operation:
        case "sum":
            return _sum(evidence, sweep)
        case "product":
            return _product(sweep)
        case "max" | "min":
            return build(f"{operation}(A)", A=_each(sweep, piece))
        case "any" | "all":
            return _quantified(evidence, operation, sweep)
    turned = sweep.backwards != (operation == "prepend")
    items = build("S[::-1]", S=sweep.items) if turned else sweep.items
    if kind is str:
        if _is_plain(sweep, piece) and evidence.kind(sweep.items) is str:
            return items
        return build(
            "''.join(A)",
            A=items if _is_plain(sweep, piece) else ast.GeneratorExp(piece, _clauses(sweep, items)),
        )
    listed: ast.expr
    if isinstance(piece, ast.List | ast.Tuple) and len(piece.elts) == 1:
        if _is_plain(sweep, piece.elts[0]):
            wrapper = (
                "A" if evidence.kind(sweep.items) is kind else "tuple(A)" if kind is tuple else "list(A)"
            )
            return build(wrapper + "[::-1]" * turned, A=sweep.items)
        listed = build("A" + "[::-1]" * turned, A=ast.ListComp(piece.elts[0], _clauses(sweep)))
    else:
        inner = unused_name(evidence, [piece, when, name(sweep.variable)], "yzwe")
        flattened = ast.comprehension(ast.Name(inner, ast.Store()), piece, [], 0)
        listed = ast.ListComp(name(inner), [*_clauses(sweep, items), flattened])
    return build("tuple(A)", A=listed) if kind is tuple else listed


def _sum(evidence: Evidence, sweep: Sweep) -> ast.expr:
    piece, when = sweep.terms
    if isinstance(piece, ast.UnaryOp) and isinstance(piece.op, ast.USub):
        positive = Sweep(sweep.variable, (piece.operand, when), sweep.items, sweep.backwards)
        return build("-A", A=_sum(evidence, positive))
    match piece:
        case ast.Compare() | ast.Call(ast.Name("int"), [ast.Compare()]) if isinstance(when, ast.Constant):
            test = piece.args[0] if isinstance(piece, ast.Call) else piece
            return _sum(
                evidence, Sweep(sweep.variable, (ast.Constant(1), test), sweep.items, sweep.backwards)
            )
        case ast.IfExp(test, body, ast.Constant(0)) if isinstance(when, ast.Constant):
            return _sum(evidence, Sweep(sweep.variable, (body, test), sweep.items, sweep.backwards))
    if not mentions(piece, sweep.variable) and isinstance(when, ast.Constant):
        return (Polynomial.of(piece) * build("len(S)", S=sweep.items)).term()
    if text_of(piece) == "1" and (sought := _sought(evidence, sweep, when)):
        return build("S.count(T)", S=sweep.items, T=sought)
    return build("sum(A)", A=_each(sweep, piece))


def _product(sweep: Sweep) -> ast.expr:
    piece, when = sweep.terms
    if not mentions(piece, sweep.variable) and isinstance(when, ast.Constant):
        return build("B ** len(S)", B=piece, S=sweep.items)
    match sweep.items:
        case ast.Call(ast.Name("range"), [ast.Constant(1 | 2), end]) if _is_plain(sweep, piece):
            return build("math.factorial(N)", N=Polynomial.of(end) - 1)
    return build("math.prod(A)", A=_each(sweep, piece))


def _quantified(evidence: Evidence, operation: Operation, sweep: Sweep) -> ast.expr:
    piece, when = sweep.terms
    if isinstance(piece, ast.Constant) and not isinstance(when, ast.Constant):
        piece = when if operation == "any" else opposite(when)
    elif not isinstance(when, ast.Constant):
        piece = conjoin([when, piece]) if operation == "any" else build("A or B", A=opposite(when), B=piece)
    if sought := _sought(evidence, sweep, piece if operation == "any" else opposite(piece)):
        return build("T in S" if operation == "any" else "T not in S", T=sought, S=sweep.items)
    unfiltered = Sweep(sweep.variable, (piece, ast.Constant(True)), sweep.items, sweep.backwards)
    return build(f"{operation}(A)", A=_each(unfiltered, piece))
