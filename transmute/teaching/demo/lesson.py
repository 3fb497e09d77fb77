"""Gather what the page shows of each recursive function in a text."""

import ast
from collections.abc import Sequence
from dataclasses import dataclass, replace

from transmute.method.draft import STACK_ROUTES
from transmute.method.order.plan import Plan
from transmute.report import FunctionReport
from transmute.teaching.demo.loop_runs import LoopRun, loop_runs
from transmute.teaching.demo.question import Question, question_of
from transmute.teaching.given_calls import runs_of
from transmute.teaching.lesson_calls import Example, examples_of
from transmute.teaching.prose import Prose
from transmute.teaching.subject import Subject
from transmute.teaching.symbols import legend_of
from transmute.teaching.versions import Listing, as_written, forms_of


@dataclass(frozen=True)
class Lesson:
    """A refused function has only its report and its first form."""

    report: FunctionReport
    forms: tuple[Listing, ...]
    plan: Plan | None = None
    questions: tuple[Question, ...] = ()
    # Where there is no question to show the loop at work.
    runs: tuple[LoopRun, ...] = ()
    why_no_call: str = ""
    # What the names in the invariant mean.
    legend: tuple[Prose, ...] = ()

    @property
    def has_span(self) -> bool:
        """Whether the invariant has a slice whose end mathematics writes otherwise than Python."""
        claim = self.plan.study.invariant if self.plan else None
        return claim is not None and any(isinstance(one, ast.Slice) and one.upper for one in ast.walk(claim))

    @property
    def why_no_question(self) -> str:
        if self.plan and self.plan.draft.route in STACK_ROUTES:
            return "It calls itself several times, so the loop keeps a stack of what is still to do."
        if self.plan and any(case.updates for case in self.plan.draft.cases):
            return "Each round changes just one variable, so there is no order to choose."
        return "The recursive call changes none of the parameters, so there is no order to choose."

    @property
    def accumulator(self) -> Listing | None:
        """For structural recursion, what is new in its accumulative form: the updates come from there."""
        if self.plan is None or not self.plan.draft.has_made_helper or len(self.forms) < 2:
            return None
        written, accumulative = self.forms[:2]
        new = new_lines(accumulative, written)
        lines = tuple(line for line in accumulative.lines if new and new[0] <= line[0] <= new[-1])
        return replace(accumulative, lines=lines or accumulative.lines)

    @property
    def rank(self) -> tuple[bool, ...]:
        """Least for the function that has most to teach, with which the page opens."""
        is_dragged = any(question.is_dragged for question in self.questions)
        is_stated = self.report.invariant is not None and self.report.invariant.origin == "stated"
        return self.plan is None, not self.questions, not is_dragged, not is_stated


def new_lines(listing: Listing, earlier: Listing) -> list[int]:
    """The numbers of the lines of code that the earlier form lacks."""
    known = {"", *(line.strip() for _, line in earlier.lines)}
    code = ((number, line.strip()) for number, line in listing.lines)
    return [number for number, line in code if line not in known and not line.startswith("#")]


def lesson_of(subject: Subject, calls: Sequence[str]) -> Lesson:
    if subject.analysis.plan is None:
        return Lesson(subject.report, (as_written(subject.document, subject.analysis),))
    asked, examples = list(runs_of(subject, calls)), examples_of(subject)
    cases = [case for case in subject.cases if len(case.updates) > 1]
    return Lesson(
        subject.report,
        tuple(forms_of(subject.document, subject.analysis)),
        subject.plan,
        tuple(question_of(subject, case, asked, examples) for case in cases),
        () if cases else tuple(loop_runs(subject, asked, examples)),
        _why_no_call(examples),
        tuple(legend_of(subject, subject.study.invariant)),
    )


def _why_no_call(examples: Sequence[Example]) -> str:
    reasons = (one.run.outcome.reason for one in examples if not one.run.outcome.out_of_steps)
    if reason := next(filter(None, reasons), None):
        return f"There is no trace, since transmute cannot run this function by itself: {reason}."
    return "There is no trace, since transmute found no call that gets here. Write one as a doctest."
