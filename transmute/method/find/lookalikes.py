"""Tell of a method that seems to recurse along a linked structure, which is not known to be recursion.

return 1 + self.next.length()      runs the `length` of whatever class `self.next` has
"""

import ast
import re
from collections.abc import Iterator, Sequence

from transmute.method.find.recursion import receiver_of
from transmute.model import Definition
from transmute.report import Diagnostic
from transmute.source.document import Document, last_line
from transmute.source.scopes import own_nodes
from transmute.source.selection import is_selected

# Other attributes most often hold an object of another class, to which the method hands its work.
_LINKS = r"\._?(?:next|next_node|prev|left|right|parent|rest|tail|link)\."


def lookalikes(document: Document, wanted: Sequence[str]) -> Iterator[Diagnostic]:
    for definition in document.definitions if re.search(_LINKS, document.text) else ():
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
    function = definition.node
    pattern = f"{receiver_of(definition)}{_LINKS}{function.name}"
    text = "\n".join(document.lines[function.lineno : last_line(function)])
    for node in own_nodes(function.body) if f".{function.name}(" in text else ():
        if isinstance(node, ast.Call) and re.fullmatch(pattern, called := ast.unparse(node.func)):
            has_base_case = text.count(called.rpartition(".")[0]) > text.count(called)
            yield from [node] if has_base_case else []
