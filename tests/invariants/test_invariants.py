"""With no invariant stated, the usual exercises get one, and all four obligations are proved."""

import tomllib
from pathlib import Path

import pytest
from inference_support import cases
from study_support import ALL_PROVED

import transmute
from transmute.model import Options
from transmute.pipeline import analyse
from transmute.report import Verdict
from transmute.source.document import Document
from transmute.source.syntax import term

CASES = cases("invariants.toml") | cases("exercises.toml")
STYLES = tomllib.loads(Path(__file__).with_name("styles.toml").read_text(encoding="utf-8"))
# Fermat's method ends for a reason in number theory.
UNKNOWN = {"fermat2": "terminates"}
# These get another form than the example's, and the prover cannot get from the one to the other.
SAID_OTHERWISE = {"power_modulo", "every_other", "horner", "remove_spaces", "flatten"}


@pytest.mark.parametrize("name", CASES)
def test_proved_and_as_strong_as_the_example(name):
    study = analyse(Document(CASES[name]["source"]), Options())[-1].study
    unproved = [what for what, verdict in vars(study.proof).items() if verdict is not Verdict.PROVED]
    assert unproved == ([UNKNOWN[name]] if name in UNKNOWN else [])
    assert study.summary.loose == ()
    assert name in SAID_OTHERWISE or study.holds_after([], term(CASES[name]["example"]))


@pytest.mark.parametrize("name", STYLES)
def test_what_goes_on_the_board(name):
    case = STYLES[name]
    [function] = transmute.convert(case["source"]).files[0].functions
    assert (function.invariant.shown, function.result) == (case["invariant"], case.get("result"))
    assert function.proof == ALL_PROVED


@pytest.mark.parametrize(
    ("source", "comments"),
    [
        (CASES["sqrt1"]["source"], ["(root + 1) ** 2"]),
        (STYLES["factorial_down_to_one"]["source"], ["# 1 < k <= n and product", "# Now k == min(1, n) and"]),
    ],
)
def test_dragged_assertions_keep_what_is_needed_and_no_more(source, comments):
    output = transmute.convert(source).files[0].output
    assert all(comment in output for comment in comments)
    assert "!= x and" not in output


IN_ORDER = """
def ascends(xs):
    if len(xs) < 2:
        return True
    return {} and ascends(xs[1:])
"""
ALIKE = """
def alike(xs, ys):
    if not xs or not ys:
        return len(xs) == len(ys)
    return {} and alike(xs[1:], ys[1:])
"""


@pytest.mark.parametrize(
    ("source", "test", "respelled", "claim"),
    [
        (IN_ORDER, "xs[0] <= xs[1]", "xs[1] >= xs[0]", "xs == sorted(xs)"),
        (ALIKE, "xs[0] == ys[0]", "ys[0] == xs[0]", "xs == ys"),
    ],
)
def test_a_comparison_turned_round_gets_the_same_invariant(source, test, respelled, claim):
    one, other = (transmute.convert(source.format(each)).files[0].functions[0] for each in (test, respelled))
    assert claim in one.invariant.text
    assert (other.invariant, other.result, other.proof) == (one.invariant, one.result, one.proof)
