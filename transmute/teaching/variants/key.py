"""The key: key.json for scripts, and key.md for the instructor."""

import json
import re
from collections.abc import Iterator, Sequence

from transmute.report import plain
from transmute.teaching.prose import code_block, code_span, failure, visible
from transmute.teaching.variants.exercises import Entry, Exercise

VERSION = 1


def key_json(exercises: Sequence[Exercise]) -> str:
    variants = [
        {
            "file": entry.file,
            "correct": entry.variant.mistake is None,
            "mistake": entry.variant.mistake,
            "explanation": entry.variant.explanation.markdown,
            "counterexample": plain(entry.variant.counterexample),
        }
        for exercise in exercises
        for entry in exercise.entries
    ]
    return json.dumps({"version": VERSION, "variants": variants}, indent=2) + "\n"


def key_markdown(exercises: Sequence[Exercise], source: str) -> str:
    parts = [f"# Key to the variants of {code_span(source)}"]
    for exercise in exercises:
        parts += [f"## {code_span(exercise.report.name)}", *_overview(exercise)]
        for entry in exercise.entries:
            parts += _details(exercise, entry)
    return "\n\n".join(parts) + "\n"


def _overview(exercise: Exercise) -> Iterator[str]:
    rows = ["| file | verdict | mistake |", "|---|---|---|"]
    for entry in exercise.entries:
        mistake = (entry.variant.mistake or "").replace("-", " ")
        rows.append(f"| {code_span(entry.file)} | {_verdict(entry)} | {mistake} |")
    yield "\n".join(rows)
    if invariant := exercise.report.invariant:
        yield f"Invariant ({invariant.origin}, {invariant.verdict.value}): {code_span(invariant.shown)}"
    # What is assumed of a halting test is not said again of the driver that negates it.
    assumptions: dict[frozenset[str], str] = {}
    for assumption in (*exercise.report.assumptions, *exercise.subject.context.assumptions):
        assumptions.setdefault(frozenset(re.findall(r"\w+", assumption)), assumption)
    if assumptions:
        yield "Assumed:"
        yield "\n".join(f"- {_as_text(assumption)}" for assumption in assumptions.values())


def _details(exercise: Exercise, entry: Entry) -> Iterator[str]:
    variant = entry.variant
    yield f"### {code_span(entry.file)}: {_verdict(entry)}"
    if variant.solution.elsewhere:
        yield code_block(exercise.subject.excerpt(entry.text))
    else:
        yield code_block("\n".join(exercise.subject.code(variant.solution.statements)))
    found = variant.counterexample
    yield (variant.explanation + failure(found) if found else variant.explanation).markdown


def _verdict(entry: Entry) -> str:
    return "wrong" if entry.variant.mistake else "right"


def _as_text(sentence: str) -> str:
    """Markdown that shows the sentence as it is, but for its code between single backticks."""
    return re.sub(r"(`[^`]+`)|[\\`*_<\[\]&]", lambda found: found[1] or f"\\{found[0]}", visible(sentence))
