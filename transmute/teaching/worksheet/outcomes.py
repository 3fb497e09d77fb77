"""Say what a call did, whether the evaluator followed it or Python ran it."""

import ast

from transmute.running import child, evaluator
from transmute.source.syntax import term
from transmute.teaching.lesson_traces import printing
from transmute.teaching.prose import LONGEST_VALUE, cut, doing
from transmute.teaching.worksheet.blocks import Code, Line, line, listed, worded


def value(shown: str) -> Code:
    return Code(cut(shown, LONGEST_VALUE))


def what_it_does(call: str, outcome: evaluator.Outcome | child.RealOutcome, *, in_full: bool = False) -> Line:
    """Without `in_full`, the arguments are shown only where they are the point of the call."""
    if isinstance(outcome, child.RealOutcome) and outcome.stopped:
        return (outcome.shown,)
    parts = [line("prints {}", worded(printing(outcome.printed)))] if outcome.printed else []
    is_for_effect = outcome.shown == "None"
    could_change = is_for_effect and not parts and any(sign in outcome.arguments for sign in "[{")
    if outcome.arguments and (in_full or could_change or _changes_arguments(call, outcome.arguments)):
        parts.append(line("leaves its arguments as {}", value(outcome.arguments)))
    return listed(parts if is_for_effect and parts else [*parts, worded(doing("return", outcome.shown, "s"))])


def _changes_arguments(call: str, afterwards: str) -> bool:
    """As far as can be told, which is for arguments that are written as literals."""
    node = term(call)
    given = [*node.args, *(one.value for one in node.keywords)] if isinstance(node, ast.Call) else []
    try:
        return [*map(ast.literal_eval, given)] != [*ast.literal_eval(term(f"[{afterwards}]"))]
    except (ValueError, SyntaxError, TypeError):
        return False
