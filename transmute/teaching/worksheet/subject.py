"""The function that a worksheet is about, and what several of its steps need to know of it."""

import ast
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from transmute.analysis import Analysis
from transmute.facts.negation import ORDERINGS, negate
from transmute.facts.setting import Setting
from transmute.method.order.plan import Plan
from transmute.method.state.registerize import Case
from transmute.model import Definition
from transmute.obligations.study import Study
from transmute.report import FunctionReport
from transmute.running.sampling import Samples
from transmute.source.document import Document
from transmute.source.scopes import identifiers
from transmute.source.spelling import Speller
from transmute.source.syntax import free_names
from transmute.teaching.versions import Version, in_form, involved
from transmute.teaching.worksheet.blocks import Code, Line, Paragraph, line, say


@dataclass(frozen=True)
class Subject:
    document: Document
    analysis: Analysis
    plan: Plan
    report: FunctionReport
    # Where the document is a cell: from a version of its text to the code of the whole notebook.
    in_notebook: Callable[[str], str] | None = None

    def program(self, version: Document) -> str:
        """What --run runs."""
        return self.in_notebook(version.text) if self.in_notebook else version.text

    @property
    def study(self) -> Study:
        return self.plan.study

    @property
    def setting(self) -> Setting:
        return self.plan.study.setting

    @property
    def samples(self) -> Samples:
        return self.plan.study.samples

    @property
    def recursive(self) -> Definition:
        return self.analysis.definition

    @cached_property
    def entry(self) -> Definition:
        """The function that a user calls, as its author wrote it."""
        wanted = self.setting.entry.node
        written = (one for one in self.document.definitions if one.node.name == wanted.name)
        return next((one for one in written if one.node.lineno == wanted.lineno), self.recursive)

    @cached_property
    def functions(self) -> list[Definition]:
        """The outermost functions that hold the recursion or lead to it."""
        return involved(self.document, self.analysis)

    @cached_property
    def cases(self) -> list[Case]:
        return sorted(self.plan.draft.cases, key=lambda case: case.line)

    @cached_property
    def accumulative(self) -> Version | None:
        """The function with the accumulator that was made for it, if one was."""
        is_made = self.plan.draft.route == "accumulator"
        return in_form(self.document, self.analysis, "accumulative") if is_made else None

    @cached_property
    def finished(self) -> Version | None:
        return in_form(self.document, self.analysis, "while")

    def call_of(self, case: Case) -> Line:
        """The recursive call as the listing has it. Its updates stand at its position, or within it."""
        own = {one.node.name for one in (self.recursive, *self.functions)}
        nodes = (node for one in self.functions for node in ast.walk(one.node))
        calls = [node for node in nodes if isinstance(node, ast.Call) and node.lineno == case.line]
        calls = [one for one in calls if getattr(one.func, "id", getattr(one.func, "attr", "")) in own]
        column = getattr(case.statement, "col_offset", 0)
        found = max(calls, key=lambda call: (call.col_offset <= column, call.col_offset), default=None)
        where = f"on line {case.line}"
        return line("{} {}", Code(self.spell(found)), where) if found else (where,)

    def negation(self, test: ast.expr) -> ast.expr:
        def may_flip(comparison: ast.Compare) -> bool:
            """`not a < b` is `a >= b` only where values are totally ordered."""
            if not isinstance(comparison.ops[0], ORDERINGS):
                return True
            kinds = (self.setting.types.get(key) for key in free_names(comparison) - {"len", "abs"})
            return all(kind and (kind.element or kind).kind in ("int", "str") for kind in kinds)

        return negate(test, may_flip)

    def plainly(self, test: ast.expr) -> ast.expr:
        """`a != b` for `not a == b`."""
        is_negated = isinstance(test, ast.UnaryOp) and isinstance(test.op, ast.Not)
        return self.negation(negate(test)) if is_negated else test

    @cached_property
    def spell(self) -> Speller:
        return Speller(self.document, self.analysis.context.written, literals_only=True)

    @property
    def store(self) -> str | None:
        """The variable that the loop adds for the work that waits."""
        written = identifiers([self.recursive.outermost])
        return next((key for key in self.setting.changing if key not in written), None)

    @property
    def title(self) -> str:
        return f"Designing a while loop for {self.entry.name}"

    @property
    def introduction(self) -> Paragraph:
        own = Code(self.recursive.node.name)
        if self.entry == self.recursive:
            return say("{} is recursive. The design recipe turns it into a loop in eight steps.", own)
        return say(
            "{} uses the recursive helper {}. The design recipe turns that into a loop in eight steps.",
            Code(self.entry.node.name),
            own,
        )
