"""One comment for all that a loop, and what is said of it, assume.

# Assumed: n is an int. Requires: n >= 0

The precondition is written as a claim, so that whoever reads the code next can prove the loop again.
"""

import ast

from transmute.facts.flow import Block
from transmute.facts.types import OTHER
from transmute.method.draft import Guess
from transmute.method.order.plan import Plan, way_in
from transmute.report import Remote
from transmute.source.remarks import remark
from transmute.source.scopes import bindings, identifiers
from transmute.source.syntax import conjoin, same
from transmute.terms.notation import show


def of_code(plan: Plan) -> Block:
    """Where nothing that was proved is written."""
    of_state = (guess.text for guess in plan.draft.state_guesses if guess.needs_comment)
    return _comment(plan, [*plan.draft.guesses, *of_state], "")


def of_code_and_proof(plan: Plan, guard: ast.expr | None) -> Block:
    """`guard` is a precondition that the code asserts, and so need not state."""
    study, draft = plan.study, plan.draft
    of_state = (guess.text for guess in draft.state_guesses if guess.needs_comment)
    guesses = (one for one in (*draft.guesses, *of_state) if one not in said_by_types(plan))
    taken = [claim for claim in study.taken if not (guard and same(claim, guard))]
    required = f"Requires: {show(conjoin(taken), draft.context.options.notation)}" if taken else ""
    return _comment(plan, [*study.assumed_otherwise, *guesses, *way_in(study)], required)


def said_by_types(plan: Plan) -> list[str]:
    """The code's guesses that follow from the types which the proof assumes."""
    of_state = [guess.text for guess in plan.draft.state_guesses if _types_say(plan, guess)]
    return [*of_state, *(plan.draft.guesses if _types_say_it_all(plan) else ())]


def _comment(plan: Plan, sentences: list[str], required: str) -> Block:
    context = plan.draft.context
    names = identifiers(context.written) | bindings(context.facts.document.tree).keys()

    def as_clause(sentence: str) -> str:
        first, space, rest = sentence.removesuffix(".").replace("`", "").partition(" ")
        return (first.lower() if first.isalpha() and first not in names else first) + space + rest

    clauses = dict.fromkeys(as_clause(one) for one in sentences if not isinstance(one, Remote))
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
