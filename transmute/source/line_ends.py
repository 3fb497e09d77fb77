"""Line ends: "\\n" for the passes, and the file's own again afterwards."""

import io
import re
from collections.abc import Iterator


def normalize(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def split_lines(text: str) -> list[str]:
    """The lines with their ends. Unlike `str.splitlines`, a form feed does not end one."""
    return io.StringIO(text, newline="").readlines()


def restore(original: str, new_text: str) -> str:
    """`new_text` with the line ends of `original`.

    Where those are mixed, an unchanged line keeps its own, and a new one ends like the line that it replaces.
    """
    if "\r" not in original:
        return new_text
    ends = set(re.findall(r"\r\n|\r|\n", original))
    if len(ends) == 1:
        return new_text.replace("\n", ends.pop())
    lines: list[str] = []
    for line in _with_mixed_ends(split_lines(original), split_lines(new_text)):
        if line == "\n" and lines and lines[-1].endswith("\r"):
            lines[-1] += "\n"  # Or the two ends would read as one.
        lines.append(line)
    return "".join(lines)


def _with_mixed_ends(old: list[str], new: list[str]) -> Iterator[str]:
    from transmute.source.diffing import LineMatcher

    matcher = LineMatcher([normalize(line) for line in old], new)
    for tag, old_start, old_stop, new_start, new_stop in matcher.get_opcodes():
        if tag == "equal":
            yield from old[old_start:old_stop]
        else:
            model = old[min(old_start, len(old) - 2)]  # The last line may have no end.
            end = model[len(model.rstrip("\r\n")) :]
            yield from (line.replace("\n", end) for line in new[new_start:new_stop])
