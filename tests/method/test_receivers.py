"""A method that calls itself on another object converts just where the file shows whose method that is."""

import pytest
from oracle_support import assert_same

import transmute

LENGTH = "    def length(self):\n        return 1 if self.rest is None else 1 + self.rest.length()\n"
MAKER = "    def __init__(self, rest=None):\n        self.rest = rest\n"


@pytest.mark.parametrize(
    "source",
    [
        f'class Cell:\n    rest: "Cell | None"\n{MAKER}{LENGTH}',
        f'class Cell:\n    """@type rest: Cell | None"""\n{MAKER}{LENGTH}',
        f"class Cell:\n{MAKER.replace('rest=None', 'rest: Optional[Self] = None')}{LENGTH}",
        f'class Cell:\n    """\n    >>> Cell(Cell()).length()\n    2\n    """\n{MAKER}{LENGTH}',
        f"class Cell:\n{MAKER}{LENGTH}    def grow(self):\n        self.rest = Cell(self.rest)\n",
    ],
    ids=["annotation", "documented", "parameter", "doctest", "filled"],
)
def test_evidence_converts_it_and_strict_refuses(source):
    source = f"from __future__ import annotations\n{source}"
    report = transmute.convert(source)
    assert "while" in report.output
    assert any("Cell.length" in one for one in report.functions[0].assumptions)
    assert_same(source, report.output, ["Cell().length()", "Cell(Cell(Cell())).length()"])
    [refused] = transmute.convert(source, strict=True).functions
    assert (refused.status, refused.diagnostics[0].code) == ("refused", "other-receiver")


@pytest.mark.parametrize(
    ("source", "hint"),
    [
        (f"class Cell:\n{MAKER}{LENGTH}", 'declare `rest: "Cell | None"`'),
        (
            f"class Cell:\n{MAKER}{LENGTH}class End:\n    def length(self): ...\nCell(Cell())\n",
            "Cell.length(",
        ),
        (
            f"class Cell:\n{MAKER}    def __len__(self):\n"
            "        return 1 + len(self.rest) if self.rest else 1\n",
            "Cell.__len__(self.rest)",
        ),
    ],
    ids=["undeclared", "namesake", "builtin"],
)
def test_what_is_left_alone_gets_a_note(source, hint):
    report = transmute.convert(source)
    [note] = report.files[0].diagnostics
    assert (report.output, note.code) == (source, "other-receiver")
    assert hint in note.hint


@pytest.mark.parametrize(
    "use",
    ["", "Counted(open('a'))", "Counted(Counted(open('a')))", "def twice(s): return Counted(Counted(s))"],
)
def test_a_wrapper_never_becomes_a_loop(use):
    source = (
        "class Counted:\n    def __init__(self, stream):\n        self.stream = stream\n"
        "    def read(self, size):\n        return self.stream.read(size) if size else ''\n"
        f"{use}\n"
    )
    assert transmute.convert(source, stack=True).output == source


def test_a_call_on_none_still_raises():
    source = (
        f'class Cell:\n    rest: "Cell | None"\n{MAKER}'
        "    def nth(self, k):\n        return 'here' if k == 0 else self.rest.nth(k - 1)\n"
    )
    output = transmute.convert(source).output
    assert "while" in output
    assert_same(source, output, [f"Cell(Cell()).nth({k})" for k in range(4)])


def test_a_loop_variable_that_comes_from_itself_is_followed_once():
    source = "class A:\n    def dump(self, av):\n        for av in av[1]:\n            av.dump(0)\n"
    assert transmute.convert(source).output == source
