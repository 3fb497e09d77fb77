"""Compile an expression to a Python closure that takes a scope and gives the value."""

import ast
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Any

from transmute.running.evaluator import operators, strings
from transmute.running.evaluator.attributes import get_attribute, set_attribute
from transmute.running.evaluator.closures import Closure, FunctionCode
from transmute.running.evaluator.library import ITERATOR_STEPS, call
from transmute.running.evaluator.limits import spend, unsupported
from transmute.running.evaluator.sizes import admit, allow_length, drain, each, key
from transmute.running.evaluator.values import ATOMS, MISSING, Scope
from transmute.source.syntax import bound_in_term

Compiled = Callable[[Scope], Any]
Target = Callable[[Scope, Any], None]
Comprehension = ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp

_NODES_PER_STEP = 40
_CONVERSIONS: dict[int, Callable[[Any], str]] = {ord("r"): repr, ord("s"): str, ord("a"): ascii}


def refusal(what: str) -> Callable[..., Any]:
    """Gives up only when it is reached, so that a branch which is not taken may hold anything."""

    def give_up(*_: Any) -> Any:
        raise unsupported(what)

    return give_up


def charged(node: ast.expr) -> Compiled:
    """Like `expression`, but a very long expression costs steps of its own."""
    compiled = expression(node)
    steps = sum(1 for _ in ast.walk(node)) // _NODES_PER_STEP

    def run(scope: Scope) -> Any:
        spend(steps)
        return compiled(scope)

    return run if steps else compiled


def expression(node: ast.expr | None) -> Compiled:
    match node:
        case ast.Name(name):
            return lambda scope: scope.values[name] if name in scope.values else scope.load(name)
        case ast.Constant(value) if type(value) in ATOMS or value is ...:
            return (lambda _: value) if type(value) is not int or value < 1 << 64 else lambda _: admit(value)
        case None:
            return lambda _: None
        case ast.BinOp(ast.BinOp(ast.BinOp())):
            return _in_a_row(node)
        case ast.BinOp():
            return _applied(operators.BINARY[type(node.op)], node.left, node.right)
        case ast.UnaryOp():
            operate, operand = operators.UNARY[type(node.op)], expression(node.operand)
            return lambda scope: operate(operand(scope))
        case ast.Compare(left, [comparison], [right]):
            return _applied(operators.COMPARISONS[type(comparison)], left, right)
        case ast.Compare():
            return _chain(node)
        case ast.BoolOp():
            return _short_circuit(node)
        case ast.IfExp():
            test, body, orelse = map(expression, (node.test, node.body, node.orelse))
            return lambda scope: body(scope) if test(scope) else orelse(scope)
        case ast.Call():
            return _call(node)
        case ast.Subscript():
            return _applied(operators.get_item, node.value, node.slice)
        case ast.Slice():
            lower, upper, step = map(expression, (node.lower, node.upper, node.step))
            return lambda scope: slice(lower(scope), upper(scope), step(scope))
        case ast.Attribute(attr=attribute):
            owner = expression(node.value)
            return lambda scope: get_attribute(owner(scope), scope.private(attribute))
        case ast.List():
            return _items(node.elts)
        case ast.Tuple():
            items = _items(node.elts)
            return lambda scope: tuple(items(scope))
        case ast.Set():
            return _set(node)
        case ast.Dict():
            return _dict(node)
        case ast.ListComp() | ast.SetComp() | ast.DictComp() | ast.GeneratorExp():
            return _comprehension(node)
        case ast.JoinedStr():
            pieces = _items(node.values)
            return lambda scope: strings.join("", pieces(scope))
        case ast.FormattedValue():
            return _field(node)
        case ast.NamedExpr():
            return _walrus(node)
        case ast.Lambda():
            return closure_maker(FunctionCode(node, lambda: charged(node.body)))
    return refusal(f"`{ast.unparse(node)[:40]}`")


