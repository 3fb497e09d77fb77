"""Find the methods that call themselves on another object, where the file shows it to be of the same class.

    return 1 + self.rest.length()      becomes      return 1 + Cell.length(self.rest)

A method that hands its work to an object of another class, as a wrapper's `read` does, is no recursion.
"""

import ast
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

from transmute.facts.flow import Block, falls_through
from transmute.method.context import Context
from transmute.method.draft import declared_by, with_body, working_body
from transmute.method.find.declared import Holding, Holdings
from transmute.method.find.holdings import FieldHoldings
from transmute.method.find.known import known_at, surely_evaluated
from transmute.method.find.lift import head_of
from transmute.method.find.recursion import Recursion, has_decorator, receiver_of
from transmute.model import Definition
from transmute.source.document import Document, last_line, words
from transmute.source.programs import install
from transmute.source.remarks import noted
from transmute.source.scopes import all_nodes, bindings, own_nodes
from transmute.source.syntax import changed, map_children, name, statements

Finding = Literal["own", "other", "undeclared"]
# A wrapper most often passes on a method that one of Python's own types has.
COMMON_METHODS = frozenset(
    word for kind in (list, dict, set, str, int, io.StringIO, io.BufferedReader) for word in dir(kind)
)


@dataclass(frozen=True)
class Receiver:
    """An object other than `self` on which a method calls a method of its own name."""

    call: ast.Call
    value: ast.expr
    finding: Finding
    may_be_none: bool


@lru_cache(maxsize=8)
def evidence_on(document: Document, home: ast.ClassDef) -> FieldHoldings:
    return FieldHoldings(document, home)


def is_instance_method(definition: Definition) -> bool:
    return receiver_of(definition) is not None and not has_decorator(definition, "classmethod")


@lru_cache(maxsize=64)
def names_itself(document: Document, home: ast.ClassDef) -> bool:
    """Few classes do, and asking what a field holds is slow."""
    return not {home.name, "Self"}.isdisjoint(words("\n".join(document.lines[home.lineno : last_line(home)])))


def text_of_body(document: Document, definition: Definition) -> str:
    return "\n".join(document.lines[definition.node.lineno - 1 : last_line(definition.node)])


@lru_cache(maxsize=4)
def receivers_in(document: Document) -> dict[Definition, list[Receiver]]:
    found = {
        one: list(_receivers(document, one))
        for one in document.definitions
        if isinstance(one.parent, ast.ClassDef)
    }
    return {method: receivers for method, receivers in found.items() if receivers}


def _receivers(document: Document, method: Definition) -> Iterator[Receiver]:
    home, word, text = method.parent, method.node.name, text_of_body(document, method)
    assert isinstance(home, ast.ClassDef)
    if word == "__init__" or f".{word}" not in text or not is_instance_method(method):
        return
    if not re.search(rf"(?<!super\(\))\.{word}\s*\(", text) or not _can_end(method):
        return
    if len(namesakes(document, method)) > 1:
        return  # The name is an interface that many classes share.
    if word in COMMON_METHODS - {"count"} and "None" not in words(text) and not names_itself(document, home):
        return  # It hands its work to a list, a string or a stream.
    for node in own_nodes(method.node.body):
        match node:
            case ast.Call(ast.Attribute(value, called)) if called == word:
                if ast.unparse(value) not in (receiver_of(method), home.name, "super()") and _may_be_own(
                    method, value
                ):
                    held = evidence_on(document, home).of(value, method)
                    yield Receiver(node, value, judged(held, word, value), Holding("none") in held)


def _can_end(method: Definition) -> bool:
    """A method that makes no choice at all would call itself for ever."""
    return any(
        isinstance(
            node,
            ast.If | ast.IfExp | ast.BoolOp | ast.For | ast.While | ast.comprehension | ast.Match | ast.Try,
        )
        for node in own_nodes(method.node.body)
    )


def _may_be_own(method: Definition, value: ast.expr) -> bool:
    """It starts from one of the method's variables, and not from a module or a class."""
    while isinstance(value, ast.Attribute | ast.Subscript | ast.Call):
        value = value.func if isinstance(value, ast.Call) else value.value
    own = {node.arg for node in ast.walk(method.node.args) if isinstance(node, ast.arg)}
    own |= {
        node.id
        for node in all_nodes(method.node.body)
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)
    }
    return getattr(value, "id", "") in (*own, getattr(method.parent, "name", ""))


def judged(held: Holdings, method: str, value: ast.expr) -> Finding:
    if any(one.what == "other" or one.within for one in held):
        return "other"
    if Holding("own") not in held or Holding("unknown") in held:
        return "undeclared"
    # What callers outside the file give is taken to be like the rest, unless this could be a wrapper. A
    # chain of one class has to end in None, and a chain of wrappers ends in something else.
    could_wrap = method in COMMON_METHODS - {"count"} or (
        isinstance(value, ast.Attribute) and Holding("none") not in held
    )
    return "undeclared" if Holding("given") in held and could_wrap else "own"


def namesakes(document: Document, method: Definition) -> list[ast.ClassDef]:
    """The other classes of the file that have a method of this name."""
    return [
        home
        for home in _classes(document)
        if home is not method.parent and method.node.name in bindings(home)
    ]


