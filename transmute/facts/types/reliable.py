"""Whether running code may rely on a function's types: the file's own calls must be seen to keep to them.

    def fact(n: int) ...      print(fact(5))  keeps to it;  fact(5.0), fact(x / 2) and map(fact, xs) may not

Python does not enforce an annotation, so a proof may assume one, but an `assert` or a dropped test may not
where the file says otherwise.
"""

import ast
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

from transmute.claims.examples import doctest_code
from transmute.claims.signatures import declared_types
from transmute.facts.assignments import values_assigned
from transmute.facts.names import arguments
from transmute.facts.types import INT, STR, element_of
from transmute.facts.types.results import LIKELY, LITERALS
from transmute.model import Definition, Function, Program, Scope, Type
from transmute.source.scopes import Namespace, bindings, own_nodes, owner_of
from transmute.source.syntax import FUNCTIONS, children, defaults, module_of, parameters, statements

Scopes = tuple[Scope, ...]

_WIDER = {"bool": ("int", "float"), "int": ("float",)}
_KEEP_INTS = (ast.Add, ast.Sub, ast.Mult, ast.FloorDiv, ast.Mod, ast.LShift, ast.RShift)
_MOST_QUESTIONS = 200


@dataclass(frozen=True)
class Mention:
    """A use of a function's name. `call` is None where it is handed on as a value."""

    call: ast.Call | None
    scopes: Scopes


def is_reliable(program: Program, definition: Definition, tree: ast.Module) -> bool:
    """Whether the declared types in view are annotations, and the calls in `tree` keep to them."""
    around = (*definition.scopes, definition.node)
    for depth, function in enumerate(around):
        if isinstance(function, FUNCTIONS):
            declared, annotated = program.claims_of(function).types, declared_types(function, ())
            types = {key: declared[key] for key in parameters(function) if key in declared}
            if any(annotated.get(key) != kind for key, kind in types.items()):
                return False
            if not calls_in_file(tree).keep_to(Definition(function, around[:depth]), types):
                return False
    return True


@lru_cache(maxsize=4)
def calls_in_file(tree: ast.Module) -> "FileCalls":
    return FileCalls(tree)


class FileCalls:
    """Every call that a file makes, in its code or its doctests. Functions go by name."""

    def __init__(self, tree: ast.Module) -> None:
        self.tree = tree

    def keep_to(self, definition: Definition, types: Mapping[str, Type]) -> bool:
        flow = _Flow(self)
        return all(flow.is_passed(definition, key, kind) for key, kind in types.items())

    def passed_to(self, definition: Definition) -> Iterator[tuple[dict[str, ast.expr] | None, Scopes]]:
        """The arguments of each call from outside the function; None where they cannot be told."""
        function = definition.node
        for mention in self._mentions.get(function.name, ()):
            call = mention.call
            if any(scope.name == function.name for scope in mention.scopes):
                continue
            if not call or _unpacks(call):
                yield None, mention.scopes
                continue
            if _passes_receiver(definition, call):
                call = ast.Call(call.func, [ast.Constant(None), *call.args], call.keywords)
            yield defaults(function) | arguments(function, call), mention.scopes

    @cached_property
    def _mentions(self) -> dict[str, list[Mention]]:
        found: dict[str, list[Mention]] = defaultdict(list)
        waiting: list[tuple[ast.AST, ast.AST | None, Scopes]] = [(self.tree, None, ())]
        while waiting:
            node, parent, scopes = waiting.pop()
            if isinstance(node, ast.Name | ast.Attribute) and isinstance(node.ctx, ast.Load):
                call = parent if isinstance(parent, ast.Call) and parent.func is node else None
                found[node.id if isinstance(node, ast.Name) else node.attr].append(Mention(call, scopes))
            if isinstance(node, Namespace) and (examples := doctest_code(node)):
                [session] = module_of("def _(): pass").body
                assert isinstance(session, ast.FunctionDef)
                session.body = examples
                waiting += ((example, None, (session,)) for example in examples)
            inside = (*scopes, node) if isinstance(node, Scope) else scopes
            waiting += ((child, node, inside) for child in children(node))
        return found


