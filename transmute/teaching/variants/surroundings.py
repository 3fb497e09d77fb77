"""The rest of the file, which is the same in every variant: formatted, fit for UTF-8, and safe to import.

    print(fact(5))    becomes    if __name__ == "__main__":
                                     print(fact(5))

Otherwise a wrong variant could hang or fail before anyone could try the key's call on it.
"""

import ast
import re
from itertools import groupby

from transmute.emit.edits import Edit, apply
from transmute.emit.formatting import by_black
from transmute.emit.printer import INDENT
from transmute.model import Scope
from transmute.source.document import Document, last_line
from transmute.source.scopes import all_nodes, bindings_in, identifiers, names_used, outer_names

_DECLARED_ENCODING = re.compile(r"\A((?:[ \t\f]*(?:#.*)?\n)??[ \t\f]*#.*?coding[:=][ \t]*)[-\w.]+")


def prepared(text: str, function: str, line_length: int) -> Document:
    """`function` is the top-level function or class that the variants differ in."""
    document = Document(by_black(_DECLARED_ENCODING.sub(r"\1utf-8", text), line_length))
    script, edits = _script(document, function), []
    for is_script, group in groupby(document.tree.body, script.__contains__):
        if is_script:
            statements = list(group)
            place = range(statements[0].lineno, last_line(statements[-1]) + 1)
            lines = (INDENT + document.lines[row - 1] for row in place)
            edits.append(Edit(place, ['if __name__ == "__main__":', *lines]))
    return Document(by_black(apply(document.lines, edits), line_length)) if edits else document


def _script(document: Document, function: str) -> set[ast.stmt]:
    """The top-level statements that may call the function, and those that go on with what they set."""
    scopes = {one.name: identifiers([one]) for one in document.tree.body if isinstance(one, Scope)}
    reaching = {function}
    while more := {name for name, used in scopes.items() if reaching & used} - reaching:
        reaching |= more
    script: set[ast.stmt] = set()
    results: set[str] = set()
    for statement in _movable(document):
        used, calls = names_used([statement]), any(isinstance(one, ast.Call) for one in ast.walk(statement))
        if used & results or (calls and used & reaching):
            script.add(statement)
            results |= bindings_in([statement]).keys()
    return script


def _movable(document: Document) -> list[ast.stmt]:
    """Those that set nothing which the statements that stay may need."""
    body = document.tree.body
    needed = set[str]().union(*(outer_names(one) for one in all_nodes(body) if isinstance(one, Scope)))
    movable = []
    for statement in reversed(body):
        if _can_be_indented(document, statement) and needed.isdisjoint(bindings_in([statement])):
            movable.append(statement)
        elif "__name__" not in (used := names_used([statement])):
            needed |= used
    return movable[::-1]


def _can_be_indented(document: Document, statement: ast.stmt) -> bool:
    """Not where it shares a line, defines something, is guarded already, or has a string of several lines."""
    rest = document.lines[last_line(statement) - 1].encode()[statement.end_col_offset :]
    return not (statement.col_offset or rest.lstrip().startswith(b";")) and not any(
        isinstance(node, Scope | ast.Import | ast.ImportFrom)
        or (isinstance(node, ast.Name) and node.id == "__name__")
        or (isinstance(node, ast.Constant | ast.JoinedStr) and node.lineno != node.end_lineno)
        for node in ast.walk(statement)
    )
