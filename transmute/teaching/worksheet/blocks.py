"""A worksheet as a document, in no format yet. Its strings are plain text: each writer escapes them all."""

import ast
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from transmute.report import Diagnostic
from transmute.teaching.prose import Prose

STEP_TITLES = (
    "Analyse the problem",
    "Signature, purpose and effect",
    "Tests",
    "The invariant",
    "State variables and helpers",
    "The loop",
    "Termination argument",
    "Run the tests",
)
# The parts of step 6.
INITIAL_VALUES, DRIVER, ORDER, PROGRESS, RESULT, WHOLE = (
    "Initial values",
    "Driver",
    "Order of the updates",
    "Progress",
    "Result",
    "The finished function",
)


@dataclass(frozen=True)
class Code:
    text: str

    @property
    def on_one_line(self) -> str:
        return self.text.replace("\n", r"\n").replace("\t", r"\t")


@dataclass(frozen=True)
class Strong:
    text: str


# An expression is a formula, which the writer spells in the notation that was asked for.
Span = str | Code | Strong | ast.expr
Line = tuple[Span, ...]


@dataclass(frozen=True)
class Paragraph:
    line: Line


@dataclass(frozen=True)
class Heading:
    text: str
    level: Literal["sheet", "step"]


@dataclass(frozen=True)
class Bullets:
    items: tuple[Line, ...]


@dataclass(frozen=True)
class Field:
    """A label and its value. An empty value is a line to write on."""

    label: str
    value: Line = ()


@dataclass(frozen=True)
class Table:
    header: tuple[Line, ...]
    rows: tuple[tuple[Line, ...], ...]

    @property
    def is_to_fill_in(self) -> bool:
        return not any(cell for row in self.rows for cell in row)


@dataclass(frozen=True)
class Display:
    """Lines that are set apart: source text, with any assertions between."""

    lines: tuple[str | ast.expr, ...]

    @property
    def has_assertions(self) -> bool:
        return any(isinstance(one, ast.expr) for one in self.lines)


@dataclass(frozen=True)
class Room:
    """Lines to write on."""

    lines: int


Block = Paragraph | Heading | Bullets | Field | Table | Display | Room


@dataclass(frozen=True)
class Sheet:
    title: str
    opening: tuple[Block, ...]
    # The blocks under each of STEP_TITLES.
    steps: tuple[tuple[Block, ...], ...]
    # For whoever makes the sheet, and not for its readers.
    advice: tuple[Diagnostic, ...] = ()

    def blocks(self) -> Iterator[Block]:
        yield Heading(self.title, "sheet")
        yield from self.opening
        for number, (title, blocks) in enumerate(zip(STEP_TITLES, self.steps, strict=True), 1):
            yield Heading(f"{number}. {title}", "step")
            yield from blocks


def line(template: str, *values: Span | Line) -> Line:
    """The template with a value at each `{}`. The user's text goes in as a value, never as the template."""
    first, *rest = template.split("{}")
    spans: list[Span] = [first]
    for value, text in zip(values, rest, strict=True):
        spans += [*value, text] if isinstance(value, tuple) else [value, text]
    return tuple(span for span in spans if span != "")


def say(template: str, *values: Span | Line) -> Paragraph:
    return Paragraph(line(template, *values))


def worded(said: Prose) -> Line:
    return line(said.template, *map(Code, said.code))


def joined(lines: Iterable[Line], between: str = " ") -> Line:
    parts = [one for one in lines if one]
    return line(between.join(["{}"] * len(parts)), *parts)


def listed(items: Iterable[Span | Line], last: str = " and ") -> Line:
    """a, b and c."""
    values = list(items)
    return line(last.join(", ".join(["{}"] * len(values)).rsplit(", ", 1)), *values)


def names(identifiers: Iterable[str]) -> Line:
    return listed(map(Code, identifiers))


def empty_table(header: Sequence[Line], rows: int) -> Table:
    return Table(tuple(header), (((),) * len(header),) * rows)


def source(text: str) -> Display:
    return Display(tuple(text.expandtabs(4).split("\n")))


def sentence(message: str, known: Sequence[str] = ()) -> Line:
    """A message of the engine's, which quotes code in backticks. The `known` code may hold some itself."""
    quoted = "|".join([*map(re.escape, known), "[^`]+"])
    parts = re.split(f"`({quoted})`", message if message.endswith(".") else f"{message}.")
    return tuple(Code(part) if index % 2 else part for index, part in enumerate(parts) if part)
