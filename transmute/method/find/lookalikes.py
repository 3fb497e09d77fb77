"""Tell of a method that seems to recurse along a linked structure, which is not known to be recursion.

return 1 + self.next.length()      runs the `length` of whatever class `self.next` has
"""

import ast
from collections.abc import Iterator, Sequence

from transmute.method.find.recursion import receiver_of
from transmute.model import Definition
from transmute.report import Diagnostic
from transmute.source.document import Document, last_line
from transmute.source.scopes import own_nodes
from transmute.source.selection import is_selected
from transmute.source.syntax import same

# Other attributes most often hold an object of another class, to which the method hands its work.
_LINKS = ("next", "next_node", "prev", "left", "right", "parent", "rest", "tail", "link")


def lookalikes(document: Document, wanted: Sequence[str]) -> Iterator[Diagnostic]:
    for definition in document.definitions:
        if is_selected(definition, wanted) and (call := next(_calls_along_links(document, definition), None)):
            home, method = definition.scopes[-1].name, definition.node.name
            receiver = ast.unparse(call.func).rpartition(".")[0]
            given: list[ast.AST] = [*call.args, *call.keywords]
            rewritten = f"{home}.{method}({', '.join([receiver, *map(ast.unparse, given)])})"
            yield document.diagnostic(
                "other-receiver",
                f"this call is left as it is: it runs {home}.{method} again only if {receiver} is a {home}",
                f"If it always is, write the call as {rewritten}, and convert again.",
                call,
                severity="note",
            )


def _calls_along_links(document: Document, definition: Definition) -> Iterator[ast.Call]:
    function, receiver = definition.node, receiver_of(definition)
    text = "\n".join(document.lines[function.lineno - 1 : last_line(function)])
    nodes = list(own_nodes(function.body)) if receiver and text.count(function.name) > 1 else []
    calls = [
        (node, node.func.value)
        for node in nodes
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute)
        if node.func.attr == function.name
    ]
    # A base case looks at the link in some other way.
    looks = {node for node in nodes if isinstance(node, ast.Attribute)} - {link for _, link in calls}
    for call, link in calls:
        if ast.unparse(link).replace("._", ".") in (f"{receiver}.{field}" for field in _LINKS):
            yield from (call for look in looks if same(look, link))
