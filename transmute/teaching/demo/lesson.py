"""Gather what the page shows of each recursive function in a text."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from transmute.method.order.plan import Plan
from transmute.report import FunctionReport
from transmute.teaching.demo.question import Question, question_of
from transmute.teaching.given_calls import runs_of
from transmute.teaching.subject import Subject
from transmute.teaching.versions import Listing, as_written, forms_of


@dataclass(frozen=True)
class Lesson:
    """A refused function has only its report and its first form."""

    report: FunctionReport
    forms: tuple[Listing, ...]
    plan: Plan | None = None
    questions: tuple[Question, ...] = ()

    @property
    def accumulator(self) -> Listing | None:
        """For structural recursion, what is new in its accumulative form: the updates come from there."""
        if self.plan is None or self.plan.draft.route != "accumulator" or len(self.forms) < 2:
            return None
        written, accumulative = self.forms[:2]
        new = new_lines(accumulative, written)
        lines = tuple(line for line in accumulative.lines if new and new[0] <= line[0] <= new[-1])
        return replace(accumulative, lines=lines or accumulative.lines)

    @property
    def rank(self) -> tuple[bool, ...]:
        """Least for the function that has most to teach, with which the page opens."""
        has_choice = any(question.summary.total > 1 for question in self.questions)
        is_dragged = any(question.is_dragged for question in self.questions)
        is_stated = self.report.invariant is not None and self.report.invariant.origin == "stated"
        return self.plan is None, not has_choice, not is_dragged, not is_stated


def new_lines(listing: Listing, earlier: Listing) -> list[int]:
    """The numbers of the lines of code that the earlier form lacks."""
    known = {"", *(line.strip() for _, line in earlier.lines)}
    code = ((number, line.strip()) for number, line in listing.lines)
    return [number for number, line in code if line not in known and not line.startswith("#")]


def lesson_of(subject: Subject, calls: Sequence[str]) -> Lesson:
    if subject.analysis.plan is None:
        return Lesson(subject.report, (as_written(subject.document, subject.analysis),))
    plan, asked = subject.plan, list(runs_of(subject.plan, calls))
    questions = tuple(question_of(plan, case, asked) for case in subject.cases if case.updates)
    return Lesson(subject.report, tuple(forms_of(subject.document, subject.analysis)), plan, questions)
