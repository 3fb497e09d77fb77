"""Sentences that quote the user's code, written as Markdown or HTML in which that code stays text."""

import html
import re
from collections.abc import Callable
from dataclasses import dataclass

from transmute.report import Counterexample

# What XML cannot hold, and what would break a line or reverse the text after it.
_UNSEEN = re.compile(
    "[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]",
)


@dataclass(frozen=True)
class Prose:
    """`template` is transmute's own words, with `{}` where each piece of code goes."""

    template: str = ""
    code: tuple[str, ...] = ()

    def __add__(self, other: "Prose") -> "Prose":
        return Prose(f"{self.template} {other.template}".strip(), self.code + other.code)

    def written(self, quote: Callable[[str], str]) -> str:
        return self.template.format(*map(quote, self.code))

    @property
    def markdown(self) -> str:
        return self.written(code_span)


def say(template: str, *code: str) -> Prose:
    return Prose(template, code)


def failure(found: Counterexample) -> Prose:
    """What a wrong loop does on the call, beside what it should do."""
    if found.got == "does not stop":
        return say("{} never stops.", found.call)
    if found.got.startswith("raises "):
        return say("{} raises {}.", found.call, found.got.removeprefix("raises "))
    if found.got != found.expected:
        return say("{} gives {} instead of {}.", found.call, found.got, found.expected)
    if found.got_printed is not None:
        printed = map(repr, (found.got_printed, found.expected_printed))
        return say("{} prints {} instead of {}.", found.call, *printed)
    arguments = (found.got_arguments or "", found.expected_arguments or "")
    return say("{} leaves its arguments as {} instead of {}.", found.call, *arguments)


def visible(text: str) -> str:
    """With Python's escapes for the characters that cannot be shown."""
    return _UNSEEN.sub(lambda found: ascii(found[0])[1:-1], text)


def as_html(text: str) -> str:
    """PrairieLearn reads `{{` as a template, and Moodle reads `@@` as the start of a file's address."""
    return html.escape(visible(text)).replace("{", "&#123;").replace("}", "&#125;").replace("@", "&#64;")


def code_span(text: str) -> str:
    text = visible(text).replace("\n", " ")
    ticks, gap = _more_ticks_than(text), " " * ("`" in text)
    return f"{ticks}{gap}{text}{gap}{ticks}"


def code_block(text: str) -> str:
    fence = _more_ticks_than(text).ljust(3, "`")
    return f"{fence}python\n{visible(text)}\n{fence}"


def _more_ticks_than(text: str) -> str:
    return max(re.findall("`+", text), key=len, default="") + "`"
