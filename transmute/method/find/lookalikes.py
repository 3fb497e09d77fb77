"""Tell of a method that seems to recurse along a linked structure, and is left alone.

return 1 + self.next.length()      runs the `length` of whatever class `self.next` has
return 1 + len(self.rest)          runs its `__len__`, by way of a builtin
"""

import ast
import re
from collections.abc import Iterator, Sequence

from transmute.method.find.receivers import (
    COMMON_METHODS,
    Receiver,
    evidence_on,
    is_instance_method,
    judged,
    names_itself,
    namesakes,
    receivers_in,
    text_of_body,
)
from transmute.method.find.recursion import receiver_of
from transmute.model import Definition
from transmute.report import Diagnostic
from transmute.source.document import Document
from transmute.source.scopes import all_nodes, own_nodes
from transmute.source.selection import is_selected
from transmute.source.syntax import changed, same

# What must stand in a special method's text, if it is to reach itself through a builtin or an operator.
_SPECIAL = {
    "__len__": r"len\(",
    "__repr__": r"repr\(|!r",
    "__str__": r"str\(|\.format\(|\{",
    "__contains__": r" in ",
    "__getitem__": r"\[",
    "__eq__": r"[=!]=",
    "__iter__": r"iter\(|yield from| in ",
}


def lookalikes(document: Document, wanted: Sequence[str]) -> Iterator[Diagnostic]:
    receivers = receivers_in(document)
    for method in document.definitions:
        if (method in receivers or method.node.name in _SPECIAL) and is_selected(method, wanted):
            notes = (_on_receiver(document, method, one) for one in receivers.get(method, ()))
            if note := next(filter(None, notes), None) or next(_on_builtins(document, method), None):
                yield note


def _on_receiver(document: Document, method: Definition, receiver: Receiver) -> Diagnostic | None:
    home, word, text = method.scopes[-1].name, method.node.name, ast.unparse(receiver.value)
    field, is_item = _field_behind(method, receiver.value)
    given: list[ast.AST] = [*receiver.call.args, *receiver.call.keywords]
    through_class = f"{home}.{word}({', '.join([text, *map(ast.unparse, given)])})"
    if receiver.finding == "other" or (
        receiver.finding == "undeclared" and not _is_linked(method, receiver.value)
    ):
        return None
    if others := namesakes(document, method):
        if receiver.finding != "own":
            return None
        reason = f"{others[0].name} has a method {word} too, and it may run that one"
        hint = f"If {text} is always a {home}, write the call as {through_class}, and convert again."
    elif receiver.finding == "own":
        return None
    else:
        reason = f"it runs {home}.{word} again only if {text} is a {home}"
        declaration = f"list[{home}]" if is_item else f"{home} | None"
        hint = f'If it always is, declare `{field}: "{declaration}"` in the class, and convert again.'
    return document.diagnostic(
        "other-receiver", f"this call is left as it is: {reason}", hint, receiver.call, severity="note"
    )


def _field_behind(
    method: Definition, value: ast.expr, followed: tuple[str, ...] = ()
) -> tuple[str | None, bool]:
    """The field of `self` that a value comes from, and whether it is one of that field's items."""
    match value:
        case ast.Attribute(ast.Name(owner), field) if owner == receiver_of(method):
            return field, False
        case ast.Subscript(whole) | ast.Call(ast.Attribute(whole, "values")) | ast.Call(ast.Name(), [whole]):
            return _field_behind(method, whole, followed)[0], True
        case ast.Name(variable) if variable not in followed:
            for node in own_nodes(method.node.body):
                if isinstance(node, ast.For | ast.comprehension) and same(
                    node.target, changed(value, ctx=ast.Store())
                ):
                    return _field_behind(method, node.iter, (*followed, variable))[0], True
    return None, False


def _is_linked(method: Definition, value: ast.expr) -> bool:
    """Whether it looks more like a link than like what a wrapper wraps: the method asks if it has ended."""
    field, is_item = _field_behind(method, value)
    if field is None or is_item:
        return field is not None and method.node.name not in COMMON_METHODS - {"count", "__str__", "__repr__"}
    tests = all_nodes(
        node.test for node in own_nodes(method.node.body) if isinstance(node, ast.If | ast.IfExp)
    )
    opened = {node.value for node in tests if isinstance(node, ast.Attribute | ast.Subscript)}
    return any(
        (same(node, value) and node not in opened) or getattr(node, "attr", "") in ("is_empty", "isempty")
        for node in tests
    )


def _on_builtins(document: Document, method: Definition) -> Iterator[Diagnostic]:
    home, word = method.parent, method.node.name
    if word not in _SPECIAL or not isinstance(home, ast.ClassDef) or not is_instance_method(method):
        return
    if not re.search(_SPECIAL[word], text_of_body(document, method)):
        return
    for node in own_nodes(method.node.body):
        for value, others in _special_calls(node, word):
            if _field_behind(method, value)[0] is None or not _is_tested(method, value):
                continue
            if not names_itself(document, home) and not _is_chain(method, value):
                continue
            finding = judged(evidence_on(document, home).of(value, method), "", value)
            if finding == "own" or (
                finding == "undeclared"
                and word in ("__len__", "__repr__", "__str__")
                and _is_chain(method, value)
            ):
                text = ast.unparse(value)
                direct = f"{home.name}.{word}({', '.join([text, *map(ast.unparse, others)])})"
                yield document.diagnostic(
                    "other-receiver",
                    f"this is left as it is: it runs {home.name}.{word} again if {text} is a {home.name}",
                    f"If it always is, write it as {direct}, and convert again.",
                    node,
                    severity="note",
                )


def _is_tested(method: Definition, value: ast.expr) -> bool:
    """Recursion needs a way to stop: a test, or a loop over the children."""
    return (
        not isinstance(value, ast.Attribute)
        or any(isinstance(node, ast.If | ast.IfExp | ast.BoolOp) for node in own_nodes(method.node.body))
        or method.node.name in ("__repr__", "__str__", "__eq__")
    )


def _is_chain(method: Definition, value: ast.expr) -> bool:
    """Undeclared, `len(self.items)` is most often a list's, unless something is joined on to it."""
    joins = (node for node in own_nodes(method.node.body) if isinstance(node, ast.BinOp))
    return (
        isinstance(value, ast.Attribute)
        and _is_linked(method, value)
        and any(value in ast.walk(one) for one in joins)
    )


def _special_calls(node: ast.AST, word: str) -> Iterator[tuple[ast.expr, list[ast.expr]]]:
    """The object whose special method of this name the node runs, and the other arguments."""
    match node:
        case ast.Call(ast.Name(called), [value], []) if f"__{called}__" == word:
            yield value, []
        case ast.FormattedValue(value, conversion) if word == (
            "__repr__" if conversion == ord("r") else "__str__"
        ):
            yield value, []
        case ast.Compare(item, [ast.In() | ast.NotIn()], [value]) if word == "__contains__":
            yield value, [item]
        case ast.Compare(value, [ast.Eq()], [other]) if word == "__eq__":
            yield value, [other]
        case ast.Subscript(value, index, ast.Load()) if word == "__getitem__":
            yield value, [index]
        case ast.YieldFrom(value) | ast.For(iter=value) if word == "__iter__":
            yield value, []