@lru_cache(maxsize=2)
def _classes(document: Document) -> list[ast.ClassDef]:
    return [one for one in statements(document.tree, nested=True) if isinstance(one, ast.ClassDef)]


def with_calls_on_others(document: Document, recursive: list[Recursion]) -> list[Recursion]:
    """In source order. A method counts only if every such call in it is surely its own, or surely not."""
    found = {one.definition: one for one in recursive}
    for method, receivers in receivers_in(document).items():
        own = tuple(one.call for one in receivers if one.finding == "own")
        if own and not namesakes(document, method):
            known = found.get(method, Recursion(method, {}))
            found[method] = replace(known, on_others=own)
    return [found[one] for one in document.definitions if one in found]


def through_the_class(context: Context, recursion: Recursion) -> tuple[Context, Recursion]:
    """The method with its calls on other objects made through its class. Raises Refusal."""
    method, document = context.definition, context.facts.document
    home, word = method.scopes[-1].name, method.node.name
    receivers = [one for one in receivers_in(document)[method] if one.call in recursion.on_others]
    direct = f"{home}.{word}({ast.unparse(receivers[0].value)}, ...)"
    hint = f"If the call is always meant for this very method, write it as {direct}."
    if (home, word) in context.options.overridden:
        message = f"a subclass of {home} overrides {word}, so this call may run the subclass's version"
        context.refuse("overridden", message, hint, receivers[0].call)
    for text in dict.fromkeys(ast.unparse(one.value) for one in receivers):
        if not context.assume(f"{text}.{word} is {home}.{word}, as the file suggests."):
            message = (
                f"this call runs {home}.{word} only if {text} is a {home}, and --strict does not assume so"
            )
            context.refuse("other-receiver", message, hint, *(one.call for one in receivers))
    rewritten: list[ast.Call] = []

    def visit(node: ast.AST) -> ast.AST:
        new = map_children(node, visit)
        if isinstance(new, ast.Call) and isinstance(new.func, ast.Attribute) and node in recursion.on_others:
            called = changed(new.func, value=ast.copy_location(name(home), new.func))
            new = changed(new, func=called, args=[new.func.value, *new.args])
        if isinstance(new, ast.Call) and (node in recursion.on_others or recursion.calls.get(node) == method):  # type: ignore[call-overload]
            rewritten.append(new)
        return new

    function = map_children(method.node, visit)
    if guard := _guard_against_none(context, receivers, hint):
        function = with_body(function, [*declared_by(function), guard, *working_body(function)])
    program, definition = install(context.program, method.node, function)
    others = {call: callee for call, callee in recursion.calls.items() if callee != method}
    calls = dict.fromkeys(rewritten, definition) | others
    return replace(context, program=program, definition=definition), Recursion(definition, calls)


def _guard_against_none(context: Context, receivers: list[Receiver], hint: str) -> ast.stmt | None:
    """A call on None raises AttributeError. So must its round, before it does anything else."""
    function, receiver = context.definition.node, receiver_of(context.definition) or ""
    tests = ("X", "X is not None", "not X is None", "X != None", "not X == None")
    doubtful = [
        one.call
        for one in receivers
        if one.may_be_none
        and not known_at(function.body, one.call).holds(
            *(test.replace("X", ast.unparse(one.value)) for test in tests)
        )
    ]
    if not doubtful:
        return None
    given = (part for call in doubtful for part in (*call.args, *call.keywords))
    asks_itself = any(
        ast.unparse(node) in (f"{receiver} is None", f"{receiver} == None")
        for node in own_nodes(function.body)
    )
    if asks_itself or any(map(context.effects.acts, given)):
        message = (
            f"this call raises AttributeError if it is made on None, before {function.name} can do anything"
        )
        context.refuse("other-receiver", message, f"Test for None before the call. {hint}", doubtful[0])
    if _opens_with_field(context, working_body(function), receiver):
        return None
    error = ast.Call(
        context.builtin("AttributeError"),
        [ast.Constant(f"'NoneType' object has no attribute '{function.name}'")],
        [],
    )
    guard = ast.If(
        ast.Compare(name(receiver), [ast.Is()], [ast.Constant(None)]), [ast.Raise(error, None)], []
    )
    return noted(guard, "A call on None raised this.")


def _opens_with_field(context: Context, block: Block, receiver: str) -> bool:
    """Whether every way through the block looks into the receiver before it has an effect or returns."""
    for index, statement in enumerate(block):
        head = head_of(statement)
        if head is None:
            return False
        for node in sorted(
            surely_evaluated(head), key=lambda one: (one.end_lineno or 0, one.end_col_offset or 0)
        ):
            if isinstance(node, ast.Attribute) and ast.unparse(node.value) == receiver:
                return True
            if context.effects.acts(node):
                return False
        if isinstance(statement, ast.If):
            ways = (
                way + block[index + 1 :] if falls_through(way) else way
                for way in (statement.body, statement.orelse)
            )
            return all(_opens_with_field(context, way, receiver) for way in ways)
        if not isinstance(statement, ast.Assign) or context.effects.acts(statement):
            return False
    return False
