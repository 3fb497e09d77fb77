"""Go on past what has no theory: an operation that only computes is some function of its operands.

    table.get(key, 0)      is      apply["_.get(_, _)"](table, key, 0),      unless it raises

Whether it raises is another function of them. Nothing else is known, so no law is taken to hold of floats.
"""

import ast
from collections.abc import Sequence
from typing import TYPE_CHECKING

from transmute.facts import objects
from transmute.facts.footprints import footprint, footprint_of_calling
from transmute.facts.purity import AMBIGUOUS_METHODS, CONSUMERS, ITERATORS, PURE_BUILTINS, PURE_METHODS
from transmute.facts.types import BOOL, FLOAT, INT, OTHER, STR
from transmute.facts.types.results import FUNCTIONS, METHODS
from transmute.model import Definition, Type
from transmute.prover import calls, expressions
from transmute.prover import formulas as f
from transmute.prover.coding import PART, applied, code_of, holds, value_of
from transmute.prover.formulas import TRUE, Term, UnmodelledError
from transmute.prover.kinds import INEXACT, TABLE, may_be_float
from transmute.prover.state import NONE, Opaque, Value
from transmute.prover.theories.sequences import Seq
from transmute.report import Remote
from transmute.source.syntax import bound_in_term, free_names, name, substitute
from transmute.terms.phrases import quote

if TYPE_CHECKING:
    from transmute.prover.machine import Machine

QUIET = Remote("Looking at an object does not change it.")
_LAZY = ITERATORS | {"map", "filter"}
# `getattr` can give a method, and an object's `repr` may show where it is.
_BUILTINS = (PURE_BUILTINS | _LAZY) - {"getattr", "repr"}
# Their results hold nothing but items of their arguments.
_COPYING = CONSUMERS - {"min", "max"}
_SET_METHODS = frozenset(
    {"union", "intersection", "difference", "symmetric_difference", "issubset", "issuperset", "isdisjoint"}
)
_ITEM, _SLICE, _LENGTH = (PART, "[]"), "[:]", ("len", ())
_MIXED_NUMBERS = ({FLOAT}, {FLOAT, INT})
_NOUNS = {"int": "an integer", "str": "a string", "list": "a list", "tuple": "a tuple"}


class FinalError(UnmodelledError):
    """The expression is beyond this module too, and so is any that holds it."""


def operation(m: "Machine", node: ast.expr, problem: UnmodelledError, *, is_used_up: bool = False) -> Value:
    """The value of an expression that the theories failed on. If it `is_used_up`, it may be an iterator."""
    try:
        found = m.only_if(TRUE, node, lambda: _operation(m, node, is_used_up))
    except UnmodelledError as inner:
        raise inner if isinstance(inner, FinalError) else FinalError(str(problem)) from None
    if found is None:
        raise FinalError(str(problem))
    if isinstance(found, Opaque) and found.term and not m.provisos and not m.world.setting.strict:
        _note_shortening(m, found.term)
    return found


def _note_shortening(m: "Machine", code: Term) -> None:
    """`x[1:]` is shorter than an `x` that has a first item, be it a list, a tuple or a string."""
    if code.op != "apply" or code.data != _SLICE:
        return
    whole, lower, upper, step = code.args
    front = 0 if lower is NONE.term else f.constant(lower)
    back = 0 if upper is NONE.term else f.constant(upper)
    if step is not NONE.term or front is None or back is None or front < 0 or back > 0 or front == back:
        return
    m.trust(Remote("Whatever is sliced is a sequence."))
    before, after = length_of(whole), length_of(code)
    ends = (holds(("defined", _ITEM), whole, f.number(end)) for end in (0, -1))
    is_long = f.either(*ends, holds("truth", whole))
    m.state.assume(f.both(*(holds(("defined", _LENGTH), each) for each in (whole, code))))
    m.state.assume(f.implies(is_long, f.less(after, before)))


def length_of(code: Term) -> Term:
    return f.make("size", applied(_LENGTH, code))


