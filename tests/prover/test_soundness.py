"""Whatever is proved holds when Python runs it, and whatever is refuted fails there.

Set TRANSMUTE_SEEDS, as in `100-600`, to try more programs.
"""

import ast
import os
import random
import re

import pytest
import random_loops_support as programs
from random_loops_support import arguments, function, run_by_python
from study_support import loop_in, studied

from transmute.obligations.never_stops import never_stops
from transmute.report import Verdict
from transmute.running.evaluator import run
from transmute.source.syntax import term

SEEDS = range(*map(int, os.environ.get("TRANSMUTE_SEEDS", "0-16").split("-")))
pytestmark = pytest.mark.filterwarnings("ignore::SyntaxWarning")


def call_of(given: dict[str, object]) -> str:
    return f"f({', '.join(map(repr, given.values()))})"


def given_in(call: str) -> dict[str, object]:
    return dict(zip(programs.PARAMETERS, map(ast.literal_eval, term(call).args), strict=True))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_prover_never_rules_out_what_python_does(seed):
    rng = random.Random(seed)
    for _ in range(4):
        lines = [*programs.START, *programs.straight_code(rng), "while False: pass"]
        source = function(lines)
        given = arguments(rng)
        trial = run_by_python(source, given)
        ours = run(ast.parse(source), call_of(given))
        if trial.ending != "raises RecursionError" and ours.answered:
            assert trial.ending in (ours.kind, ours.shown, "too large"), (source, given)
        prover = studied(source, infer=False).prover
        if prover is None or trial.ending == "too large":
            continue
        pinned = " and ".join(f"{key} == {value!r}" for key, value in given.items())
        if trial.states:
            # What came out, of what went in. No proof may say that this cannot be.
            came = " and ".join(
                f"{key} == {value!r}" for key, value in trial.states[0].items() if "0.5" not in repr(value)
            )
            went = re.sub(r"\b(\w+) ==", r"old(\1) ==", pinned)
            assert not prover.holds(term(f"not ({went} and {came})"), prover.events((), "head")), (
                source,
                given,
            )
        else:
            prover = studied(function([f"assert {pinned}", *lines]), infer=False).prover
            assert prover is None or prover.hazard((), "before"), (source, given)


def check_against_python(source: str, rng: random.Random):
    found = studied(source)
    proof, context = found.proof, (source, found.summary)
    for given in (arguments(rng) for _ in range(25)):
        trial = run_by_python(source, given)
        if not all(trial.holds(claim, given) for claim in found.taken):
            if found.precondition and not trial.holds(found.precondition, given):
                assert trial.ending in ("goes on", "too large"), (context, given)
            continue
        if proof.established is Verdict.PROVED:
            checked = trial.states if proof.restored is Verdict.PROVED else trial.states[:1]
            assert all(trial.holds(found.invariant, state) for state in checked), (context, given)
        if found.exit_claim and trial.left_by_driver:
            assert trial.holds(found.exit_claim, trial.states[-1]), (context, given)
        if found.result and trial.ending == "returned":
            assert trial.value(found.result, trial.states[-1]) == trial.result, (context, given)
        if proof.terminates is Verdict.PROVED and trial.ending == "goes on":
            assert run_by_python(source, given, 20_000).ending != "goes on", (context, given)
        if trial.ending != "goes on" and trial.ending != "too large" and rng.random() < 0.1:
            assert not never_stops(loop_in(source), call_of(given)), (context, given)
    if found.counterexample:
        trial = run_by_python(source, given_in(found.counterexample.call))
        if proof.terminates is Verdict.REFUTED and found.counterexample.got == "does not stop":
            assert trial.ending in ("goes on", "too large"), context
        elif trial.ending != "too large":
            assert not all(trial.holds(found.invariant, state) for state in trial.states), context
    return found


def slightly_changed(claim: str, rng: random.Random) -> str:
    swaps = [(" <= ", " < "), (" < ", " <= "), (" >= ", " > "), (" + ", " - "), (" - ", " + "), ("1", "2")]
    swaps += [
        ("0", "1"),
        (r"\bi\b", "(i + 1)"),
        (r"\bi\b", "(i - 1)"),
        (r"\[::-1\]", ""),
        (" == ", " == 1 + "),
    ]
    places = [(found, new) for old, new in swaps for found in re.finditer(old.replace("+", r"\+"), claim)]
    changed = [claim[: found.start()] + new + claim[found.end() :] for found, new in places]
    return rng.choice([text for text in changed if "for (" not in text and "old((" not in text] or [claim])


@pytest.mark.parametrize("seed", SEEDS)
def test_verdicts_on_a_random_loop_and_on_its_invariant_slightly_broken(seed):
    rng = random.Random(seed)
    source = function(programs.loop(rng))
    found = check_against_python(source, rng)
    for _ in range(2 if found.summary else 0):
        stated = slightly_changed(found.summary.text, rng)
        check_against_python(source.replace("    while ", f"    # Invariant: {stated}\n    while "), rng)
