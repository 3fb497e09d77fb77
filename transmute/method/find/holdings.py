"""Gather what a file shows an expression to hold: objects of one class, None, or something else.

    self.rest = LinkedList(items[1:])      so `self.rest` holds the class's own objects

A declaration is believed unless something else is evidently put there. Otherwise every value that the file
and its doctests put there is followed back.
"""

import ast
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property, lru_cache

from transmute.claims.examples import doctests_in
from transmute.facts.assignments import paired
from transmute.facts.names import arguments
from transmute.method.find.declared import (
    NOTHING,
    Holdings,
    annotated,
    documented,
    just,
    kept_in,
    taken_from,
    union,
)
from transmute.method.find.recursion import receiver_of
from transmute.model import Definition, Function, Scope
from transmute.source.document import Document, last_line, words
from transmute.source.scopes import bindings, local_names
from transmute.source.syntax import changed, children, defaults, module_of, parameters, statements

# The function in whose scope an expression stands; or the module, or a docstring's examples.
Where = Definition | ast.Module
# Fields, variables and results that are followed back for one answer.
_MOST_FOLLOWED = 24
_COPIES = ("deque", "list", "reversed", "set", "sorted", "tuple")


class FieldHoldings:
    def __init__(self, document: Document, home: ast.ClassDef) -> None:
        self._document, self._home = document, home
        self._classes = [
            one for one in statements(document.tree, nested=True) if isinstance(one, ast.ClassDef)
        ]
        self._family = {home.name}
        for one in self._classes:
            self._family |= {one.name} if self._family & set(map(ast.unparse, one.bases)) else set()
        self._found: dict[object, Holdings] = {}
        self._open: set[object] = set()

    def of(self, value: ast.expr, place: Where) -> Holdings:
        """What refers to itself is first seen with what is known so far, so go round until nothing is new."""
        while True:
            before, self._open = dict(self._found), set()
            held = self._of(value, place)
            if self._found == before:
                return held

    def _of(self, value: ast.expr | None, place: Where) -> Holdings:
        def each(*parts: ast.expr | None) -> Holdings:
            return union(self._of(part, place) for part in parts)

        match value:
            case None | ast.Constant(None):
                return just("none")
            case ast.Constant() | ast.JoinedStr() | ast.Lambda():
                return just("other")
            case ast.Name(variable):
                return self._once((place, variable), lambda: self._variable(variable, place))
            case ast.Attribute(owner, field):
                is_own = all(one.what in ("own", "none", "given") and not one.within for one in each(owner))
                return self._once(field, lambda: self._field(field)) if is_own else just("unknown")
            case ast.List(items) | ast.Tuple(items) | ast.Set(items):
                return kept_in("list", each(*items))
            case ast.ListComp(item) | ast.SetComp(item) | ast.GeneratorExp(item):
                return kept_in("list", each(item))
            case ast.Dict(_, items):
                return kept_in("dict", each(*items))
            case ast.DictComp(_, item):
                return kept_in("dict", each(item))
            case ast.Starred(items):
                return taken_from(each(items), "list")
            case ast.Subscript(whole, index):
                return (
                    each(whole) if isinstance(index, ast.Slice) else taken_from(each(whole), "list", "dict")
                )
            case ast.IfExp(_, one, other) | ast.BinOp(one, ast.Add(), other):
                return each(one, other)
            case ast.BinOp(ast.List() as items, ast.Mult()):
                return each(items)
            case ast.BoolOp(_, parts):
                return each(*parts)
            case ast.Call():
                return self._result(value, place)
        return just("unknown")

    def _once(self, key: object, find: Callable[[], Holdings]) -> Holdings:
        if key not in self._open:
            if len(self._open) >= _MOST_FOLLOWED:
                return just("unknown")
            self._open.add(key)
            self._found[key] = find() | self._found.get(key, NOTHING)
        return self._found.get(key, NOTHING)

    def _result(self, call: ast.Call, place: Where) -> Holdings:
        if self._makes_one(call, place):
            return just("own")
        match call.func, call.args:
            case ast.Name(word), given if word in (*_COPIES, "dict"):
                return union(self._of(one, place) for one in given[:1])
            case ast.Name(word), _ if any(one.name == word for one in self._classes):
                return just("other")
            case ast.Attribute(whole, "copy"), []:
                return self._of(whole, place)
            case ast.Attribute(whole, "values"), []:
                return kept_in("list", taken_from(self._of(whole, place), "dict"))
            case ast.Attribute(whole, "get" | "pop" | "setdefault" as word), given if not self._named(word):
                others = [*given[1:], *[None] * (word == "get" and len(given) == 1)]
                return taken_from(self._of(whole, place), "list", "dict").union(
                    *(self._of(one, place) for one in others)
                )
            case ast.Name(word) | ast.Attribute(attr=word), _ if len(callees := self._named(word)) == 1:
                [callee] = callees
                returns = [one.value for one in statements(callee.node) if isinstance(one, ast.Return)]
                declared = annotated(callee.node.returns, self._family)
                return declared or self._once(callee, lambda: union(self._of(one, callee) for one in returns))
        return just("unknown")

    def _makes_one(self, call: ast.Call, place: Where) -> bool:
        if isinstance(call.func, ast.Attribute) and call.func.attr != "__class__":
            return False
        called = call.func.id if isinstance(call.func, ast.Name) else ast.unparse(call.func)
        receiver = (
            receiver_of(place) if isinstance(place, Definition) and place.parent is self._home else None
        )
        return called in self._family or (
            receiver is not None and called in (receiver, f"type({receiver})", f"{receiver}.__class__")
        )

    def _named(self, word: str) -> list[Definition]:
        return [one for one in self._document.definitions if one.node.name == word]

    def _variable(self, variable: str, place: Where) -> Holdings:
        given = list(self._assigned(_nodes_of(place), place, lambda one: getattr(one, "id", "") == variable))
        held = union(given)
        if not isinstance(place, Definition):
            is_here = variable in bindings(place) or given
            return (
                held
                if is_here
                else just("unknown")
                if place is self._document.tree
                else self._of(ast.Name(variable), self._document.tree)
            )
        if variable in parameters(place.node):
            return held | self._parameter(variable, place)
        if variable in local_names(place.node) or given:
            return held
        outer = (
            Definition(place.parent, place.scopes[:-1])
            if isinstance(place.parent, Function)
            else self._document.tree
        )
        return self._of(ast.Name(variable), outer)

    def _assigned(
        self, nodes: list[ast.AST], place: Where, is_it: Callable[[ast.AST], bool]
    ) -> Iterator[Holdings]:
        """What these nodes put in the place that `is_it` recognises."""
        explained: set[ast.AST] = set()
        for node in nodes:
            match node:
                case ast.Assign(targets, value):
                    for target, part in (pair for one in targets for pair in paired(one, value)):
                        if is_it(target) and part:
                            explained.add(target)
                            yield self._of(part, place)
                        elif isinstance(target, ast.Subscript) and is_it(target.value):
                            yield self._stored(
                                target, self._of(part, place) if part else just("unknown"), place
                            )
                case ast.AnnAssign(target, annotation, value) if is_it(target):
                    explained.add(target)
                    yield annotated(annotation, self._family) or (
                        self._of(value, place) if value else NOTHING
                    )
                case ast.AugAssign(target, _, value) | ast.NamedExpr(target, value) if is_it(target):
                    explained.add(target)
                    yield self._of(value, place)
                case ast.For(target, source) | ast.comprehension(target, source):
                    match target, source:
                        case ast.Tuple([_, item]), ast.Call(ast.Name("enumerate"), [items, *_]):
                            target, source = item, items
                        case ast.Tuple([_, item]), ast.Call(ast.Attribute(items, "items"), []):
                            target, source = item, ast.Call(ast.Attribute(items, "values"), [], [])
                    if is_it(target):
                        explained.add(target)
                        yield taken_from(self._of(source, place), "list")
                case ast.Call(ast.Attribute(whole, method), [*_, last]) if is_it(
                    whole
                ) and not self._named_in_family(method):
                    if method in ("add", "append", "appendleft", "insert", "setdefault"):
                        yield kept_in("dict" if method == "setdefault" else "list", self._of(last, place))
                    elif method in ("extend", "update"):
                        yield self._of(last, place)
                case _ if (
                    isinstance(getattr(node, "ctx", None), ast.Store)
                    and is_it(node)
                    and node not in explained
                ):
                    yield just("unknown")

    def _named_in_family(self, method: str) -> bool:
        return method in bindings(self._home)

    def _stored(self, target: ast.Subscript, held: Holdings, place: Where) -> Holdings:
        if isinstance(target.slice, ast.Slice):
            return held
        is_list = any(one.within[:1] == ("list",) for one in self._of(target.value, place))
        return kept_in("list" if is_list else "dict", held)

    def _parameter(self, variable: str, function: Definition) -> Holdings:
        node, is_method = function.node, function.parent is self._home
        if variable == receiver_of(function):
            return just("own" if getattr(function.parent, "name", "") in self._family else "other")
        written = next(one for one in ast.walk(node.args) if isinstance(one, ast.arg) and one.arg == variable)
        is_rest = written is node.args.vararg
        declared = annotated(written.annotation, self._family)
        declared = kept_in("list", declared) if is_rest else declared
        declared = declared or documented(ast.get_docstring(node) or "", variable, self._family)
        passed = [self._of(default, function) for default in filter(None, [defaults(node).get(variable)])]
        for call, place in self._calls_of(function):
            shifted = changed(call, args=[ast.Constant(0), *call.args]) if receiver_of(function) else call
            if any(isinstance(one, ast.Starred) for one in call.args) and not is_rest:
                passed.append(just("unknown"))
            elif is_rest:
                extra = shifted.args[len(node.args.posonlyargs) + len(node.args.args) :]
                passed.append(self._of(ast.Tuple(extra, ast.Load()), place))
            elif value := arguments(node, shifted).get(variable):
                passed.append(self._of(value, place))
        if declared:
            return declared | _evident(union(passed))
        outside = just("given") if is_method else NOTHING if self._calls_of(function) else just("unknown")
        return union(passed) | outside

    def _calls_of(self, function: Definition) -> list[tuple[ast.Call, Where]]:
        is_maker = function.node.name == "__init__" and function.parent is self._home
        spellings = (*self._family, "cls", "type", "__class__") if is_maker else (function.node.name,)
        return [
            (node, place)
            for place, nodes in self._mentioning(*spellings)
            for node in nodes
            if isinstance(node, ast.Call)
            if (
                self._makes_one(node, place)
                if is_maker
                else function.node.name in (getattr(node.func, "id", ""), getattr(node.func, "attr", ""))
            )
        ]

    def _field(self, field: str) -> Holdings:
        home = self._home
        stated = [
            one for one in home.body if isinstance(one, ast.AnnAssign) and ast.unparse(one.target) == field
        ]
        declared = union(annotated(one.annotation, self._family) for one in stated)
        declared |= documented(self._class_notes, field, self._family)
        filled = union(
            self._assigned(
                [one for one in home.body if isinstance(one, ast.Assign)],
                self._document.tree,
                lambda one: getattr(one, "id", "") == field,
            )
        )
        if field in bindings(home) and not stated and not filled:
            return just("unknown")
        for place, nodes in self._mentioning(field):
            is_foreign = (
                isinstance(place, Definition) and getattr(place.parent, "name", "") not in self._family
            )
            other_self = receiver_of(place) if isinstance(place, Definition) and is_foreign else None

            def is_it(one: ast.AST, other_self: str | None = other_self) -> bool:
                return (
                    isinstance(one, ast.Attribute)
                    and one.attr == field
                    and ast.unparse(one.value) != other_self
                )

            filled |= union(self._assigned(nodes, place, is_it))
            declared |= union(
                annotated(one.annotation, self._family)
                for one in nodes
                if isinstance(one, ast.AnnAssign) and is_it(one.target)
            )
        return declared | _evident(filled) if declared else filled

    @cached_property
    def _class_notes(self) -> str:
        """The docstrings of the class and of `__init__`, and the comments in it."""
        makers = [one for one in bindings(self._home).get("__init__", ()) if isinstance(one, Function)]
        lines = self._document.lines[self._home.lineno : last_line(self._home)]
        comments = [line for line in lines if line.lstrip().startswith("#")]
        scopes: list[Scope] = [self._home, *makers]
        return "\n".join([*(ast.get_docstring(scope) or "" for scope in scopes), *comments])

    def _mentioning(self, *wanted: str) -> list[tuple[Where, list[ast.AST]]]:
        """The nodes of each place whose text has one of these words. Most are never walked."""
        return [
            (place, _nodes_of(place))
            for place, said in _places(self._document)
            if not said.isdisjoint(wanted)
        ]


