"""The report: what transmute found, as plain values. Text and JSON are both drawn from these."""

from dataclasses import dataclass, field, fields, is_dataclass
from enum import StrEnum
from typing import Any, Literal

Severity = Literal["error", "warning", "note"]
Status = Literal["converted", "refused", "passed", "failed", "unknown"]

HIDDEN_BUILTIN = '__import__("builtins").'

_NOT_IN_JSON = {"json": False}
_IN_JSON_WHEN_SET = {"optional": True}


class Verdict(StrEnum):
    PROVED = "proved"
    REFUTED = "refuted"
    UNKNOWN = "unknown"


class Remote(str):
    """An assumption that only a NaN or an unusual class could break: listed, but worth no comment."""

    __slots__ = ()


@dataclass(frozen=True)
class Diagnostic:
    """One thing to tell the user. Lines and columns count from 1, in characters; 0 means nowhere."""

    code: str
    line: int
    column: int
    message: str
    hint: str = ""
    severity: Severity = "error"
    # What to underline: (line, first column, column just past the end).
    marks: tuple[tuple[int, int, int], ...] = field(default=(), metadata=_NOT_IN_JSON)
    # The notebook cell, counted from 1, that `line` refers to.
    cell: int | None = field(default=None, metadata=_IN_JSON_WHEN_SET)


@dataclass(frozen=True)
class Counterexample:
    """A real call on which two functions part. The optional pairs are set where they differ."""

    call: str
    expected: str
    got: str
    expected_arguments: str | None = field(default=None, metadata=_IN_JSON_WHEN_SET)
    got_arguments: str | None = field(default=None, metadata=_IN_JSON_WHEN_SET)
    expected_printed: str | None = field(default=None, metadata=_IN_JSON_WHEN_SET)
    got_printed: str | None = field(default=None, metadata=_IN_JSON_WHEN_SET)


@dataclass(frozen=True)
class Invariant:
    text: str
    origin: Literal["stated", "inferred"]
    added: tuple[str, ...]
    verdict: Verdict
    # State variables that change, and that the invariant does not tie down.
    loose: tuple[str, ...] = ()
    # "definition" if it calls the recursion that the loop replaced.
    form: Literal["closed", "definition"] = "closed"

    @property
    def shown(self) -> str:
        """For people. `text` can be evaluated as it stands, even where the source has a `sum` of its own."""
        return self.text.replace(HIDDEN_BUILTIN, "builtins.")


@dataclass(frozen=True)
class Proof:
    """The four obligations. None stands for one that does not apply."""

    established: Verdict | None = None
    restored: Verdict | None = None
    exit: Verdict | None = None
    terminates: Verdict | None = None


@dataclass(frozen=True)
class Dependency:
    """The update `before` must run ahead of `after`. Both index `Call.updates`."""

    before: int
    after: int
    reason: str


@dataclass(frozen=True)
class Order:
    updates: tuple[str, ...]
    verdict: Literal["right", "wrong", "unknown"]
    # One more than there are updates, or none where there is no invariant to drag.
    assertions: tuple[str, ...]
    decided_by: Literal["dragging", "graph"]
    # Whether dragging proves the invariant again at the end; None where nothing was dragged.
    restores: bool | None = None
    reason: str = ""
    # The update, counted from 1, at which the order goes wrong.
    step: int | None = None
    violates: Dependency | None = None
    counterexample: Counterexample | None = None
    repair: tuple[str, ...] | None = None
    # What each name in the assertions means that the source does not have.
    legend: tuple[str, ...] = ()


@dataclass(frozen=True)
class Call:
    """A recursive call, and the orders in which a loop could make its updates."""

    line: int
    total: int
    right: int | None
    orders: tuple[Order, ...] = ()
    updates: tuple[str, ...] = ()
    dependencies: tuple[Dependency, ...] = ()
    # Updates that need each other's old values, so that no order works.
    cycle: tuple[str, ...] = ()
    # The statements that the loop uses, with any temporaries.
    chosen: tuple[str, ...] = ()


@dataclass(frozen=True)
class Dragged:
    """One way round a written loop: the conditions and updates on it, and one more assertion than those."""

    steps: tuple[str, ...]
    assertions: tuple[str, ...]


