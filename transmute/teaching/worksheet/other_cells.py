"""Under --run, a function in a notebook needs the other cells around its own."""

from collections.abc import Sequence
from dataclasses import replace

from transmute.source.notebook import Cell
from transmute.source.script import script_of
from transmute.teaching.worksheet.subject import Subject


def in_notebook(subject: Subject, cells: Sequence[Cell]) -> Subject:
    texts, studied = [code for _, code in script_of(cells).cells], subject.document.text
    own = max((text for text in texts if studied.startswith(text)), key=len)
    # The cell was studied with stand-ins after it, for the names that other cells bind.
    stand_ins, position = studied.removeprefix(own), texts.index(own)

    def whole(version: str) -> str:
        return "\n".join([*texts[:position], version.removesuffix(stand_ins), *texts[position + 1 :]])

    return replace(subject, in_notebook=whole)
