"""The public Python functions, and the report's JSON."""

import json

import pytest
from oracle_support import FIXTURES

import transmute

FACTORIAL = (FIXTURES / "factorial.py").read_text(encoding="utf-8")


def test_the_report_as_json():
    report = json.loads(json.dumps(transmute.orders(FACTORIAL, path="factorial.py").to_dict()))
    [file] = report["files"]
    [function] = file["functions"]
    assert (report["version"], file["path"], file["diagnostics"]) == (1, "factorial.py", [])
    assert (function["name"], function["status"], function["assumptions"]) == (
        "fact.fact_accum",
        "converted",
        [],
    )
    assert function["invariant"] == {
        "text": "0 <= k <= n and accum == math.prod(range(k + 1, n + 1))",
        "origin": "stated",
        "added": ["k <= n"],
        "verdict": "proved",
        "loose": [],
        "form": "closed",
    }
    assert function["proof"] == dict.fromkeys(["established", "restored", "exit", "terminates"], "proved")
    right, wrong = function["calls"][0]["orders"]
    assert right["counterexample"] is None
    assert wrong["counterexample"] == {"call": "fact(1)", "expected": "1", "got": "0"}


def test_text_with_a_bom_and_windows_line_ends():
    saved = "\ufeff" + FACTORIAL.replace("\n", "\r\n")
    assert transmute.convert(saved).functions == transmute.convert(FACTORIAL).functions


@pytest.mark.parametrize(
    ("source", "options", "code"),
    [
        ("def f(:\n", {}, "syntax-error"),
        (FACTORIAL, {"functions": "nothing"}, "unknown-function"),
        (FACTORIAL, {"invariant": "k >= >= 0"}, "bad-invariant"),
    ],
)
def test_bad_input_is_a_diagnostic(source, options, code):
    report = transmute.convert(source, **options)
    assert [found.code for found in report.files[0].diagnostics] == [code]
    assert (report.exit_code, report.output) == (2, None)


def test_an_unknown_choice_raises():
    with pytest.raises(ValueError, match="cycles must be one of temp, tuple"):
        transmute.convert(FACTORIAL, cycles="swap")


def test_a_stated_invariant_that_a_call_breaks_is_refused_with_that_call():
    report = transmute.convert(FACTORIAL, invariant="accum == math.prod(range(k, n + 1))")
    [function] = report.functions
    assert (function.status, function.invariant.verdict) == ("refused", "refuted")
    assert function.counterexample.call == "fact(0)"
    assert (report.output, report.exit_code) == (FACTORIAL, 1)


def test_the_source_is_not_run(tmp_path):
    marker = tmp_path / "ran"
    source = f"import not_installed\nopen({str(marker)!r}, 'w')\ninput()\n{FACTORIAL}"
    assert transmute.convert(source).functions[0].proof.exit == "proved"
    assert not marker.exists()


def test_a_call_on_another_receiver_gets_a_note_whose_hint_works():
    source = (
        "class Node:\n"
        "    def length(self):\n"
        "        return 1 if self.next is None else 1 + self.next.length()\n"
        "    def close(self):\n"
        "        self.file.close()\n"
    )
    report = transmute.convert(source)
    [note] = report.files[0].diagnostics
    assert (note.code, note.line, report.exit_code, report.output) == ("other-receiver", 3, 0, source)
    declaration = note.hint.split("`")[1]
    assert (
        "while" in transmute.convert(source.replace("class Node:", f"class Node:\n    {declaration}")).output
    )


def test_an_invariant_can_be_evaluated_where_the_source_hides_a_builtin():
    source = "def sum(xs):\n    return xs[0] + sum(xs[1:]) if xs else 0\n"
    text = transmute.convert(source).functions[0].invariant.text
    state = {"sum": None, "xs": [1, 2, 4], "i": 2}
    assert [eval(text, {**state, "total": total}) for total in (3, 4)] == [True, False]
