"""What students write is marked as a teacher would mark it."""

import tomllib

import pytest
from check_support import checked, function
from oracle_support import FIXTURES

CASES = tomllib.loads((FIXTURES / "loops/marking.toml").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", CASES)
def test_the_verdict_and_the_line(name):
    case = CASES[name]
    flags = case.get("flags", [])
    options = {flag.removeprefix("--"): value for flag, value in zip(flags[::2], flags[1::2], strict=True)}
    found = checked(case["submission"], case.get("reference"), **options)
    assert found.status == case["want"]
    assert "line" not in case or found.mistake.line == case["line"]


def test_a_count_is_the_position_only_where_the_list_is_sorted():
    case = CASES["count_in_sorted"]
    unsorted = case["reference"].replace("assert marks == sorted(marks)", "pass")
    assert checked(case["submission"], unsorted).status == "failed"


@pytest.mark.parametrize(
    "body",
    [
        "at = -1; i = 0; while i < len(xs) and at == -1:;     if xs[i] == v:;         at = i;     else:"
        ";         i += 1; return at",
        "i = 0; go = True; while go:;     if i == len(xs) or xs[i] == v:;         go = False;     else:"
        ";         i += 1; return i if i < len(xs) else -1",
    ],
)
def test_a_last_round_that_only_sets_a_flag_does_not_hide_that_the_loop_ends(body):
    against = function(
        "f(v: int, xs: list[int])",
        "for i in range(len(xs)):;     if xs[i] == v:;         return i; return -1",
    )
    assert checked(function("f(v, xs)", body), against).status == "passed"
