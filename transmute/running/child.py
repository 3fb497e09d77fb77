"""The one way to run a user's code: source and calls in, what happened out.

The code runs in a child process, in a scratch folder, with closed input and limits on time, memory and
output. This guards against mistakes, and is no sandbox: the code can do whatever the user can.

`child_runner` works through numbered steps, and writes down each before it starts. A step that passes a limit
ends the process, so no `except` in the user's code can hold it up; a new child then goes on without it.
"""

import ast
import contextlib
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Literal

from transmute.model import Scope
from transmute.source.parsing import parse
from transmute.source.syntax import statements

# "skipped": not tried, because the time for the whole run was spent.
Stop = Literal["time", "memory", "output", "crash", "skipped"]

_RUNNER = Path(__file__).with_name("child_runner.py")
_KEPT_FROM_ENVIRONMENT = ("PATH", "SYSTEMROOT", "LD_LIBRARY_PATH")
# After this many steps have run out of time, the remaining calls and examples get a tenth as much.
_PATIENCE = 2


@dataclass(frozen=True)
class Limits:
    """`seconds` is processor time for each call, example or top-level statement; `output` is in characters.

    Windows has no limit on memory, and counts time by the clock.
    """

    seconds: float = 1.0
    total_seconds: float = 30.0
    megabytes: int = 512
    output: int = 100_000


@dataclass(frozen=True)
class RealOutcome:
    """`shown` is a repr, "raises NameOfError", or a phrase for the limit at which the call was `stopped`.

    `arguments` is the repr of the arguments afterwards.
    """

    call: str
    shown: str
    printed: str = ""
    arguments: str = ""
    stopped: Stop | None = None


@dataclass(frozen=True)
class DoctestFailure:
    """`name` is the qualified name of the docstring's owner, and "" for the module."""

    name: str
    line: int
    example: str
    expected: str
    got: str
    stopped: Stop | None = None


@dataclass(frozen=True)
class Doctests:
    attempted: int
    failures: tuple[DoctestFailure, ...]


@dataclass(frozen=True)
class CallLog:
    """A row for each call of the function: its parameters' reprs. `cut` says that there were more."""

    rows: tuple[dict[str, str], ...]
    outcome: RealOutcome
    cut: bool


_DEFAULT_LIMITS = Limits()


def run_calls(source: str, calls: Sequence[str], limits: Limits = _DEFAULT_LIMITS) -> list[RealOutcome]:
    """What each call, such as "fact(4)", does in a freshly loaded `source`.

    A top-level statement that fails, prompts or never ends is left out, and `__name__` is not "__main__".
    Raises TransmuteError if the source cannot be parsed; so do the other two functions.
    """
    parse(source)
    steps = _run({"source": source, "calls": list(calls)}, limits) if calls else {}
    return [_outcome(call, steps.get(f"call {index}", {}), limits) for index, call in enumerate(calls)]


def trace_call(
    source: str, call: str, function_name: str, limits: Limits = _DEFAULT_LIMITS, rows: int = 100
) -> CallLog:
    """The parameters at each call of the function, by its bare or qualified name, while `call` runs."""
    parse(source)
    steps = _run({"source": source, "calls": [call], "watch": function_name, "rows": rows + 1}, limits)
    found = [step["parameters"] for key, step in steps.items() if key.startswith("row ")]
    return CallLog(tuple(found[:rows]), _outcome(call, steps.get("call 0", {}), limits), len(found) > rows)


def run_doctests(source: str, limits: Limits = _DEFAULT_LIMITS, name: str | None = None) -> Doctests:
    """Run the examples that `doctest` would find; with `name`, only those of that function or class."""
    docstrings = [found for found in _docstrings(parse(source), "") if name in (None, found[0])]
    if not docstrings:
        return Doctests(0, ())
    steps = _run({"source": source, "docstrings": docstrings}, limits)
    examples = [step for key, step in steps.items() if key.startswith("example ")]
    if "end" not in steps:
        examples.append({"name": "", "line": 0, "example": "the other examples", "expected": ""})
    failures = [_failure(example, limits) for example in examples if not example.get("passed")]
    return Doctests(len(examples), tuple(sorted(failures, key=lambda failure: failure.line)))


