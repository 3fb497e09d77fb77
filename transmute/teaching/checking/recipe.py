"""The steps of the design recipe, and what may be found against a loop at each."""

import ast
from dataclasses import dataclass, replace
from enum import Enum
from typing import Literal

from transmute.model import Claim
from transmute.report import Counterexample, Diagnostic, Severity
from transmute.source.document import Document
from transmute.teaching.prose import failure

Obligation = Literal["established", "restored", "exit", "terminates"]
Place = Claim | ast.AST


class Topic(Enum):
    SIGNATURE = 2, "signature"
    CONTRACT = 2, "purpose and effect"
    INVARIANT = 4, "invariant"
    VARIABLES = 5, "state variables"
    INITIAL_VALUES = 6, "initial values"
    DRIVER = 6, "driver"
    ORDER = 6, "order of updates"
    UPDATES = 6, "updates"
    ASSERTIONS = 6, "dragging"
    PROGRESS = 6, "progress"
    RESULT = 6, "result"
    TERMINATION = 7, "termination"
    TESTS = 8, "tests"

    def says(self, message: str) -> str:
        step, title = self.value
        return f"step {step} ({title}): {message}"


@dataclass(frozen=True)
class Advice:
    """Where to look and what to think about. It never holds the repair."""

    topic: Topic
    hint: str
    places: tuple[Place, ...]


@dataclass(frozen=True)
class Fault:
    """Something that a real call shows to be wrong."""

    code: str
    message: str
    advice: Advice
    example: Counterexample | None
    obligation: Obligation | None = None
    # Whether the advice is final. If not, better is sought by following the call.
    is_located: bool = False


def told(example: Counterexample) -> str:
    """The difference as the start of a diagnostic."""
    return failure(example).written(str).removesuffix(".")


def advised(document: Document, code: str, message: str, advice: Advice, severity: Severity) -> Diagnostic:
    nodes = [place for place in advice.places if isinstance(place, ast.AST)]
    said = document.diagnostic(code, advice.topic.says(message), advice.hint, *nodes, severity=severity)
    claim = next((place for place in advice.places if isinstance(place, Claim) and place.line), None)
    return replace(said, line=claim.line, column=claim.column, marks=()) if claim else said
