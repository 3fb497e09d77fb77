"""Sentences that quote the user's code, for any format to write so that the code stays text."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from transmute.report import Call, Counterexample

WIDEST_CELL, LONGEST_VALUE = 48, 160
# What XML cannot hold, and what would steer a terminal, break a line or reverse the text after it.
_UNSEEN = re.compile(
    "[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]",
)
_FLAG = re.compile(r"(?<![\w-])(--[a-z]{3,}|(with|Give) -[fo])\b")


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
    if found.got != found.expected:
        verb, got, expected = "give", found.got, found.expected
    elif found.got_printed is not None:
        verb, got, expected = "print", repr(found.got_printed), repr(found.expected_printed)
    else:
        verb, got, expected = "leave", found.got_arguments or "", found.expected_arguments or ""
    does, should = doing(verb, got, "s"), doing(verb, expected, "")
    return say(f"{{}} {does.template}, but should {should.template}.", found.call, *does.code, *should.code)


def doing(verb: str, shown: str, ending: str) -> Prose:
    if shown == "does not stop":
        return say(f"never stop{ending}")
    if shown.startswith("raises "):
        verb, shown = "raise", shown.removeprefix("raises ")
    return say(f"{verb}{ending} {'its arguments as ' * (verb == 'leave')}{{}}", cut(shown, LONGEST_VALUE))


def tally(call: Call) -> str:
    """The end of a sentence that starts with the call."""
    if len(call.updates) < 2:
        return f"makes {'one update' if call.updates else 'no update'}, so there is no order to choose."
    size = f"makes {len(call.updates)} updates: {call.total:,} orders"
    if call.right is None:
        return f"{size}. Too many updates depend on each other to count the right ones."
    if call.right < 2:
        return f"{size}, of which {call.right or 'none'} is right."
    return f"{size}, of which {'all' if call.right == call.total else f'{call.right:,}'} are right."


def without_flags(hint: str) -> str:
    """For a reader who has no command line."""
    return " ".join(one for one in re.split(r"(?<=\.) (?=[A-Z-])", hint) if not _FLAG.search(one))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def cut(text: str, width: int = WIDEST_CELL) -> str:
    """Without its middle, if it is too long for a cell."""
    return text if len(text) <= width else f"{text[: width // 2]}…{text[-width // 2 + 1 :]}"


def broken(claim: str, width: int) -> str:
    """On several lines where it is too wide, broken before an `and` that stands outside brackets."""
    parts: list[str] = []
    for piece in re.split(" (?=and |∧ )", claim):
        is_open = parts and sum(map(parts[-1].count, "([")) > sum(map(parts[-1].count, ")]"))
        parts.append(f"{parts.pop()} {piece}" if is_open else piece)
    lines = parts[:1]
    for part in parts[1:]:
        if len(joined := f"{lines[-1]} {part}") <= width:
            lines[-1] = joined
        else:
            lines.append(f"  {part}")
    return "\n".join(lines)


def visible(text: str) -> str:
    """With Python's escapes for the characters that cannot be shown."""
    return _UNSEEN.sub(lambda found: ascii(found[0])[1:-1], text)


def code_span(text: str) -> str:
    text = visible(text).replace("\n", " ")
    ticks, gap = _more_ticks_than(text), " " * ("`" in text or text != text.strip())
    return f"{ticks}{gap}{text}{gap}{ticks}"


def code_block(text: str, language: str = "python") -> str:
    fence = _more_ticks_than(text).ljust(3, "`")
    return f"{fence}{language}\n{visible(text)}\n{fence}"


def _more_ticks_than(text: str) -> str:
    return max(re.findall("`+", text), key=len, default="") + "`"