def closure_maker(code: FunctionCode) -> Compiled:
    given = code.node.args
    optional = code.positional[len(code.positional) - len(given.defaults) :]
    names = [*optional, *(parameter.arg for parameter in given.kwonlyargs)]
    nodes = zip(names, [*given.defaults, *given.kw_defaults], strict=True)
    defaults = {name: expression(node) for name, node in nodes if node}
    return lambda scope: Closure(code, scope, {name: value(scope) for name, value in defaults.items()})


def _applied(operate: operators.Binary, first: ast.expr, second: ast.expr) -> Compiled:
    left, right = expression(first), expression(second)
    return lambda scope: operate(left(scope), right(scope))


def _in_a_row(node: ast.expr) -> Compiled:
    """`a + b + c + ...` nests as deep as it is long, which must not fill Python's stack."""
    links: list[tuple[operators.Binary, Compiled]] = []
    while isinstance(node, ast.BinOp):
        links.insert(0, (operators.BINARY[type(node.op)], expression(node.right)))
        node = node.left
    first = expression(node)

    def run(scope: Scope) -> Any:
        value = first(scope)
        for operate, operand in links:
            value = operate(value, operand(scope))
        return value

    return run


def _chain(node: ast.Compare) -> Compiled:
    first = expression(node.left)
    links = [
        (operators.COMPARISONS[type(comparison)], expression(operand))
        for comparison, operand in zip(node.ops, node.comparators, strict=True)
    ]
    last_compare, last = links.pop()

    def run(scope: Scope) -> Any:
        left = first(scope)
        for compare, operand in links:
            right = operand(scope)
            if not (result := compare(left, right)):
                return result
            left = right
        return last_compare(left, last(scope))

    return run


def _short_circuit(node: ast.BoolOp) -> Compiled:
    *operands, last = map(expression, node.values)
    decisive = isinstance(node.op, ast.Or)

    def run(scope: Scope) -> Any:
        for operand in operands:
            if bool(value := operand(scope)) is decisive:
                return value
        return last(scope)

    return run


def _items(nodes: Sequence[ast.expr]) -> Callable[[Scope], list[Any]]:
    starred = [isinstance(node, ast.Starred) for node in nodes]
    items = [expression(node.value if isinstance(node, ast.Starred) else node) for node in nodes]

    def spread(scope: Scope) -> list[Any]:
        values: list[Any] = []
        for item, is_starred in zip(items, starred, strict=True):
            values += drain(item(scope)) if is_starred else [item(scope)]
        allow_length(len(values))
        return values

    return spread if any(starred) else lambda scope: [item(scope) for item in items]


def _set(node: ast.Set) -> Compiled:
    items = _items(node.elts)
    if len(node.elts) > 2 and all(isinstance(item, ast.Constant) for item in node.elts):
        # Python builds such a display from a frozenset, which can change the order of its items.
        return lambda scope: set(frozenset(items(scope)))
    return lambda scope: set(key(items(scope)))


def _mapping(value: Any) -> dict[Any, Any]:
    if type(value) is not dict:
        raise unsupported("`**` on anything but a dict")
    allow_length(len(value))
    return value


def _dict(node: ast.Dict) -> Compiled:
    entries = [(k and expression(k), expression(v)) for k, v in zip(node.keys, node.values, strict=True)]

    def run(scope: Scope) -> Any:
        pairs: list[tuple[Any, Any]] = []
        for index, value in entries:
            pairs += [(key(index(scope)), value(scope))] if index else _mapping(value(scope)).items()
        return dict(pairs)

    return run


def _call(node: ast.Call) -> Compiled:
    if isinstance(node.func, ast.Name) and node.func.id == "super" and not node.args:
        return _super
    function, arguments = expression(node.func), _items(node.args)
    named = [(keyword.arg, expression(keyword.value)) for keyword in node.keywords]

    def keywords(scope: Scope) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for name, value in named:
            more = {name: value(scope)} if name else _mapping(value(scope))
            if found.keys() & more.keys() or not all(isinstance(word, str) for word in more):
                raise TypeError("keywords must be distinct strings")
            found |= more
        return found

    return lambda scope: call(function(scope), arguments(scope), keywords(scope) if named else {})


