"""Put the converted functions into their file, and check the result before anyone sees it."""

import ast
from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence

from transmute.emit.edits import Change, Editor, apply, import_of_math
from transmute.emit.forms import rewritten
from transmute.emit.self_check import SelfCheckError
from transmute.facts.names import arguments
from transmute.method.draft import Draft
from transmute.method.order.plan import Plan
from transmute.model import Definition
from transmute.report import TransmuteError
from transmute.running.comparing import first_difference
from transmute.running.evaluator import run
from transmute.running.traces import TRACE_STEPS
from transmute.source.comments import scan_comments
from transmute.source.document import Document, first_line, last_line
from transmute.source.quiet import quietly
from transmute.source.syntax import changed, term

_CALLS_COMPARED = 6


def splice(document: Document, plans: Sequence[tuple[Definition, Plan]]) -> tuple[Document, list[str]]:
    """The new file, and the functions that overlap a changed one and so must wait for another pass."""
    changes: dict[int, list[tuple[Change, Plan]]] = {}
    waiting: list[str] = []
    ends = [last_line(statement) for statement in document.tree.body]
    for definition, plan in sorted(plans, key=lambda pair: -len(pair[0].scopes)):
        if new := rewritten(plan):
            change = Editor(definition, plan, new).change()
            beside = changes.setdefault(bisect_left(ends, definition.node.lineno), [])
            if any(change.clashes_with(other) for other, _ in beside):
                waiting.append(definition.name)
            else:
                beside.append((change, plan))
    made = [change for beside in changes.values() for change, _ in beside]
    if not made:
        return document, waiting
    users = [change.definition.node.lineno for change in made if change.uses_math]
    imports = import_of_math(document, min(users)) if users else []
    try:
        result = Document(
            apply(document.lines, [*imports, *(edit for change in made for edit in change.edits)])
        )
    except TransmuteError as error:
        raise SelfCheckError(f"the result does not parse: {error}") from None
    added = {edit.lines.start for edit in imports}
    _check(document, result, [one for one in result.tree.body if one.lineno not in added], changes)
    return result, waiting


def _check(
    old: Document, new: Document, statements: list[ast.stmt], changes: dict[int, list[tuple[Change, Plan]]]
) -> None:
    if len(statements) != len(old.tree.body):
        raise SelfCheckError("the file has gained or lost a statement")
    successors = dict(zip(old.tree.body, statements, strict=True))
    for index, (before, after) in enumerate(successors.items()):
        if index not in changes:
            if _text(old, before) != _text(new, after):
                raise SelfCheckError(f"the statement at line {before.lineno} changed, and should not have")
            continue
        if _compile_error(old, before) is None and (error := _compile_error(new, after)):
            raise SelfCheckError(f"the result does not compile: {error}")
        kept = _comments(new, after) + Counter(
            text for change, _ in changes[index] for text in change.replaced
        )
        for lost in _comments(old, before) - kept:
            raise SelfCheckError(f"the comment `{lost}` was lost")
        for change, plan in changes[index]:
            _check_behaviour(old.part_around(change.definition), before, after, plan)


def _text(document: Document, statement: ast.stmt) -> str:
    return "\n".join(document.lines[first_line(statement) - 1 : last_line(statement)])


def _comments(document: Document, statement: ast.stmt) -> Counter[str]:
    """Those in a statement, and just below it: one that ended a function may now follow it."""
    end = last_line(statement)
    while end < len(document.lines) and document.lines[end].strip()[:1] in ("", "#"):
        end += 1
    text = "\n".join([*document.lines[first_line(statement) - 1 : end], ""])
    return Counter(comment for _, comment in scan_comments(text)) if "#" in text else Counter()


def _compile_error(document: Document, statement: ast.stmt) -> str | None:
    with quietly():
        try:
            compile(changed(document.tree, body=[statement]), "<string>", "exec", dont_inherit=True)
        except SyntaxError as error:
            return error.msg
    return None


def _check_behaviour(original: ast.Module, before: ast.stmt, after: ast.stmt, plan: Plan) -> None:
    """The evaluator compares the two on a few calls. This is no proof, only a net under the passes."""
    body = [after if statement is before else statement for statement in original.body]
    converted = changed(
        original, body=[ast.Import([ast.alias("math")]), *body] if plan.study.invariant else body
    )
    if plan.draft.context.options.assertions == "all":
        return  # An `assert` that was asked for may rightly fail.
    samples = plan.study.samples.reaching_calls[: 2 * _CALLS_COMPARED : 2]
    calls = [call for call in samples if _keeps_to_guesses(plan.draft, call)]

    def is_covered(call: str) -> bool:
        outcome = run(original, call, steps=TRACE_STEPS)
        return outcome.kind == "returned" and plan.draft.guessed_type in (None, type(outcome.value).__name__)

    if found := first_difference(original, converted, filter(is_covered, calls)):
        raise SelfCheckError(f"{found.call} gave {found.expected}, and would now give {found.got}")


def _keeps_to_guesses(draft: Draft, call: str) -> bool:
    """A call that breaks a guess may rightly differ. What a caller hands on cannot be told."""
    guessed = {variable: guess.kinds for guess in draft.state_guesses for variable in guess.variables}
    if not guessed:
        return True
    function, made = draft.loop.definition.parent, term(call)
    if not isinstance(function, ast.FunctionDef) or not isinstance(made, ast.Call):
        return False
    given = arguments(function, made).items()
    is_direct = ast.unparse(made.func) == function.name
    return is_direct and all(
        draft.context.kinds.kind(value) in guessed[key] for key, value in given if key in guessed
    )
