"""A notebook cell to plain Python, line for line, with a stand-in for each IPython magic; and back.

files = !ls {folder}    becomes    files = _magic_1_(locals())

A magic can read any variable by name, as `locals()` can.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from transmute.source.syntax import STRING_OR_COMMENT

# Cell magics that run the rest of the cell as Python, in the notebook's own namespace.
_PYTHON_CELL_MAGICS = frozenset({"capture", "prun", "time"})
_CELL_MAGIC = re.compile(r"\s*%%(\w*).*")
# The group is what stays Python: the indentation, and the target of an assignment.
_MAGIC = re.compile(
    r"([ \t]*(?:[\w.,*()\[\] ]+=[ \t]*(?=[%!]))?)"
    r"(?:[%!?](?:.*\\\n)*.*|[\w.*\[\]]+\?\??[ \t]*$)",
    re.MULTILINE,
)
_TOKEN = re.compile(STRING_OR_COMMENT.pattern + r"|\\\n|[()\[\]{}\n]", re.DOTALL)


@dataclass(frozen=True)
class Masked:
    """`header` is the cell magic, with any blank lines above it; `text` has blank lines in its place."""

    text: str
    header: str
    magics: Mapping[str, str]

    def is_magic(self, line: int) -> bool:
        lines = self.text.split("\n")
        return 0 < line <= len(lines) and any(key.split("(")[0] in lines[line - 1] for key in self.magics)

    def without_magics(self) -> str:
        text = self.text
        for stand_in in self.magics:
            text = text.replace(stand_in, "..." + "\n" * stand_in.count("\n"))
        return text

    def unmask(self, text: str) -> str | None:
        """`text` with the magics back in; None if a stand-in was lost, copied or altered."""
        for stand_in, magic in self.magics.items():
            if text.count(stand_in) != 1:
                return None
            text = text.replace(stand_in, magic)
        if not self.header:
            return text
        blank_lines = self.header.count("\n") + 1
        return self.header + "\n" + re.sub(rf"\A\n{{0,{blank_lines}}}", "", text)


def mask(cell: str) -> Masked | None:
    """None for a cell that a cell magic hands to something other than Python."""
    header = ""
    if found := _CELL_MAGIC.match(cell):
        if found[1] not in _PYTHON_CELL_MAGICS:
            return None
        header = found[0]
    prefix = "_magic"
    while prefix in cell:
        prefix += "_"
    parts = ["\n" * header.count("\n")]
    magics: dict[str, str] = {}
    start = len(header)
    while start < len(cell):
        if found := _MAGIC.match(cell, start):
            magic, stop = cell[found.end(1) : found.end()], found.end()
            stand_in = f"{prefix}_{len(magics) + 1}_(locals()" + "\n" * magic.count("\n") + ")"
            magics[stand_in] = magic
            parts += found[1], stand_in
        else:
            stop = _end_of_statement(cell, start)
            parts.append(cell[start:stop])
        start = stop
    return Masked("".join(parts), header, magics)


def _end_of_statement(cell: str, start: int) -> int:
    """Just past the next line end outside strings and brackets, where `%` and `!` are Python's own."""
    depth = 0
    for token in _TOKEN.finditer(cell, start):
        depth += (token[0] in ("(", "[", "{")) - (token[0] in (")", "]", "}"))
        if token[0] == "\n" and depth <= 0:
            return token.end()
    return len(cell)
