"""A function's text in each form that it passes through, from the recursion as written to the loop."""

import ast
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from transmute.analysis import Analysis
from transmute.method.draft import STACK_ROUTES
from transmute.model import Definition, Form
from transmute.pipeline import in_another_form
from transmute.source.document import Document, first_line, last_line
from transmute.source.syntax import docstring_of

_LATER_FORMS: dict[Form, tuple[str, str]] = {
    "accumulative": ("Accumulative", "An accumulator carries the work so far, so the call comes last."),
    "state": ("State", "The parameters are state variables, and the arguments have become updates."),
    "while": ("While", "The driver is the negated halting condition, and the body makes the updates."),
}
_WITH_STACK = ("While", "A stack holds the calls that wait, and each round works on the one on top.")
_AS_WRITTEN = {
    "tail": ("Accumulative", "The call comes last: its arguments carry all that is known so far."),
    "accumulator": ("Structural", "An operation is delayed until the call has returned."),
    "upward": ("Structural", "Work is delayed until the results of smaller calls are known."),
    "pending": ("Structural", "Work is delayed until the call has returned."),
}


@dataclass(frozen=True)
class Listing:
    title: str
    remark: str
    # Each line with its number in the text that it was cut from; 0 for a gap between functions.
    lines: tuple[tuple[int, str], ...]

    @property
    def text(self) -> str:
        return "\n".join(line for _, line in self.lines)


@dataclass(frozen=True)
class Version:
    """The whole text with one function in a later form, and that function's listing."""

    document: Document
    listing: Listing

    @property
    def code(self) -> str:
        """The listing without its docstrings, which the reader has seen."""
        docstrings = filter(None, (docstring_of(one.node) for one in self.document.definitions))
        alone = (
            one for one in docstrings if not self.document.lines[one.lineno - 1][: one.col_offset].strip()
        )
        told = {number for one in alone for number in range(one.lineno, last_line(one) + 1)}
        return "\n".join(line for number, line in self.listing.lines if number not in told)


def as_written(document: Document, analysis: Analysis) -> Listing:
    route = analysis.plan.draft.route if analysis.plan else ""
    title, remark = _AS_WRITTEN.get(route, ("Recursive", "The function as it was written."))
    return Listing(title, remark, _lines_of(document, involved(document, analysis)))


def forms_of(document: Document, analysis: Analysis) -> Iterator[Listing]:
    """The function as written, then each later form that it has."""
    yield as_written(document, analysis)
    draft = analysis.plan.draft if analysis.plan else None
    for form in _LATER_FORMS:
        if form == "accumulative" and draft and not (draft.has_made_helper or draft.route == "todo"):
            continue
        if version := in_form(document, analysis, form):
            yield version.listing


def in_form(document: Document, analysis: Analysis, form: Form) -> Version | None:
    """None if the function does not pass through that form."""
    options = replace(analysis.context.options, functions=(analysis.definition.name,), assertions="none")
    output = in_another_form(document, analysis, replace(options, to=form))
    if output is None or output == document.text:
        return None
    converted = Document(output)
    twins = [twin for one in involved(document, analysis) if (twin := _counterpart(one, document, converted))]
    has_stack = form == "while" and analysis.plan and analysis.plan.draft.route in STACK_ROUTES
    return Version(
        converted, Listing(*(_WITH_STACK if has_stack else _LATER_FORMS[form]), _lines_of(converted, twins))
    )


def involved(document: Document, analysis: Analysis) -> list[Definition]:
    """The outermost functions that hold the recursion, and the wrappers that lead to it."""
    holders = {one.lineno for one in analysis.context.written if isinstance(one, ast.stmt)}
    wrappers = analysis.study.setting.chain if analysis.study else ()
    holders |= {wrapper.outermost.lineno for wrapper in wrappers}
    return [one for one in document.definitions if one.node is one.outermost and one.node.lineno in holders]


def _counterpart(definition: Definition, before: Document, after: Document) -> Definition | None:
    """The same function after conversion. A file may define one name twice."""
    old, new = ([one for one in side.definitions if one.name == definition.name] for side in (before, after))
    return dict(zip(old, new, strict=False)).get(definition)


def _lines_of(document: Document, functions: Sequence[Definition]) -> tuple[tuple[int, str], ...]:
    """With the comments just above each function, since its claims may stand there."""
    lines: list[tuple[int, str]] = []
    for function in functions:
        first, last = first_line(function.node), last_line(function.node)
        while first > 1 and document.lines[first - 2].lstrip().startswith("#"):
            first -= 1
        text = textwrap.dedent("\n".join(document.lines[first - 1 : last])).expandtabs(4)
        lines += [(0, ""), *enumerate(text.split("\n"), first)]
    return tuple(lines[1:])
