"""Exercises as PrairieLearn questions: `pl-order-blocks`, graded by the dependency graph."""

import ast
import json
import re
import uuid
from collections.abc import Iterator, Sequence
from itertools import count

from transmute.source.syntax import name
from transmute.teaching.prose import say
from transmute.teaching.variants.escaping import as_html
from transmute.teaching.variants.exercises import Exercise
from transmute.teaching.variants.puzzles import Puzzle, Puzzles
from transmute.teaching.variants.solution import in_place_of

_HOLE = "YOUR_BLOCKS_GO_HERE"
_INDENTED = ' indentation="true" max-indent="1"'


def quiz_files(exercises: Sequence[Exercise]) -> tuple[dict[str, str], list[str]]:
    """The text for each path, and the functions that have no question."""
    made = [dict(_files(exercise)) for exercise in exercises]
    left_out = [exercise.report.name for exercise, files in zip(exercises, made, strict=True) if not files]
    return {path: text for files in made for path, text in files.items()}, left_out


def _files(exercise: Exercise) -> Iterator[tuple[str, str]]:
    puzzles, branches = Puzzles(exercise.chooser), count(1)
    stem = re.sub(r"[^\x00-\x7f]", lambda found: f"u{ord(found[0]):x}", exercise.stem)
    for puzzle in puzzles:
        branch = 0 if puzzle.is_whole else next(branches)
        folder = f"questions/{stem}-{f'branch-{branch}' if branch else 'loop'}"
        info = {
            # The same for the same function, so that a question keeps its history when it is made again.
            "uuid": str(uuid.uuid5(uuid.NAMESPACE_OID, f"{folder} {exercise.subject.converted.identity}")),
            "title": f"{exercise.stem} as a loop" + f", branch {branch}" * bool(branch),
            "topic": "Loops",
            "type": "v3",
        }
        yield f"{folder}/info.json", json.dumps(info, indent=2) + "\n"
        yield f"{folder}/question.html", "\n".join(_question(exercise, puzzles, puzzle)) + "\n"


def _question(exercise: Exercise, puzzles: Puzzles, puzzle: Puzzle) -> Iterator[str]:
    subject, is_whole = exercise.subject, puzzle.is_whole
    task = say("Put the blocks in order, so that the loop below does the same.")
    task += say("Initial values go first, and the loop's body is indented once." * is_whole)
    task += say("Where two blocks are shown as a pair, use one of them." * bool(puzzle.rivals))
    yield "<pl-question-panel>"
    yield f"<p>This is the recursive function <code>{as_html(subject.entry.outermost.name)}</code>.</p>"
    yield _listing(subject.recursive_text)
    yield f"<p>{task.written(as_html)}</p>"
    yield _listing(_with_hole(exercise, puzzle))
    yield "</pl-question-panel>"
    yield ""
    yield '<pl-order-blocks answers-name="loop" grading-method="dag" source-blocks-order="random"'
    # Under plain `first-wrong`, PrairieLearn blanks a distractor's feedback.
    yield f'  format="code" code-language="python" feedback="first-wrong-verbose"{_INDENTED * is_whole}>'
    yield from _answers(puzzles, puzzle)
    yield "</pl-order-blocks>"


def _answers(puzzles: Puzzles, puzzle: Puzzle) -> Iterator[str]:
    pieces = [piece for part in puzzle.parts for piece in part.pieces]
    tags = {piece: str(number) for number, piece in enumerate(pieces, 1)}
    earlier: list[str] = []
    for part in puzzle.parts:
        for index, piece in enumerate(part.pieces):
            needs = [tags[part.pieces[first]] for first, second in sorted(part.edges) if second == index]
            attributes = {"correct": "true", "tag": tags[piece], "depends": ",".join(needs or earlier)}
            attributes["indent"] = str(piece.indent) * puzzle.is_whole
            yield _answer(puzzles.lines(piece.statements), attributes)
        earlier = [tags[piece] for piece in part.pieces]
    for rival in puzzle.rivals:
        why = rival.why.written(lambda code: f"‘{code}’")
        attributes = {"correct": "false", "distractor-for": tags[rival.piece], "distractor-feedback": why}
        yield _answer(puzzles.lines(rival.statements), attributes)


def _answer(lines: list[str], attributes: dict[str, str]) -> str:
    written = "".join(f' {key}="{as_html(value)}"' for key, value in attributes.items() if value)
    return "  <pl-answer{}>{}</pl-answer>".format(written, as_html("\n".join(lines)))


def _with_hole(exercise: Exercise, puzzle: Puzzle) -> str:
    subject, right = exercise.subject, exercise.chooser.plain
    hole: list[ast.stmt] = [ast.Expr(name(_HOLE))]
    block = hole if puzzle.is_whole else right.edited(in_place_of(puzzle.hole, hole)).statements
    return subject.excerpt(subject.text(block)).replace(_HOLE, "...  # Your blocks go here.")


def _listing(code: str) -> str:
    return f'<pl-code language="python">\n{as_html(code)}</pl-code>'
