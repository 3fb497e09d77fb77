"""The line that `check` points to is the one that is wrong, and the step is that line's."""

import pytest
from check_support import checked, function

TOTAL = function("f(xs: list[int])", "return sum(xs)")
OLDEST_FIRST = function("f(xs: list[tuple[str, int]])", "return sorted(xs, key=lambda p: -p[1])")
ADDING = "s = 0; i = 0; while i < len(xs):;     s += xs[i];     i += 1; return s"
SELECTING = (
    "todo = list(xs); out = []; while todo:;     top = todo[0];     for p in todo:;         if p[1] > top[1]:"
    ";             top = p;     todo.remove(top);     out.append(top); return out"
)


@pytest.mark.parametrize(
    ("against", "body", "right", "wrong", "line", "topic", "said"),
    [
        (TOTAL, ADDING, "return s", "return s - 1", 7, "result", "with s = 0"),
        (TOTAL, ADDING, "s = 0", "s = 1", 2, "initial values", "initial value of s"),
        (TOTAL, ADDING, "s = 0", "s = min(xs) * 0", 2, "initial values", "`min(xs)` raises ValueError"),
        (TOTAL, ADDING, "return s", "return s + [][i]", 7, "result", "raises IndexError, with i = 0"),
        (TOTAL, ADDING, "i < len", "i <= len", 4, "driver", "On line 5, `xs[i]` raises IndexError"),
        (TOTAL, ADDING, "i += 1", "i += 2;     print(s)", 6, "updates", "with i = 0"),
        (TOTAL, ADDING, "; return", ";     return", 7, "result", "indented"),
        (TOTAL, ADDING, "s += xs", "t += xs", 5, "state variables", "raises UnboundLocalError"),
        (TOTAL, ADDING, "i = 0", "i = 0; print(i)", 4, "purpose and effect", "prints"),
        (TOTAL, ADDING, "return s", "ys = xs; ys.append(0); return s", 8, "purpose and effect", "arguments"),
        (TOTAL, "s = 0; for x in xs:;     s += x; return s", "+=", "=", 4, "updates", "update"),
        (OLDEST_FIRST, SELECTING, "] > top", "] < top", 7, "updates", "first goes wrong with p = "),
        (OLDEST_FIRST, SELECTING, "p[1] > top[1]", "p[0] > top[0]", 7, "updates", "condition"),
        (OLDEST_FIRST, SELECTING, "(top)", "(p)", 9, "updates", "Is p the variable"),
        (OLDEST_FIRST, SELECTING, "return out", "return todo", 11, "result", "Is todo the variable"),
    ],
)
def test_the_slip_is_found(against, body, right, wrong, line, topic, said):
    found = checked(function("f(xs)", body.replace(right, wrong)), against)
    assert (found.mistake.line, found.mistake.topic) == (line, topic)
    assert said in found.diagnostics[0].hint


@pytest.mark.parametrize(("driver", "got"), [("xs", "does not stop"), ("len(seen) < 70", None)])
def test_a_loop_that_only_fills_a_list_which_it_never_reads_is_seen_not_to_stop(driver, got):
    filling = (
        f"out = []; seen = out; while {driver}:;     for x in [1]:;         out.append(x); return sum(xs)"
    )
    example = checked(
        function("f(xs)", filling.replace("seen = out", "pass") if got else filling), TOTAL
    ).counterexample
    assert (example and example.got) == got


def test_a_wrong_result_is_shown_ahead_of_a_side_effect():
    source = function("f(xs)", "print('start'); " + ADDING.replace("i += 1", "i += 2"))
    example = checked(source, TOTAL).counterexample
    assert example.got != example.expected


def test_a_crash_after_a_helper_has_returned_is_not_the_helpers():
    source = function("same(x)", "return x") + function(
        "f(xs)", ADDING.replace("s = 0", "s = same(0) * max(xs)")
    )
    found = checked(source, TOTAL)
    assert found.mistake.line == 4
    assert "`max(xs)` raises ValueError, with xs = []" in found.diagnostics[0].hint