def _super(scope: Scope) -> Any:
    if not scope.parent or not scope.parent.made_class or not scope.receiver:
        raise unsupported("super() outside a method")
    return super(scope.parent.made_class, scope.load(scope.receiver))


def _field(node: ast.FormattedValue) -> Compiled:
    value, convert = expression(node.value), _CONVERSIONS.get(node.conversion)
    specification = expression(node.format_spec or ast.Constant(""))

    def run(scope: Scope) -> str:
        shown, layout = value(scope), specification(scope)
        return strings.formatted(convert(strings.printable(shown)) if convert else shown, layout)

    return run


def _walrus(node: ast.NamedExpr) -> Compiled:
    name, compiled = node.target.id, expression(node.value)

    def run(scope: Scope) -> Any:
        owner = next(around for around in scope.chain() if not around.is_comprehension)
        owner.home(name)[name] = value = compiled(scope)
        return value

    return run


def _comprehension(node: Comprehension) -> Compiled:
    if any(clause.is_async for clause in node.generators):
        return refusal("`async for`")
    own = frozenset(bound_in_term(node))
    clauses = [(target(c.target), charged(c.iter), [*map(charged, c.ifs)]) for c in node.generators]
    element = charged(ast.Tuple([node.key, node.value]) if isinstance(node, ast.DictComp) else node.elt)

    def produce(scope: Scope, items: Iterator[Any], level: int) -> Iterator[Any]:
        store, _, conditions = clauses[level]
        for item in items:
            store(scope, item)
            if conditions and not all(condition(scope) for condition in conditions):
                continue
            if level + 1 == len(clauses):
                yield element(scope)
            else:
                yield from produce(scope, each(clauses[level + 1][1](scope)), level + 1)

    def start(scope: Scope) -> Iterator[Any]:
        inner = Scope({}, scope, own)
        inner.is_comprehension = True
        spend(ITERATOR_STEPS)
        return produce(inner, each(clauses[0][1](scope)), 0)

    if isinstance(node, ast.ListComp):
        return lambda scope: list(start(scope))
    if isinstance(node, ast.SetComp):
        return lambda scope: set(map(key, start(scope)))
    if isinstance(node, ast.DictComp):
        return lambda scope: {key(index): value for index, value in start(scope)}
    return start


def target(node: ast.expr) -> Target:
    """Compile the left side of an assignment."""
    match node:
        case ast.Name(name):

            def store(scope: Scope, value: Any) -> None:
                (scope.home(name) if scope.declared else scope.values)[name] = value

            return store
        case ast.Subscript():
            container, index = expression(node.value), expression(node.slice)
            return lambda scope, value: operators.set_item(container(scope), index(scope), value)
        case ast.Attribute(attr=attribute):
            owner = expression(node.value)
            return lambda scope, value: set_attribute(owner(scope), scope.private(attribute), value)
        case ast.Tuple() | ast.List():
            return _unpacking(node.elts)
    return refusal("this kind of assignment")


def split(values: list[Any], count: int, star: int | None) -> list[Any] | None:
    """`values` shared among `count` places, the starred one taking a list. None if they do not fit."""
    if star is None:
        return values if len(values) == count else None
    end = len(values) - (count - star - 1)
    return [*values[:star], values[star:end], *values[end:]] if end >= star else None


def _unpacking(nodes: list[ast.expr]) -> Target:
    star = next((place for place, node in enumerate(nodes) if isinstance(node, ast.Starred)), None)
    targets = [target(node.value if isinstance(node, ast.Starred) else node) for node in nodes]
    count = len(targets)

    def store(scope: Scope, value: Any) -> None:
        if type(value) is not tuple or star is not None or len(value) != count:
            value = split(list(islice(each(value), count + 1)) if star is None else drain(value), count, star)
            if value is None:
                raise ValueError(MISSING)
        for assign, item in zip(targets, value, strict=True):
            assign(scope, item)

    return store
