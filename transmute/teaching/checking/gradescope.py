"""One student's upload to Gradescope's results.json. The student's score is the total of its tests."""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

from transmute.model import Notation
from transmute.report import Diagnostic, FileReport, FunctionReport
from transmute.teaching.checking.feedback import in_full, row_of

Credit = Literal["proved", "tested"]
Test = dict[str, object]

# Agreeing with the reference earns nothing beside one of these.
_FORFEITS = frozenset({"no-loop", "types-differ", "nearly-equal", "example-differs", "run-stopped"})
_ABSENT = "missing-function"


def results(files: Sequence[FileReport], required: Sequence[str], credit: Credit, notation: Notation) -> str:
    """A test for each `required` function of the reference or, where there is none, for each file."""
    unread = [file for file in files if row_of(file).status in ("error", "skipped")]
    read = [file for file in files if row_of(file).status != "skipped"]
    if required:
        tests = [_of_function(name, read, credit, notation) for name in required]
    else:
        tests = [_of_file(file, notation) for file in read]
    remarks = ["No Python file was submitted."] * (not read) + [_told(file, notation) for file in unread]
    return _json(tests, "\n\n".join(remarks))


def without_reference(problem: Diagnostic, path: str) -> str:
    return _json(
        [],
        f"Nothing was marked, since the reference, {path}, cannot be used: {problem.message}.\n"
        "This is no fault in your work. Please tell your instructor.",
    )


def _of_file(file: FileReport, notation: Notation) -> Test:
    status = row_of(file).status
    return _test(file.path, status, status == "passed", in_full(file, notation))


def _of_function(name: str, files: Sequence[FileReport], credit: Credit, notation: Notation) -> Test:
    """By the best of the files, since an upload often holds the starter file or a draft as well."""
    answers = [(file, one) for file in files for one in file.functions if one.specification == name]
    written = [(file, one) for file, one in answers if all(said.code != _ABSENT for said in one.diagnostics)]
    if not written:
        broken = [_told(file, notation) for file in files if row_of(file).status == "error"]
        absent = [_told(replace(file, functions=(one,)), notation) for file, one in answers]
        output = [f"No loop for {name} was found in this submission.", *(broken or absent)]
        return _test(name, "error" if broken else "failed", False, "\n\n".join(output))
    file, best = max(written, key=lambda pair: _merit(pair[1]))
    is_tested = credit == "tested" and _is_tested(best)
    output = [_told(replace(file, functions=(best,)), notation)]
    if others := [other.path for other, _ in written if other is not file]:
        output.append(f"{name} is also in {', '.join(others)}. The best of them counts.")
    if is_tested:
        output.insert(
            0, "This earns the point: it is not proved, but it agreed on every call that was tried."
        )
    return _test(
        name,
        "tested" if is_tested else best.status,
        is_tested or best.status == "passed",
        "\n\n".join(output),
    )


def _is_tested(function: FunctionReport) -> bool:
    is_forfeit = any(said.code in _FORFEITS for said in function.diagnostics)
    return function.status == "unknown" and function.agrees and not is_forfeit


def _merit(function: FunctionReport) -> tuple[bool, ...]:
    """Among those that earn nothing, the attempt at a loop has the feedback that the student needs."""
    has_loop = any(
        (function.proof.established, function.proof.terminates, function.mistake and function.mistake.trace)
    )
    return function.status == "passed", _is_tested(function), has_loop, function.status == "unknown"


def _told(file: FileReport, notation: Notation) -> str:
    return f"{file.path}\n{in_full(file, notation)}"


def _test(name: str, status: str, is_earned: bool, output: str) -> Test:
    """Gradescope knows only `passed` and `failed`, so the name and the tags tell the rest."""
    return {
        "name": f"{name}: {status}",
        "name_format": "text",
        "score": int(is_earned),
        "max_score": 1,
        "status": "passed" if is_earned else "failed",
        "output": output,
        "output_format": "text",
        "tags": [status],
    }


def _json(tests: list[Test], output: str) -> str:
    score = {} if tests else {"score": 0}  # It is required where no test has one, and else overrides them.
    said = {"output": output, "output_format": "text"} if output else {}
    return json.dumps({**score, **said, "tests": tests}, indent=2) + "\n"
