"""The function that a worksheet or a page is about, and what several of their parts need to know of it."""

import ast
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import takewhile

from transmute.analysis import Analysis
from transmute.facts.negation import ORDERINGS, negate
from transmute.facts.setting import Setting
from transmute.method.draft import STACK_ROUTES
from transmute.method.order.plan import Plan
from transmute.method.state.registerize import Case
from transmute.model import Definition, Loop, Options, Program
from transmute.obligations.study import Study
from transmute.pipeline import analyse
from transmute.report import FileReport, FunctionReport, TransmuteError
from transmute.running.sampling import Samples
from transmute.source.document import Document
from transmute.source.notebook import Cell
from transmute.source.scopes import bindings_in, identifiers
from transmute.source.script import script_of
from transmute.source.spelling import Speller
from transmute.source.syntax import changed, free_names, parameters, same, term
from transmute.teaching.versions import Version, in_form, involved

# A list of orders that is cut to two has a right one and a wrong one.
_ORDERS_LISTED = 2


@dataclass(frozen=True)
class Subject:
    document: Document
    analysis: Analysis
    report: FunctionReport
    # Where the document is a cell: those of the whole notebook.
    cells: Sequence[Cell] | None = None

    def program(self, version: Document) -> str:
        """What --run runs: a version of the document, with any other cells around it."""
        if not self.cells:
            return version.text
        texts, studied = [code for _, code in script_of(self.cells).cells], self.document.text
        own = max((text for text in texts if studied.startswith(text)), key=len)
        # The cell was studied with stand-ins after it, for the names that other cells bind.
        texts[texts.index(own)] = version.text.removesuffix(studied.removeprefix(own))
        return "\n".join(texts)

    @property
    def plan(self) -> Plan:
        assert self.analysis.plan, "a refused function has only its report and its text"
        return self.analysis.plan

    @cached_property
    def loop(self) -> Loop:
        """The draft, for tracing."""
        return replace(self.plan.draft.loop, program=self.whole(self.plan.draft.loop.program))

    def whole(self, program: Program) -> Program:
        """With the rest of the file too, since an example may use a class that the function never names."""
        part = set(self.document.part_around(self.recursive).body)
        rest = [one for one in self.document.tree.body if one not in part]
        return replace(program, tree=changed(program.tree, body=[*rest, *program.tree.body]))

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
        """The calls whose updates have an order to teach. A loop with a stack has its stack to teach."""
        if self.plan.draft.route in STACK_ROUTES:
            return []
        return sorted(self.plan.draft.cases, key=lambda case: case.line)

    @cached_property
    def accumulative(self) -> Version | None:
        """The function with the accumulator that was made for it, if one was."""
        is_made = self.plan.draft.has_made_helper
        return in_form(self.document, self.analysis, "accumulative") if is_made else None

    @cached_property
    def finished(self) -> Version | None:
        return in_form(self.document, self.analysis, "while")

    def call_of(self, case: Case) -> str | None:
        """The recursive call as the listing has it. Its updates stand at its position, or within it."""
        own = {one.node.name for one in (self.recursive, *self.functions)}
        nodes = (node for one in self.functions for node in ast.walk(one.node))
        calls = [node for node in nodes if isinstance(node, ast.Call) and node.lineno == case.line]
        calls = [one for one in calls if getattr(one.func, "id", getattr(one.func, "attr", "")) in own]
        column = getattr(case.statement, "col_offset", 0)
        found = max(calls, key=lambda call: (call.col_offset <= column, call.col_offset), default=None)
        return self.spell(found) if found else None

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

    @cached_property
    def set_up(self) -> dict[str, ast.expr]:
        """What the statements just ahead of the loop assign."""
        loop, found = self.plan.draft.loop, {}
        for statement in takewhile(lambda one: one is not loop.node, loop.definition.node.body):
            match statement:
                case ast.Assign([ast.Name(key)], value):
                    found[key] = value
        return found

    @property
    def state(self) -> tuple[str, ...]:
        """The study names the state variables only of a loop that it covers."""
        if self.setting.changing or self.plan.draft.route not in STACK_ROUTES:
            return tuple(self.setting.changing)
        loop = self.plan.draft.loop
        assigned = [key for key in parameters(loop.definition.node) if key in bindings_in(loop.node.body)]
        marks = {key for key, value in self.set_up.items() if same(value, term("object()"))}
        return (*assigned, *(key for key in self.set_up if key not in {*assigned, *marks}))

    @property
    def stack(self) -> str | None:
        """The list of the calls that wait, which is set up last."""
        lists = (key for key, value in reversed(self.set_up.items()) if isinstance(value, ast.List))
        return next(lists, None) if self.plan.draft.route in STACK_ROUTES else None

    @property
    def store(self) -> str | None:
        """The variable that the loop adds for the work that waits."""
        written = identifiers([self.recursive.outermost])
        return next((key for key in self.setting.changing if key not in written), None)


def gather(text: str, options: Options, path: str) -> tuple[FileReport, list[Subject]]:
    """Each recursive function, converted or refused. Never raises: errors are diagnostics."""
    try:
        document = Document(text)
        # Sheets and pages choose the notation, from terms that are read back from Python.
        analyses = analyse(document, replace(options, notation="python", limit=_ORDERS_LISTED))
    except TransmuteError as error:
        return FileReport(path, (error.diagnostic,)), []
    subjects = [Subject(document, one, one.report()) for one in analyses]
    return FileReport(path, (), tuple(one.report for one in subjects)), subjects
