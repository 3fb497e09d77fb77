"""A statement or an expression as text, with the parts that the author wrote copied from the source.

`ast.unparse` alone would respell `0xFF`, `1_000`, `r"\\d"` and `f"{x=}"`.
"""

import ast
import json
from collections.abc import Iterable
from typing import Any

from transmute.source.document import Document
from transmute.source.syntax import changed, map_children, name

# These never need brackets around them; the others need none in a place that takes any expression.
_ATOMS = (ast.Call, ast.Subscript, ast.Attribute, ast.List, ast.ListComp, ast.Dict, ast.DictComp, ast.Set)
_OPERATIONS = (ast.BinOp, ast.BoolOp, ast.Compare, ast.UnaryOp, ast.IfExp, ast.Lambda)


class Speller:
    def __init__(
        self, document: Document, written: Iterable[ast.AST], *, literals_only: bool = False
    ) -> None:
        """`written` holds the roots of the author's nodes. `literals_only` makes the spacing uniform."""
        self._document = document
        self._literals_only = literals_only
        self._written: set[ast.AST] = set()
        waiting = list(written)
        while waiting:
            self._written.add(node := waiting.pop())
            if not isinstance(node, ast.JoinedStr):  # Before Python 3.12, the positions inside are wrong.
                waiting.extend(ast.iter_child_nodes(node))
        # The lines whose ends were copied, with any comments that stand there.
        self.copied_lines: set[int] = set()

    def __call__(self, node: ast.AST) -> str:
        if isinstance(node, ast.stmt | ast.pattern) and node in self._written and not self._literals_only:
            return self._copy(node)
        # `ast.unparse` looks up an assignment's line, in case it has a type comment.
        return ast.unparse(changed(self._with_text(node, ast.Pass()), lineno=0))

    def _copy(self, node: Any) -> str:
        self.copied_lines.update(range(node.lineno, node.end_lineno))
        text = self._document.text_of(node)
        return f"({text})" if "\n" in text and not isinstance(node, ast.stmt) else text

    def _with_text(self, node: Any, parent: ast.AST) -> Any:
        """The tree, with a name that spells it in place of each part that is to be copied."""
        if node in self._written and self._may_copy(node, parent):
            return name(self._copy(node))
        match node:
            case ast.JoinedStr():
                return node
            case ast.Constant(str(text)) if text.isascii():
                return name(json.dumps(text))
            case ast.Tuple([_, _, *_] as items) if isinstance(parent, ast.Assign | ast.Return):
                # Brackets are kept where the author wrote them, and not added elsewhere.
                if not (hasattr(node, "lineno") and self._document.text_of(node).startswith("(")):
                    return name(", ".join(ast.unparse(self._with_text(item, node)) for item in items))
            case ast.BoolOp(ast.And(), values) if isinstance(parent, ast.stmt):
                # `ast.unparse` would put needless brackets around `not x`.
                texts = (ast.unparse(self._with_text(value, node)) for value in values)
                loose = (isinstance(value, ast.BoolOp | ast.IfExp | ast.Lambda) for value in values)
                return name(
                    " and ".join(
                        f"({text})" if is_loose else text for text, is_loose in zip(texts, loose, strict=True)
                    )
                )
        return map_children(node, lambda child: self._with_text(child, node))

    def _may_copy(self, node: Any, parent: ast.AST) -> bool:
        if isinstance(node, ast.Constant | ast.JoinedStr):
            is_number = isinstance(parent, ast.Attribute) and isinstance(getattr(node, "value", None), int)
            return not is_number and not (self._literals_only and node.lineno != node.end_lineno)
        if self._literals_only:
            return False
        if isinstance(node, ast.Tuple):
            return isinstance(parent, ast.Assign | ast.Return)
        is_argument = isinstance(parent, ast.Call) and node is not parent.func
        takes_any = is_argument or isinstance(parent, ast.stmt | ast.keyword | ast.Tuple | ast.List)
        is_compared = isinstance(node, ast.BinOp) and isinstance(parent, ast.Compare)
        return isinstance(node, _ATOMS) or is_compared or (takes_any and isinstance(node, _OPERATIONS))
