"""One comment for all that a loop, and what is said of it, assume.

# Assumed: n is an int. Requires: n >= 0

The precondition is written as a claim, so that whoever reads the code next can prove the loop again.
"""

import ast

from transmute.facts.flow import Block
from transmute.facts.types import OTHER
from transmute.method.draft import Guess
from transmute.method.order.plan import Plan, way_in
from transmute.source.remarks import remark
from transmute.source.syntax import conjoin, same
from transmute.terms.notation import show


def of_code(plan: Plan) -> Block:
    """Where nothing that was proved is written."""
    of_state = (guess.text for guess in plan.draft.state_guesses if guess.needs_comment)
    return _comment([*plan.draft.guesses, *of_state], "")


def of_code_and_proof(plan: Plan, guard: ast.expr | None) -> Block:
    """`guard` is a precondition that the code asserts, and so need not state."""
    study, draft = plan.study, plan.draft
    guesses = () if _types_say_it_all(plan) else draft.guesses
    of_state = (
        guess.text for guess in draft.state_guesses if guess.needs_comment and not _types_say(plan, guess)
    )
    taken = [claim for claim in study.taken if not (guard and same(claim, guard))]
    required = f"Requires: {show(conjoin(taken), draft.context.options.notation)}" if taken else ""
    return _comment([*study.assumed_otherwise, *guesses, *of_state, *way_in(study)], required)


def _comment(sentences: list[str], required: str) -> Block:
    clauses = dict.fromkeys(sentence.removesuffix(".") for sentence in sentences)
    assumed = f"Assumed: {'; '.join(clauses)}." if clauses else ""
    return [remark(assumed, formula=required)] if assumed or required else []


def _types_say(plan: Plan, guess: Guess) -> bool:
    """Whether the types that the proof assumes are among those that the guess allows."""
    setting = plan.study.setting
    kinds = (setting.entry_types[one].kind if one in setting.guessed else "" for one in guess.variables)
    return bool(guess.variables and plan.study.assumed_types) and {*kinds} <= {*guess.kinds}


def _types_say_it_all(plan: Plan) -> bool:
    """Whether the guessed types make the accumulator an int, and so stand for the guess about it."""
    study, setting = plan.study, plan.study.setting
    kinds = {setting.types.get(one, OTHER).kind for one in setting.changing}
    is_typed = "int" in kinds and kinds <= {"int", "list", "str"} and study.invariant is not None
    return plan.draft.route == "accumulator" and bool(study.assumed_types) and is_typed