@lru_cache(maxsize=2)
def _places(document: Document) -> list[tuple[Where, set[str]]]:
    """The module, each function and each docstring's examples, with the words in it."""
    places: list[tuple[Where, set[str]]] = [(document.tree, words(document.text))]
    for one in document.definitions:
        places.append((one, words("\n".join(document.lines[one.node.lineno - 1 : last_line(one.node)]))))
    owners = [one for one in statements(document.tree, nested=True) if isinstance(one, Scope)]
    for owner in (document.tree, *owners) if ">>>" in document.text else ():
        sources, body = [example.source for example in doctests_in(owner)], []
        for source in sources:
            with suppress(SyntaxError, ValueError, RecursionError, MemoryError):
                body += module_of(source).body
        places += [(ast.Module(body, []), words("".join(sources)))] if body else []
    return places


@lru_cache(maxsize=512)
def _nodes_of(place: Where) -> list[ast.AST]:
    return _less_definitions(place.node.body if isinstance(place, Definition) else place.body)


def _less_definitions(body: list[ast.stmt]) -> list[ast.AST]:
    """The nodes of a body, each after the one that holds it, less those of its functions and classes."""
    found: list[ast.AST] = [*body]
    for node in found:
        found += [] if isinstance(node, Scope) else children(node)
    return found


def _evident(held: Holdings) -> Holdings:
    return frozenset(one for one in held if one.what in ("none", "other"))
