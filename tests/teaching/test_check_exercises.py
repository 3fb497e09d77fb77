"""Right loops pass by proof, wrong ones never pass, and what `convert` proves is passed."""

import random
import re
import tomllib

import pytest
from oracle_support import FIXTURES, cases, observe

import transmute
from transmute.model import Options
from transmute.report import Proof, Verdict
from transmute.teaching.checking.submission import Assignment, check_text

EXERCISES = tomllib.loads((FIXTURES / "loops/exercises.toml").read_text(encoding="utf-8"))
SOURCES = {path.name: path.read_text(encoding="utf-8") for path in sorted(FIXTURES.glob("*.py"))} | {
    f"{kind}-{name}": case["source"]
    for kind in ("paper", "invariants", "delayed", "exercises")
    for name, case in list(cases(kind).items())[:: 2 if kind == "exercises" else 1]
}
SLIPS = [("<=", "<"), ("<(?!=)", "<="), (">(?!=)", ">="), ("==", "!="), ("!=", "=="), (r"\b0\b", "1")]
SLIPS += [(r"\b1\b", "0"), (r"\b1\b", "2"), (r"\+", "-"), ("True", "False"), (r"\+=", "=")]


def checked(source, reference):
    [function] = check_text(source, Assignment(Options(), reference)).functions
    return function


@pytest.mark.parametrize("name", EXERCISES)
def test_right_loops_pass_against_each_style_of_reference(name):
    exercise = EXERCISES[name]
    for source in exercise["loops"]:
        # An invariant in terms of the function itself needs a reference that calls itself.
        for reference in exercise["references"][: 2 if "== f(" in source else None]:
            function = checked(source, reference)
            assert function.status == "passed", (source, reference, function.diagnostics)


@pytest.mark.parametrize("name", EXERCISES)
def test_verdicts_on_loops_with_a_slip_agree_with_python(name):
    exercise, chance = EXERCISES[name], random.Random(name)
    slipped = [
        source[: found.start()] + wrong + source[found.end() :]
        for source in (re.sub(r" *#.*\n", "", loop) for loop in exercise["loops"])
        for right, wrong in SLIPS
        for found in re.finditer(right, source)
    ]
    calls = [f"f(*{given!r})" for given in eval(exercise["calls"])]
    for source in chance.sample(slipped, min(len(slipped), 4)):
        reference = chance.choice(exercise["references"])
        function = checked(source, reference)
        if function.status == "failed":
            assert differs(source, reference, function.counterexample.call), source
        else:
            assert not any(differs(source, reference, call) for call in calls), source


def differs(source, reference, call):
    with_arguments = f"(lambda *given: (f(*given), given)){call.removeprefix('f')}"
    return observe(source, with_arguments, 2000) != observe(reference, with_arguments)


def assert_conversion_passes(source, mode):
    converted = transmute.convert(source, assertions=mode)
    proved = [one for one in converted.functions if one.proof == Proof(*[Verdict.PROVED] * 4)]
    alone = statuses_of(converted.output)
    for function in proved:
        name, statuses, invariant = function.name, alone, function.invariant or function.way_back
        if invariant.form == "definition":
            # Only the original can say what the function's name means.
            statuses = statuses_of(converted.output, against=source, functions=name.partition(".")[0])
        elif any(f"{other.name}(" in invariant.text for other in converted.functions):
            # The other function that it speaks of can be unfolded only while that is a recursion.
            statuses = statuses_of(transmute.convert(source, assertions=mode, functions=name).output)
        # A helper may have been folded into its wrapper.
        status = statuses.get(name, statuses.get(name.rpartition(".")[0]))
        # `check` has no proof of a loop that keeps its calls on a list.
        keeps_calls = function.way_back or "todo" in invariant.text
        assert status == "passed" or (keeps_calls and status == "unknown"), (name, converted.output)


def statuses_of(source, **options):
    return {one.name: one.status for one in transmute.check(source, **options).functions}


@pytest.mark.parametrize("name", SOURCES)
@pytest.mark.filterwarnings("ignore:.*was guessed")
def test_what_convert_proves_passes(name):
    """The examples in every mode, and the many cases in each mode by turns."""
    modes = ["default", "all", "comments"]
    for mode in modes if name.endswith(".py") else [modes[list(SOURCES).index(name) % 3]]:
        assert_conversion_passes(SOURCES[name], mode)
