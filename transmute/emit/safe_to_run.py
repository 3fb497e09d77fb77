"""Whether an added `assert` could reject a call that worked. Where it could, the assertion is a comment."""

import ast
from collections.abc import Sequence
from contextlib import suppress

from transmute.facts.types.reliable import calls_in_file, is_reliable
from transmute.method.order.plan import Plan
from transmute.running.evaluator import evaluate, run
from transmute.running.traces import TRACE_STEPS
from transmute.source.syntax import conjoin, free_names, term


def safe_by_default(plan: Plan) -> bool:
    """For an assertion that is proved from declared types and stated preconditions alone."""
    setting, tree = plan.study.setting, plan.draft.context.facts.document.tree
    program = setting.loop.program
    # The function turns away what breaks a precondition in its code, before any assertion is reached.
    unenforced = [
        claim.term
        for claim in program.claims_of(setting.entry.node).requires
        if claim.term and claim.place != "code"
    ]
    return is_reliable(program, setting.entry, tree) and _calls_meet(plan, unenforced, if_unseen=False)


def safe_on_request(plan: Plan) -> bool:
    """For `--assertions all`, which may rest on guessed types and on preconditions."""
    setting, calls = plan.study.setting, calls_in_file(plan.draft.context.facts.document.tree)
    helpers = [link for link in setting.chain[1:] if not link.scopes]
    return (
        not setting.defaulted
        and file_keeps_to_types(plan)
        and _calls_meet(plan, [*setting.requires, *plan.study.taken], if_unseen=True)
        and not _handles_more_than_its_signature(plan)
        and all(
            scopes and scopes[0].name == setting.entry.node.name
            for helper in helpers
            for _, scopes in calls.passed_to(helper)
        )
    )


def file_keeps_to_types(plan: Plan) -> bool:
    setting, calls = plan.study.setting, calls_in_file(plan.draft.context.facts.document.tree)
    return calls.keep_to(setting.entry, setting.entry_types)


def _calls_meet(plan: Plan, preconditions: Sequence[ast.expr], *, if_unseen: bool) -> bool:
    """`if_unseen` is the answer for a call whose arguments are not written out."""
    setting, tree = plan.study.setting, plan.draft.context.facts.document.tree
    claim = conjoin(preconditions)
    needed = free_names(claim) & setting.entry_types.keys()

    def meets(given: dict[str, ast.expr]) -> bool:
        with suppress(ValueError, TypeError, KeyError):
            values = {key: ast.literal_eval(given[key]) for key in needed}
            return bool(evaluate(claim, values, setting.loop.program.tree, steps=TRACE_STEPS).holds)
        return if_unseen

    passed = calls_in_file(tree).passed_to(setting.entry) if preconditions else ()
    return all(meets(given or {}) for given, _ in passed)


def _handles_more_than_its_signature(plan: Plan) -> bool:
    """Whether a comment says `Nat` of a parameter for which the code answers a negative number too."""
    setting = plan.study.setting
    tree = setting.loop.program.tree
    for sample in plan.study.samples.calls[:1]:
        for place, kind in enumerate(setting.entry_types.values()):
            if kind.natural and isinstance(call := term(sample), ast.Call):
                call.args[place : place + 1] = [ast.Constant(-1)]
                if run(tree, ast.unparse(call), steps=TRACE_STEPS).kind == "returned":
                    return True
    return False