def _unpacks(call: ast.Call) -> bool:
    return any(isinstance(one, ast.Starred) for one in call.args) or not all(one.arg for one in call.keywords)


def _passes_receiver(definition: Definition, call: ast.Call) -> bool:
    home, decorators = definition.parent, {ast.unparse(one) for one in definition.node.decorator_list}
    if not isinstance(home, ast.ClassDef) or "staticmethod" in decorators:
        return False
    by_class = isinstance(call.func, ast.Attribute) and ast.unparse(call.func.value) == home.name
    return "classmethod" in decorators or not by_class


class _Flow:
    """Follows a value back to where it is made. What cannot be followed does not fit."""

    def __init__(self, calls: FileCalls) -> None:
        self._calls = calls
        # A question that comes up again, as for `i = i + 1`, is settled by the variable's other values.
        self._asked: set[tuple[object, str, Type]] = set()

    def is_passed(self, definition: Definition, parameter: str, kind: Type) -> bool:
        """True too for a function that the file never calls."""
        return kind.kind == "other" or all(
            given is not None and (parameter not in given or self._fits(given[parameter], kind, scopes))
            for given, scopes in self._calls.passed_to(definition)
        )

    def _fits(self, value: ast.expr, kind: Type | None, scopes: Scopes) -> bool:
        if kind is None or kind.kind == "other":
            return True
        match value:
            case ast.Constant(constant):
                return _within(LITERALS.get(type(constant)), kind.plain, is_natural=True)
            case ast.JoinedStr():
                return kind == STR
            case ast.Name(variable):
                return self._holds(variable, kind, scopes)
            case ast.List(items) | ast.Tuple(items):
                made = "list" if isinstance(value, ast.List) else "tuple"
                return kind.kind == made and all(self._fits(one, kind.element, scopes) for one in items)
            case ast.ListComp(item):
                return kind.kind == "list" and self._fits(item, kind.element, scopes)
            case ast.IfExp(_, one, other):
                return self._fits(one, kind, scopes) and self._fits(other, kind, scopes)
            case ast.UnaryOp(ast.USub(), operand):
                return not kind.natural and self._fits(operand, kind, scopes)
            case ast.BinOp():
                return self._operation_fits(value, kind, scopes)
            case ast.Subscript(whole, ast.Slice()):
                return self._fits(whole, kind, scopes)
            case ast.Subscript(whole):
                return self._items_fit(whole, kind, scopes)
            case ast.Call():
                return self._result_fits(value, kind, scopes)
        return False

    def _operation_fits(self, value: ast.BinOp, kind: Type, scopes: Scopes) -> bool:
        left, right = kind, kind
        if isinstance(value.op, ast.Pow):
            right = Type("int", natural=True)
        elif isinstance(value.op, ast.Mult) and element_of(kind):
            right = INT
        elif kind.kind != "float" and not isinstance(value.op, _KEEP_INTS):
            return False
        if kind.natural and isinstance(value.op, ast.Sub):
            return False
        return self._fits(value.left, left, scopes) and self._fits(value.right, right, scopes)

    def _result_fits(self, call: ast.Call, kind: Type, scopes: Scopes) -> bool:
        word = getattr(call.func, "id", None) or getattr(call.func, "attr", "")
        owner = owner_of(word, scopes, self._calls.tree) if isinstance(call.func, ast.Name) else None
        if owner:
            return self._is_settled(owner, f"{word}()", kind) or all(
                isinstance(callee, ast.FunctionDef) and self._returns(callee, kind, _out_to(owner, scopes))
                for callee in bindings(owner)[word]
            )
        if word in ("list", "sorted", "tuple") and len(call.args) == 1:
            made = "tuple" if word == "tuple" else "list"
            return kind.kind == made and self._items_fit(call.args[0], kind.element, scopes)
        is_sure = word != "range" and (word != "round" or len(call.args) == 1)
        return is_sure and _within(LIKELY.get(word), kind, is_natural=word == "len")

    def _returns(self, function: Function, kind: Type, scopes: Scopes) -> bool:
        values = (one.value for one in statements(function) if isinstance(one, ast.Return))
        return all(value and self._fits(value, kind, (*scopes, function)) for value in values)

    def _items_fit(self, whole: ast.expr, kind: Type | None, scopes: Scopes) -> bool:
        match whole:
            case ast.Call(ast.Name("range"), bounds):
                starts = bounds[:1] + bounds[2:] if bounds[1:] else []
                is_natural = all(isinstance(one, ast.Constant) for one in starts)
                return kind is None or _within(INT, kind, is_natural=is_natural)
        holders = (Type("list", kind), Type("tuple", kind), *([STR] if kind == STR else []))
        for holder in holders:
            asked = set(self._asked)
            if self._fits(whole, holder, scopes):
                return True
            self._asked = asked
        return False

    def _is_settled(self, owner: Namespace, what: str, kind: Type) -> bool:
        known = (owner, what, kind) in self._asked
        self._asked.add((owner, what, kind))
        return known

    def _holds(self, variable: str, kind: Type, scopes: Scopes) -> bool:
        here: Namespace = scopes[-1] if scopes else self._calls.tree
        owner = here if variable in _loop_sources(here) else owner_of(variable, scopes, self._calls.tree)
        if owner is None or len(self._asked) > _MOST_QUESTIONS:
            return False
        if self._is_settled(owner, variable, kind):
            return True
        scopes = _out_to(owner, scopes)
        if isinstance(owner, FUNCTIONS) and variable in parameters(owner):
            rest = {
                one.arg: made for one, made in ((owner.args.vararg, "tuple"), (owner.args.kwarg, "")) if one
            }
            if variable in rest and rest[variable] != kind.kind:
                return False
            if not _may_be(declared_types(owner, ()).get(variable), kind):
                return False
            if not self.is_passed(Definition(owner, scopes[:-1]), variable, kind):
                return False
        assigned, walked = values_assigned(owner.body), _loop_sources(owner).get(variable, {})
        return (
            all(self._items_fit(whole, kind, scopes) for whole in walked.values())
            and all(self._fits(one, kind.element, scopes) for one in _put_into(owner, variable))
            and all(
                binder in walked or (binder in assigned and self._fits(assigned[binder], kind, scopes))
                for binder in bindings(owner).get(variable, ())
            )
        )