@dataclass(frozen=True)
class Mistake:
    """Where a written loop goes wrong, in the terms of the design recipe."""

    step: int
    topic: str
    line: int
    dragged: Dragged | None = None
    # What the stated invariant and the negated driver are proved to give.
    at_exit: str | None = None
    # The failing call: the names of the state variables, then their values at each test of the driver.
    trace: tuple[tuple[str, ...], ...] = ()


@dataclass(frozen=True)
class FunctionReport:
    name: str
    line: int
    status: Status
    diagnostics: tuple[Diagnostic, ...] = ()
    assumptions: tuple[str, ...] = ()
    invariant: Invariant | None = None
    proof: Proof = Proof()
    calls: tuple[Call, ...] = ()
    # What the loop computes, in closed form, and why it ends, in one sentence.
    result: str | None = None
    termination: str | None = None
    counterexample: Counterexample | None = field(default=None, metadata=_IN_JSON_WHEN_SET)
    cell: int | None = field(default=None, metadata=_IN_JSON_WHEN_SET)
    # From `check`: where a loop that failed goes wrong, and what `--run` tried, which proves nothing.
    mistake: Mistake | None = field(default=None, metadata=_IN_JSON_WHEN_SET)
    tested: str | None = field(default=None, metadata=_IN_JSON_WHEN_SET)
    # With a list of pending work: the invariant of the loop back up it, which `proof` is then about.
    way_back: Invariant | None = field(default=None, metadata=_IN_JSON_WHEN_SET)
    # The reference's function that it was judged against, and whether the two agreed on every call tried.
    specification: str | None = field(default=None, metadata=_NOT_IN_JSON)
    agrees: bool = field(default=False, metadata=_NOT_IN_JSON)
    # `assumptions` in two parts: the calls that the proof is about, as a claim, and what else needs saying.
    precondition: str | None = field(default=None, metadata=_NOT_IN_JSON)
    provisos: tuple[str, ...] = field(default=(), metadata=_NOT_IN_JSON)
    # What the invariant's `old(x)` means, if it has one.
    legend: str = field(default="", metadata=_NOT_IN_JSON)


@dataclass(frozen=True)
class FileReport:
    path: str
    diagnostics: tuple[Diagnostic, ...] = ()
    functions: tuple[FunctionReport, ...] = ()
    # The text after conversion; None where the file could not be read or parsed.
    output: str | None = field(default=None, metadata=_NOT_IN_JSON)

    @property
    def exit_code(self) -> int:
        errors = {problem.code for problem in self.diagnostics if problem.severity == "error"}
        if "internal-fault" in errors:
            return 3
        if errors:
            return 2
        return int(any(function.status not in ("converted", "passed") for function in self.functions))


@dataclass(frozen=True)
class Report:
    version: int = 1
    files: tuple[FileReport, ...] = ()

    @property
    def exit_code(self) -> int:
        return max((file.exit_code for file in self.files), default=0)

    @property
    def output(self) -> str | None:
        """The converted text, where the report is of one file."""
        return self.files[0].output if len(self.files) == 1 else None

    @property
    def functions(self) -> tuple[FunctionReport, ...]:
        return tuple(function for file in self.files for function in file.functions)

    def to_dict(self) -> dict[str, Any]:
        """The report as `--json` prints it."""
        return dict(plain(self))


def plain(value: Any) -> Any:
    """Report values as the lists, dicts and strings of JSON."""
    if is_dataclass(value):
        return {
            part.name: plain(getattr(value, part.name))
            for part in fields(value)
            if part.metadata.get("json", True)
            and not (part.metadata.get("optional") and getattr(value, part.name) is None)
        }
    if isinstance(value, tuple):
        return [plain(item) for item in value]
    return value.value if isinstance(value, Verdict) else value


class TransmuteError(Exception):
    """Something that stops the work in hand, with the diagnostic that explains it."""

    def __init__(self, diagnostic: Diagnostic) -> None:
        super().__init__(diagnostic)
        self.diagnostic = diagnostic

    def __str__(self) -> str:
        return self.diagnostic.message