def _docstrings(node: ast.Module | Scope, name: str) -> Iterator[tuple[str, int, str]]:
    text = ast.get_docstring(node, clean=False)
    if text and ">>>" in text:
        yield name, node.body[0].lineno, text
    if isinstance(node, ast.Module | ast.ClassDef):
        for inner in statements(node):
            if isinstance(inner, Scope):
                yield from _docstrings(inner, f"{name}.{inner.name}".removeprefix("."))


def _outcome(call: str, step: dict[str, Any], limits: Limits) -> RealOutcome:
    if "shown" in step:
        return RealOutcome(call, step["shown"], step["printed"], step["arguments"])
    stopped = step.get("stopped", "skipped")
    return RealOutcome(call, _phrase(stopped, limits), stopped=stopped)


def _failure(step: dict[str, Any], limits: Limits) -> DoctestFailure:
    stopped = None if "got" in step else step.get("stopped", "skipped")
    got = _phrase(stopped, limits) if stopped else step["got"]
    return DoctestFailure(step["name"], step["line"], step["example"], step["expected"], got, stopped)


def _phrase(stopped: Stop, limits: Limits) -> str:
    return {
        "time": "did not stop within the time limit",
        "memory": f"needed more than {limits.megabytes} MB of memory",
        "output": f"printed more than {limits.output:,} characters",
        "crash": "ended the Python process",
        "skipped": f"was not run: the {limits.total_seconds:g} seconds for the whole file were spent",
    }[stopped]


def _run(request: dict[str, Any], limits: Limits) -> dict[str, dict[str, Any]]:
    """What the runner wrote down of each step, by the step's key, over as many children as it takes."""
    steps: dict[str, dict[str, Any]] = {}
    deadline = time.monotonic() + limits.total_seconds
    while "end" not in steps and (seconds_left := deadline - time.monotonic()) > 0:
        late = sum(step.get("stopped") == "time" for step in steps.values())
        settings = asdict(limits) | {"call_seconds": limits.seconds / (1 if late < _PATIENCE else 10)}
        records, timed_out = _run_child(request | {"limits": settings, "earlier": steps}, seconds_left)
        for record in records:
            steps.setdefault(record["step"], {}).update(record)
        started = [record["step"] for record in records if record.get("started")]
        if not started:
            break
        if "end" not in steps:
            steps[started[-1]].setdefault("stopped", "time" if timed_out else "crash")
    return steps


def _run_child(request: dict[str, Any], seconds: float) -> tuple[list[dict[str, Any]], bool]:
    """The records of one child, and whether it ran out of time."""
    with tempfile.TemporaryDirectory(prefix="transmute-", ignore_cleanup_errors=True) as name:
        scratch = Path(name, "scratch")
        asked, answered, alarm = (Path(name, file) for file in ("request", "records", "alarm"))
        scratch.mkdir()
        asked.write_text(json.dumps(request), encoding="ascii")
        environment = {key: os.environ[key] for key in _KEPT_FROM_ENVIRONMENT if key in os.environ}
        environment |= dict.fromkeys(("HOME", "USERPROFILE", "TMPDIR", "TEMP"), str(scratch))
        child = subprocess.Popen(
            [sys.executable, "-B", "-P", "-s", "-X", "utf8", _RUNNER, asked, answered, alarm],
            cwd=scratch,
            env=environment | {"PYTHONHASHSEED": "0", "MPLBACKEND": "Agg", "OPENBLAS_NUM_THREADS": "1"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        try:
            code = child.wait(seconds)
            timed_out = bool(_text(alarm)) or (sys.platform != "win32" and code == -signal.SIGPROF)
        except subprocess.TimeoutExpired:
            timed_out = True
        finally:
            _kill_group(child)
        # The last line is empty, or was cut short.
        return [json.loads(line) for line in _text(answered).split("\n")[:-1]], timed_out


def _text(path: Path) -> str:
    return path.read_text(encoding="ascii", errors="replace") if path.exists() else ""


def _kill_group(child: "subprocess.Popen[bytes]") -> None:
    """End the child and whatever it started. On Windows, that needs the child to be still alive."""
    with contextlib.suppress(OSError):
        if sys.platform != "win32":
            os.killpg(child.pid, signal.SIGKILL)
        elif child.poll() is None:
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(child.pid)], capture_output=True)
    child.kill()
    child.wait()