def _operation(m: "Machine", node: ast.expr, is_used_up: bool) -> Value | None:
    match node:
        case ast.Attribute(ast.Name(), constant) if called := calls.library_name(m, ast.Call(node, [], [])):
            return Opaque(called, applied(called), FLOAT) if constant in ("pi", "e", "inf", "tau") else None
        case ast.Attribute(owner, field) if objects.is_plain_field(m.world.names, field):
            kind = INEXACT if field in objects.float_fields(m.world.names) else OTHER
            return result(m, node, (PART, f".{field}"), [_operand(m, owner)], kind, f"`.{field}`")
        case ast.Subscript(base, index) if not isinstance(index, ast.Slice):
            if objects.has_default_dicts(m.world.names):
                return None
            operands = [_operand(m, base), _operand(m, index)]
            return result(m, node, _ITEM, operands, OTHER, keeps=False)
        case ast.Subscript(base, ast.Slice(lower, upper, step)):
            operands = [_operand(m, part or ast.Constant(None)) for part in (base, lower, upper, step)]
            whole = m.state.type_of(operands[0])
            kind = Type(whole.kind, whole.element) if whole.kind in ("list", "tuple", "str") else OTHER
            return result(m, node, _SLICE, operands, kind, keeps=False)
        case ast.BinOp(left, operator, right):
            operands = [_operand(m, left), _operand(m, right)]
            is_text = isinstance(operator, ast.Mod) and m.state.type_of(operands[0]) == STR
            return result(m, node, type(operator).__name__, operands, STR if is_text else OTHER, keeps=False)
        case ast.UnaryOp(operator, operand):
            kind = m.state.type_of(value := _operand(m, operand))
            return result(m, node, type(operator).__name__, [value], kind if kind in (INT, FLOAT) else OTHER)
        case ast.Dict(keys, values) if all(keys):
            return result(m, node, "dict", [_operand(m, part) for part in (*keys, *values) if part], TABLE)
        case ast.Set(items):
            return result(m, node, "set", [_operand(m, item) for item in items], TABLE)
        case ast.Lambda() | ast.ListComp() | ast.SetComp() | ast.DictComp() | ast.JoinedStr():
            return _closed(m, node)
        case ast.GeneratorExp() if is_used_up:
            return _closed(m, node)
        case ast.Call():
            return _call(m, node, is_used_up)
    return None


def _operand(m: "Machine", node: ast.expr, *, is_used_up: bool = False) -> Value:
    if is_used_up and (isinstance(node, ast.GeneratorExp) or calls.library_name(m, node) in _LAZY):
        return operation(m, node, UnmodelledError(quote(node)), is_used_up=True)
    return expressions.evaluate(m, node)


def result(
    m: "Machine",
    node: ast.AST,
    label: object,
    operands: Sequence[Value],
    kind: Type,
    what: str = "",
    *,
    keeps: bool = True,
    may_raise: bool = True,
) -> Value:
    """What the operation gives. If it `keeps` its operands, the result may hold them."""
    codes = [looked_at(m, operand) for operand in operands]
    if may_raise and codes:
        m.demand(holds(("defined", label), *codes), node)
    if keeps and kind not in (INT, BOOL, STR, FLOAT):
        m.state.enclose(*operands)
    if kind == BOOL:
        return holds(label, *codes)
    if kind == OTHER and not kind.shape:
        is_inexact = label == "Div" or any(may_be_float(m.state.type_of(operand)) for operand in operands)
        kind = INEXACT if is_inexact else kind
    return value_of(applied(label, *codes), kind, what or quote(node))


def looked_at(m: "Machine", value: Value) -> Term:
    """The code of a value whose class, if it is not one of Python's, may run code of its own."""
    code, kind = code_of(m.state, value), m.state.type_of(value)
    while kind.element and kind != TABLE:
        kind = kind.element
    if kind == OTHER and kind.shape not in ("dict", "set") and value is not NONE and not m.in_claim:
        if not objects.are_quiet(m.world.names):
            raise UnmodelledError("objects whose operators have effects")
        m.trust(QUIET)
    return code


def iterated(m: "Machine", node: ast.AST, value: Value) -> Seq:
    """What going through a value gives."""
    contents = m.state.contents(value)
    if isinstance(contents, Opaque) and not contents.items:
        _require_no_iterator(m, contents)
        contents = m.state.contents(
            result(m, node, (PART, "items"), [value], Type("list", OTHER), keeps=False)
        )
    if isinstance(contents, Term):
        raise UnmodelledError("a number used as a list")
    return contents if isinstance(contents, Seq) else contents.items or Seq("list")


def _require_no_iterator(m: "Machine", *values: Value) -> None:
    is_open = any(isinstance(each, Opaque) and each.kind == OTHER and each is not NONE for each in values)
    if is_open and objects.makes_iterators(m.world.names):
        raise UnmodelledError("going through what may be an iterator")


