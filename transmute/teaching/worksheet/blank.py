"""The students' copy: the bare function, and for each step a task and room for the answer.

It is built apart from the worked sheet, and not by rubbing that out, so that no answer can be left behind.
"""

import ast
from collections.abc import Sequence
from typing import Any

from transmute.claims.attaching import claims_reader
from transmute.source.scopes import identifiers
from transmute.source.syntax import FUNCTIONS, changed, defaults, free_names, map_children, parameters
from transmute.teaching.lesson_traces import MOST_ROWS, PRINTED, columns_of, longest_part
from transmute.teaching.subject import Subject
from transmute.teaching.worksheet import blocks
from transmute.teaching.worksheet.blocks import (
    Block,
    Code,
    Field,
    Room,
    Sheet,
    Table,
    empty_table,
    say,
)
from transmute.teaching.worksheet.chosen_calls import examples_for
from transmute.teaching.worksheet.sheet import sheet_of

_MOST_EMPTY_ROWS = 24
_TEST_ROWS = 3


def blank_sheet(subject: Subject, calls: Sequence[str], neighbours: Sequence[Subject]) -> Sheet:
    spare_rows = max(len(subject.state), 2)
    steps: tuple[tuple[Block, ...], ...] = (
        _analysis(subject, calls, neighbours),
        (Field("Signature"), Field("Purpose"), Field("Effect")),
        (
            say("Write a test for each base case and each recursive case."),
            empty_table([("call",), ("expected outcome",)], max(_TEST_ROWS, len(subject.cases) + 1)),
        ),
        (
            say("What is true in every row of your trace? Cover every state variable that changes."),
            Room(2),
        ),
        (
            empty_table([("state variable",), ("type",), ("purpose",)], spare_rows),
            Field("Helpers"),
        ),
        _derivation(subject),
        (
            say("Why does the loop end? Name a quantity that drops in every round and cannot drop for ever."),
            Room(2),
        ),
        (say("Run the tests of step 3 on the recursion and on your loop. What happened?"), Room(1)),
    )
    listing = "\n\n\n".join(subject.spell(_bare(subject, one.node)) for one in subject.functions)
    return sheet_of(subject, [Field("Name")], listing, steps)


def _analysis(subject: Subject, calls: Sequence[str], neighbours: Sequence[Subject]) -> tuple[Block, ...]:
    blocks: list[Block] = [
        say("Is any work delayed until the recursive call has returned? What changes from call to call?"),
        Room(1),
    ]
    written = identifiers([one.node for one in subject.functions])
    task = "Trace {}, with a column for each state variable and a row for each round."
    for call, run in examples_for(subject, calls, neighbours).traced.items():
        columns = columns_of(subject.plan, longest_part(run)) or subject.state
        # A variable that the author did not write is for the student to come up with.
        header = [(Code(key),) if key in written or key == PRINTED else () for key in columns]
        rows = min(max(len(longest_part(run).states) + 1, MOST_ROWS - 2), _MOST_EMPTY_ROWS)
        naming = "" if header and all(header) else " Name the columns in the top row."
        blocks += [say(task + naming, Code(call)), empty_table(header or [(), ()], rows)]
    if not isinstance(blocks[-1], Table):
        blocks += [say(task, "a small call of your choice"), empty_table([(), (), ()], MOST_ROWS - 2)]
    return tuple(blocks)


def _derivation(subject: Subject) -> tuple[Block, ...]:
    dragging = sum(2 * len(case.updates) + 1 for case in subject.cases if len(case.updates) > 1)
    length = sum(isinstance(node, ast.stmt) for one in subject.functions for node in ast.walk(one.node))
    parts = {
        blocks.INITIAL_VALUES: ("Which values make the invariant true before the first round?", 1),
        blocks.DRIVER: ("When does the recursion halt? Negate that condition.", 1),
        blocks.ORDER: (
            "For each recursive call, put the updates in order, and drag the invariant through them: "
            "write what is true before, between and after them. Is the invariant restored?",
            min(max(dragging, 2), _MOST_EMPTY_ROWS),
        ),
        blocks.PROGRESS: ("Which update brings the driver closer to being false?", 1),
        blocks.RESULT: ("What does the invariant give once the driver is false? What must be done then?", 1),
        blocks.WHOLE: ("Write the function with its loop.", min(length + 4, _MOST_EMPTY_ROWS)),
    }
    return tuple(
        one for title, (task, lines) in parts.items() for one in (Field(title, (task,)), Room(lines))
    )


def _bare(subject: Subject, node: Any) -> Any:
    """Without the docstrings, annotations and assertions that may hold answers. A tree has no comments."""
    match node:
        case ast.Expr(ast.Constant(str()) | ast.JoinedStr()) | ast.AnnAssign(value=None):
            return []
        case ast.Assert(test):
            return changed(node, msg=None) if _is_precondition(subject, node, test) else []
        case ast.AnnAssign(target, _, ast.expr() as value):
            return ast.Assign([target], value, lineno=0)
        case ast.arg():
            return changed(node, annotation=None)
    bare = map_children(node, lambda child: _bare(subject, child))
    if isinstance(bare, FUNCTIONS):
        bare = changed(bare, returns=None)
    return changed(bare, body=[ast.Pass()]) if getattr(bare, "body", None) == [] else bare


def _is_precondition(subject: Subject, statement: ast.Assert, test: ast.expr) -> bool:
    """In the recursive function, one on several parameters or on an accumulator may be the invariant."""
    entry = subject.entry.node
    requires = claims_reader(subject.document)(entry).requires
    if not any(claim.place == "code" and claim.line == statement.lineno for claim in requires):
        return False
    about = free_names(test) & set(parameters(entry))
    return subject.entry != subject.recursive or (len(about) == 1 and not about & defaults(entry).keys())