def _within(found: Type | None, kind: Type, *, is_natural: bool) -> bool:
    if found is None or (kind.natural and not is_natural):
        return False
    is_of_kind = kind.kind in (found.kind, *_WIDER.get(found.kind, ()))
    return is_of_kind and kind.element in (None, found.element)


def _may_be(declared: Type | None, kind: Type) -> bool:
    if declared is None or kind.kind == "other":
        return True
    is_of_kind = kind.kind in (declared.kind, *_WIDER.get(declared.kind, ()))
    return is_of_kind and (kind.element is None or _may_be(declared.element, kind.element))


def _out_to(owner: Namespace, scopes: Scopes) -> Scopes:
    return () if isinstance(owner, ast.Module) else scopes[: scopes.index(owner) + 1]


@lru_cache(maxsize=64)
def _loop_sources(scope: Namespace) -> dict[str, dict[ast.AST, ast.expr]]:
    """For each variable of a `for` or a comprehension, what each of them goes through."""
    found: dict[str, dict[ast.AST, ast.expr]] = {}
    for node in own_nodes(scope.body):
        if isinstance(node, ast.For | ast.comprehension) and isinstance(node.target, ast.Name):
            found.setdefault(node.target.id, {})[node.target] = node.iter
    return found


def _put_into(scope: Namespace, variable: str) -> Iterator[ast.expr]:
    for node in own_nodes(scope.body):
        match node:
            case ast.Call(ast.Attribute(ast.Name(word), "append" | "insert"), [*_, item]) if word == variable:
                yield item
            case ast.Call(ast.Attribute(ast.Name(word), "extend"), [items]) if word == variable:
                yield ast.Subscript(items, ast.Constant(0), ast.Load())
            case ast.Assign([ast.Subscript(ast.Name(word))], item) if word == variable:
                yield item