def taken_for(m: "Machine", value: Term | Seq | Opaque, kind: Type) -> Term | Seq | Opaque:
    """A value of no known type, as one of the type that its use suggests. The guess is listed."""
    if not isinstance(value, Opaque) or value.kind != OTHER or value is NONE or value.term is None:
        return value
    if value.kind.shape or (value.term.op == "call" and m.in_claim) or m.world.setting.strict:
        return value
    if kind.kind == "int" and m.world.has_floats:
        return value
    noun = _NOUNS[kind.kind]
    match value.term.data if value.term.op == "apply" else None:
        case (part, str(field)) if part == PART and field.startswith("."):
            m.trust(f"`{field}` is {noun}.")
        case _:
            m.trust(f"Whatever is used as {noun} is one.")
    return m.state.contents(value_of(value.term, kind, value.what))


def compared(m: "Machine", node: ast.AST, operator: ast.cmpop, left: Value, right: Value) -> Term:
    """Each comparison is a question of its own: with a NaN, neither `a < b` nor `a >= b`."""
    match operator:
        case ast.Gt() | ast.GtE():
            return compared(m, node, ast.Lt() if isinstance(operator, ast.Gt) else ast.LtE(), right, left)
        case ast.In():
            _require_no_iterator(m, m.state.contents(right))
    kinds = {m.state.type_of(side).kind for side in (left, right)}
    is_safe = isinstance(operator, ast.Eq) or kinds <= {"int", "bool", "float"} or kinds == {"str"}
    found = result(m, node, type(operator).__name__, [left, right], BOOL, may_raise=not is_safe)
    assert isinstance(found, Term)
    return found


def _call(m: "Machine", node: ast.Call, is_used_up: bool) -> Value | None:
    if any(isinstance(part, ast.Starred) for part in node.args) or not all(k.arg for k in node.keywords):
        return None
    given = [*node.args, *(keyword.value for keyword in node.keywords)]
    layout = tuple(keyword.arg for keyword in node.keywords)
    if called := calls.library_name(m, node):
        if not (called in _BUILTINS or called.startswith("math.")) or (called in _LAZY and not is_used_up):
            return None
        return _library(m, node, called, given, layout)
    match node.func:
        case ast.Attribute(owner, method) if method in PURE_METHODS | _SET_METHODS:
            operands = [
                _operand(m, owner),
                *(_operand(m, part, is_used_up=method == "join") for part in given),
            ]
            return _method(m, node, method, operands, layout)
        case ast.Name(word) if not m.holds_value(word):
            made = objects.plain_class(m.world.names, m.place, word)
            operands = [_operand(m, part) for part in given]
            if made is None or not objects.compares_by_value(made):
                m.state.enclose(*operands)
                return m.made_up(OTHER, f"`{word}`, whose objects equal only themselves") if made else None
            return result(m, node, ("new", word, layout), operands, OTHER, may_raise=False)
        case ast.Name() | ast.Lambda() | ast.Call() | ast.Subscript():
            function = _operand(m, node.func)
            if isinstance(function, Opaque) and function is not NONE:
                _trust_function(m, node.func)
                operands = [function, *(_operand(m, part) for part in given)]
                codes = [code_of(m.state, operand) for operand in operands]
                m.state.enclose(*operands)
                return Opaque(f"what {quote(node.func)} returns", applied(("()", layout), *codes))
    return None


def _trust_function(m: "Machine", function: ast.AST) -> None:
    if objects.is_given_effects(m.world.names, m.world.setting.entry):
        raise FinalError(f"{quote(function)}, since the file passes a function that has effects")
    m.trust(f"{quote(function)} is a pure function.")


def _library(m: "Machine", node: ast.Call, called: str, given: list[ast.expr], layout: object) -> Value:
    if called in ("isinstance", "issubclass") and len(given) == 2:
        if any(map(m.holds_value, free_names(given[1]))):
            raise UnmodelledError(quote(node))
        label = (called, ast.unparse(given[1]))
        return result(m, node, label, [_operand(m, given[0])], BOOL, may_raise=False)
    takes_items = called in CONSUMERS | _LAZY
    operands = [_operand(m, part, is_used_up=takes_items) for part in given]
    if takes_items and (len(node.args) == 1 or called in _LAZY):
        _require_no_iterator(m, *operands[: len(node.args)])
    if called in ("map", "filter") or any(keyword.arg == "key" for keyword in node.keywords):
        function = given[0] if called in _LAZY else next(k.value for k in node.keywords if k.arg == "key")
        if not _is_seen_to_be_pure(m, function):
            _trust_function(m, function)
    kind = FUNCTIONS.get(called) or {"dict": TABLE, "set": TABLE}.get(called, OTHER)
    if called in ("round", "math.floor", "math.ceil", "math.trunc") and len(operands) == 1:
        kind = INT
    elif called.startswith("math.") and called not in FUNCTIONS:
        kind = INEXACT
    elif called in ("abs", "min", "max") and {m.state.type_of(each) for each in operands} in _MIXED_NUMBERS:
        kind = FLOAT
    elif called in ("list", "sorted", "tuple"):
        source = m.state.contents(operands[0]) if operands else None
        element = source.element if isinstance(source, Seq) else OTHER
        kind = Type("tuple" if called == "tuple" else "list", element)
    found = result(m, node, (called, layout), operands, kind, keeps=called not in _COPYING)
    return f.make("size", found) if called == "len" and isinstance(found, Term) else m.state.contents(found)


