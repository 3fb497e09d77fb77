"""Two versions of a file, compared by lines: what they share, and the unified diff between them."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Sequence
from difflib import Match, SequenceMatcher
from io import BytesIO
from typing import AnyStr, Generic


class LineMatcher(SequenceMatcher[AnyStr], Generic[AnyStr]):
    """difflib's matcher, run only between lines that occur once in each version.

    On a whole file, its time grows with the length times the number of changes.
    """

    def __init__(self, old: Sequence[AnyStr], new: Sequence[AnyStr]) -> None:
        super().__init__(None, (), ())
        self._old: Sequence[AnyStr] = old
        self._new: Sequence[AnyStr] = new

    def get_matching_blocks(self) -> list[Match]:
        blocks: list[Match] = []
        for block in self._shared():
            last = blocks[-1] if blocks else None
            if last and (last.a + last.size, last.b + last.size) == (block.a, block.b):
                blocks[-1] = Match(last.a, last.b, last.size + block.size)
            elif block.size:
                blocks.append(block)
        return [*blocks, Match(len(self._old), len(self._new), 0)]

    def _shared(self) -> Iterator[Match]:
        old_start = new_start = 0
        end = len(self._old), len(self._new)
        for old_stop, new_stop in (*_anchors(self._old, self._new), end):
            old, new = self._old[old_start:old_stop], self._new[new_start:new_stop]
            if old == new:
                yield Match(old_start, new_start, len(old))
            else:
                for block in SequenceMatcher(None, old, new).get_matching_blocks():
                    yield Match(old_start + block.a, new_start + block.b, block.size)
            yield Match(old_stop, new_stop, int((old_stop, new_stop) != end))
            old_start, new_start = old_stop + 1, new_stop + 1


def _anchors(old: Sequence[AnyStr], new: Sequence[AnyStr]) -> list[tuple[int, int]]:
    """The longest run of lines that occur once in each version and in the same order, as index pairs."""
    in_old, in_new = Counter(old), Counter(new)
    place = {line: index for index, line in enumerate(new) if in_old[line] == in_new[line] == 1}
    ends: list[tuple[int, int]] = []  # For each length, the run of that length that ends earliest.
    previous: dict[tuple[int, int], tuple[int, int] | None] = {}
    for pair in ((index, place[line]) for index, line in enumerate(old) if line in place):
        length = bisect_left(ends, pair[1], key=lambda end: end[1])
        previous[pair] = ends[length - 1] if length else None
        ends[length : length + 1] = [pair]
    run = ends[-1:]
    while run and (before := previous[run[-1]]):
        run.append(before)
    return run[::-1]


def unified_diff(old: bytes, new: bytes, name: bytes) -> bytes:
    """The diff that `patch -p0` applies to the file `name`; empty if nothing changed."""
    if old == new:
        return b""
    # To patch, only "\n" ends a line, and only a tab ends a name that holds a space.
    before, after = BytesIO(old).readlines(), BytesIO(new).readlines()
    label = name + b"\t" * (b" " in name)
    lines = [b"--- %s\n" % label, b"+++ %s\n" % label]
    for hunk in LineMatcher(before, after).get_grouped_opcodes():
        first, last = hunk[0], hunk[-1]
        lines.append(b"@@ -%s +%s @@\n" % (_span(first[1], last[2]), _span(first[3], last[4])))
        for tag, old_start, old_stop, new_start, new_stop in hunk:
            lines += [(b" " if tag == "equal" else b"-") + line for line in before[old_start:old_stop]]
            if tag != "equal":
                lines += [b"+" + line for line in after[new_start:new_stop]]
    unended = b"\n\\ No newline at end of file\n"
    return b"".join(line if line.endswith(b"\n") else line + unended for line in lines)


def _span(start: int, stop: int) -> bytes:
    """A hunk's range. An empty one names the line before it."""
    return b"%d,%d" % (start + (stop > start), stop - start)
