"""A class's answers to one exercise, as a folder of files: "add up the squares of 1 to n, with a while loop".

They differ as real ones do: in names, direction, shape, claims, comments and mistakes. The mistake, or
`right`, ends each file's name, so that the verdicts can be checked as well as timed.
"""

import random
from dataclasses import dataclass
from pathlib import Path

REFERENCE = '''\
def sum_squares(n: int) -> int:
    """The sum of the squares of 1 to n."""
    assert n >= 0
    if n == 0:
        return 0
    return n * n + sum_squares(n - 1)
'''

MISTAKES = ("order", "initial", "driver", "negated", "progress", "update", "result", "syntax", "name")
_NAMES = (
    ("n", "num", "limit", "count", "upper", "last", "N"),
    ("i", "k", "counter", "index", "current", "x"),
    ("total", "acc", "result", "answer", "running", "s", "so_far"),
)
_OPENINGS = (
    "",
    "    assert {n} >= 0\n",
    '    """Add up the squares from 1 to {n}."""\n',
    '    """\n    >>> sum_squares(3)\n    14\n    """\n',
    '    if {n} < 0:\n        raise ValueError("negative")\n',
    "    if {n} == 0:\n        return 0\n",
)
_ENDINGS = (
    "",
    "\n\nprint(sum_squares(4))\n",
    '\n\nif __name__ == "__main__":\n    print(sum_squares(int(input())))\n',
)


@dataclass(frozen=True)
class _Direction:
    start: str
    driver: str
    # The driver with a round too few, and its negation.
    early: str
    stop: str
    sign: str
    counts_first: bool
    invariants: tuple[str, ...]


_DIRECTIONS = (
    _Direction(
        "1", "{i} <= {n}", "{i} < {n}", "{i} > {n}", "+", False,
        ("1 <= {i} <= {n} + 1 and {s} == sum(j * j for j in range(1, {i}))", "{s} = Σ(j=1..{i}-1) j^2"),
    ),
    _Direction(
        "0", "{i} < {n}", "{i} < {n} - 1", "{i} >= {n}", "+", True,
        ("6 * {s} == {i} * ({i} + 1) * (2 * {i} + 1) and {i} <= {n}", "{s} == sum_squares({i})"),
    ),
    _Direction(
        "{n}", "{i} > 0", "{i} > 1", "{i} <= 0", "-", False,
        ("0 ≤ {i} ≤ {n} ∧ {s} = Σ(j={i}+1..{n}) j^2", "{s} holds the squares above {i}"),
    ),
    _Direction(
        "{n}", "{i} != 0", "{i} != 1", "{i} == 0", "-", False,
        ("{i} >= 0 and {s} == sum(j**2 for j in range({i} + 1, {n} + 1))",),
    ),
)  # fmt: skip


def write_submissions(folder: Path, count: int) -> Path:
    """Write `count` distinct submissions, about half of them right. Gives the reference, next to `folder`."""
    folder.mkdir(parents=True, exist_ok=True)
    chance, written = random.Random(7), set[str]()
    while len(written) < count:
        mistake = chance.choice(MISTAKES) if chance.random() < 0.5 else "right"
        if (text := _submission(chance, mistake)) not in written:
            (folder / f"student_{len(written):04}_{mistake}.py").write_text(text, encoding="utf-8")
            written.add(text)
    reference = folder.with_name(f"{folder.name}_reference.py")
    reference.write_text(REFERENCE, encoding="utf-8")
    return reference


def _submission(chance: random.Random, mistake: str) -> str:
    way = chance.choice(_DIRECTIONS)
    square = "{i}" if mistake == "update" else chance.choice(("{i} * {i}", "{i} ** 2"))
    add = chance.choice((f"{{s}} += {square}", f"{{s}} = {{s}} + {square}", f"{{s}} = {square} + {{s}}"))
    step = chance.choice((f"{{i}} {way.sign}= 1", f"{{i}} = {{i}} {way.sign} 1"))
    updates = [step, add] if way.counts_first != (mistake == "order") else [add, step]
    if mistake == "progress":
        updates = [add]
    elif updates[0] is add and chance.random() < 0.15:
        updates = [f"{{s}}, {{i}} = {{s}} + {square}, {{i}} {way.sign} 1"]

    result = "return {i}" if mistake == "result" else "return {s}"
    loop, after = (
        [f"while { {'driver': way.early, 'negated': way.stop}.get(mistake, way.driver) }:"],
        [result],
    )
    if mistake not in ("driver", "negated") and chance.random() < 0.2:
        leaving = chance.choice((result, "break"))
        loop, after = (
            ["while True:", f"    if {way.stop}:", f"        {leaving}"],
            [result] * (leaving == "break"),
        )
    claims = [f"# Invariant: {chance.choice(way.invariants)}"] * (chance.random() < 0.5)
    starts = [f"{{i}} = {way.start}", f"{{s}} = {int(mistake == 'initial')}"]
    chance.shuffle(starts)

    body = [*starts, *claims, *loop, *(f"    {update}" for update in updates), *after]
    function = "sum_of_squares" if mistake == "name" else "sum_squares"
    header = f"def {function}({{n}}{chance.choice(('', ': int'))}){':' * (mistake != 'syntax')}\n"
    text = (
        header
        + chance.choice(_OPENINGS)
        + "".join(f"    {line}\n" for line in body)
        + chance.choice(_ENDINGS)
    )
    return text.format(**dict(zip("nis", map(chance.choice, _NAMES), strict=True)))