def _is_seen_to_be_pure(m: "Machine", function: ast.expr) -> bool:
    """Of a function that has been given a code."""
    if not isinstance(function, ast.Name):
        return isinstance(function, ast.Lambda)
    is_own = not m.holds_value(function.id) and m.world.names.function(m.place, function.id)
    return bool(is_own) or m.is_library(function.id)


def _method(m: "Machine", node: ast.Call, method: str, operands: list[Value], layout: object) -> Value | None:
    owner = m.state.type_of(operands[0])
    if owner == OTHER and owner.shape not in ("dict", "set"):
        is_doubtful = method in AMBIGUOUS_METHODS and (method != "get" or not node.args)
        if is_doubtful or objects.methods_called(m.world.names, method):
            return None
        m.trust(Remote(f"`.{method}()` has no effects."))
    kind = METHODS.get(method, OTHER) if owner.kind in ("str", "list", "tuple") else OTHER
    if owner == STR and method in ("split", "splitlines"):
        kind = Type("list", STR)
    if method in ("get", "copy", "count", "index"):
        m.state.enclose(*operands[1:])
        kind = TABLE if method == "copy" and (owner == TABLE or owner.shape in ("dict", "set")) else kind
        return result(m, node, (f".{method}", layout), operands, kind, keeps=False)
    return m.state.contents(result(m, node, (f".{method}", layout), operands, kind))


def _closed(m: "Machine", node: ast.expr) -> Value | None:
    """A lambda, a comprehension or an f-string, as a function of the variables that it names."""
    names, parts = m.world.names, [node.body] if isinstance(node, ast.Lambda) else [node]
    found = footprint(names, m.place, parts)
    own = set().union(*map(bound_in_term, ast.walk(node)))
    if any(key not in own for _, key in found.rebound) or not objects.only_computes(names, found):
        return None
    free = [part.id for part in ast.walk(node) if isinstance(part, ast.Name) and part.id in free_names(node)]
    free = [word for word in dict.fromkeys(free) if not m.is_library(word)]
    if isinstance(node, ast.Lambda) and any(_may_be_rebound(m, word) for word in free_names(node.body) - own):
        return None
    for touch in found.of("function"):
        _trust_function(m, touch.subject or node)
    template = substitute(node, {word: name(f"<{n}>") for n, word in enumerate(free)}, in_claim=False)
    kinds = {ast.ListComp: Type("list", OTHER), ast.JoinedStr: STR, ast.SetComp: TABLE, ast.DictComp: TABLE}
    operands = [m.lookup(word) for word in free]
    kind, is_lambda = kinds.get(type(node), OTHER), isinstance(node, ast.Lambda)
    return m.state.contents(result(m, node, ast.unparse(template), operands, kind, may_raise=not is_lambda))


def _may_be_rebound(m: "Machine", word: str) -> bool:
    """A closure sees what its variables hold when it is called."""
    variable = m.variable(word)
    given = m.world.names.binders(variable)
    is_parameter = all(isinstance(binder, ast.arguments) for binder in given)
    is_local = variable[0] is not None and not m.world.names.function(m.place, word)
    return word in m.local or (is_local and not is_parameter)


def function_value(m: "Machine", function: Definition) -> Opaque:
    """One of the file's functions as a value."""
    word, found = function.node.name, footprint_of_calling(m.world.names, function)
    is_steady = all(not owner and key not in m.world.names.shared for owner, key in found.variables("reads"))
    if not (found.is_pure and is_steady) or m.state.era or function in m.world.setting.chain:
        return Opaque(f"the function `{word}` as a value")
    m.world.reads_module = True
    m.trust(f"`{word}` returns.")
    return Opaque(f"`{word}`", applied(("function", function.name)))
