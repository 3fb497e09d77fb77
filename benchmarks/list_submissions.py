"""A class's answers to two exercises on lists, which take nested loops: sort by a field, and the greatest k.

They differ in method, names and mistakes, and most use up their argument. The mistake, or `right`, ends each
file's name, so that the verdicts can be checked as well as timed.
"""

import random
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class _Exercise:
    reference: str
    header: str
    # What items are compared by, and how the ranked list becomes the result.
    key: str
    cut: str


EXERCISES = {
    "heaviest_first": _Exercise(
        "def heaviest_first(parcels: list[tuple[str, int]]) -> list[tuple[str, int]]:\n"
        "    assert all(p[0] in ('air', 'sea') and p[1] > 0 for p in parcels)\n"
        "    assert len({p[1] for p in parcels}) == len(parcels)\n"
        "    return sorted(parcels, key=lambda p: p[1], reverse=True)\n",
        "def heaviest_first({xs}):",
        "[1]",
        "",
    ),
    "best": _Exercise(
        "def best(scores: list[int], n: int) -> list[int]:\n"
        "    assert 0 <= n <= len(scores)\n"
        "    return sorted(scores, reverse=True)[:n]\n",
        "def best({xs}, n):",
        "",
        "[:n]",
    ),
}
_SELECTING = """
    {out} = []
    while {xs}:
        {top} = {xs}[0]
        for {x} in {xs}:
            if {x}{key} > {top}{key}:
                {top} = {x}
        {xs}.remove({top})
        {out}.append({top})
    return {out}{cut}
"""
_BY_POSITION = """
    {out} = []
    while len({xs}) > 0:
        {top} = 0
        for i in range(len({xs})):
            if {xs}[i]{key} > {xs}[{top}]{key}:
                {top} = i
        {out}.append({xs}.pop({top}))
    return {out}{cut}
"""
_INSERTING = """
    {out} = list({xs})
    i = 1
    while i < len({out}):
        j = i
        while j > 0 and {out}[j]{key} > {out}[j - 1]{key}:
            {out}[j - 1], {out}[j] = {out}[j], {out}[j - 1]
            j -= 1
        i += 1
    return {out}{cut}
"""
_BUBBLING = """
    {out} = {xs}
    swapped = True
    while swapped:
        swapped = False
        for i in range(len({out}) - 1):
            if {out}[i + 1]{key} > {out}[i]{key}:
                {out}[i], {out}[i + 1] = {out}[i + 1], {out}[i]
                swapped = True
    return {out}{cut}
"""
_METHODS = (*[_SELECTING] * 6, _BY_POSITION, _BY_POSITION, _INSERTING, _BUBBLING)
# Each is a piece of every method, with what is written in its place.
_MISTAKES = {
    "comparison": ("{key} > ", "{key} < "),
    "printed": ("return {out}{cut}", "print({out}{cut})"),
    "misspelt": ("return {out}", "return {out}s"),
    "reversed": ("return {out}", "return {out}[::-1]"),
    "short": ("return {out}", "return {out}[1:]"),
}
_NAMES = {
    "xs": ("lst", "items", "data", "values", "given"),
    "out": ("result", "out", "ranked", "answer", "new"),
    "top": ("top", "biggest", "largest", "pick"),
    "x": ("x", "item", "each", "e"),
}


def write_submissions(folder: Path, exercise: str, count: int) -> Path:
    """Write `count` distinct submissions, two thirds of them right. Gives the reference, next to `folder`."""
    folder.mkdir(parents=True, exist_ok=True)
    chance, written, task = random.Random(exercise), set[str](), EXERCISES[exercise]
    while len(written) < count:
        mistake = chance.choice([*_MISTAKES]) if chance.random() < 1 / 3 else "right"
        template = task.header + chance.choice(_METHODS).replace(*_MISTAKES.get(mistake, ("", "")))
        names = {role: chance.choice(choices) for role, choices in _NAMES.items()}
        if (text := template.format(key=task.key, cut=task.cut, **names)) not in written:
            (folder / f"student_{len(written):04}_{mistake}.py").write_text(text, encoding="utf-8")
            written.add(text)
    reference = folder.with_name(f"{folder.name}_reference.py")
    reference.write_text(task.reference, encoding="utf-8")
    return reference
