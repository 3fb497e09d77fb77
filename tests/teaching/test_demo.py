"""`transmute demo`, and the answers that its page holds."""

import json
from itertools import permutations

import pytest
from cli_support import FACTORIAL, GCD, HEIGHT, LAST, contents, create, transmute
from demo_support import COUNTDOWN, CUBE, FIB, fixture, lessons_of, page_of, table_function

from transmute.model import Options
from transmute.pipeline import orders_text
from transmute.terms.notation import show


def only_question(source, *calls, **options):
    [question] = [one for lesson in lessons_of(source, *calls, **options) for one in lesson.questions]
    return question


def answer_starting(question, update):
    first = question.summary.updates.index(update)
    return next(answer for order, answer in question.answers.items() if order[0] == first)


@pytest.mark.parametrize(
    "source",
    [FACTORIAL, fixture("fibonacci"), fixture("insertion_sort"), CUBE, COUNTDOWN, GCD],
    ids=["factorial", "fibonacci", "insertion sort", "cube", "countdown", "gcd"],
)
def test_every_answer_is_that_of_orders(source):
    expected = {
        order.updates: (
            order.verdict,
            order.reason,
            order.counterexample,
            order.repair,
            next(iter(order.assertions), None),
        )
        for function in orders_text(source, Options(), "lesson.py").functions
        for call in function.calls
        if call.total > 1
        for order in call.orders
    }
    held = {
        tuple(question.summary.updates[index] for index in order): (
            answer.judged.verdict,
            answer.judged.reason,
            answer.judged.counterexample,
            answer.repair or None,
            show(answer.assertions[0].claim) if answer.assertions else None,
        )
        for lesson in lessons_of(source)
        for question in lesson.questions
        for order, answer in question.answers.items()
    }
    assert len(held) > 1
    assert held == expected


def test_each_trace_is_what_python_does_with_that_order():
    question = only_question(CUBE, "cube(3)")
    assert len(question.answers) == 24
    for order, answer in question.answers.items():
        state, trace = {"i": 0, "x": 0, "y": 1, "z": 6}, answer.traces[0]
        assert len(trace.rows) == 4
        for row in trace.rows:
            assert row.loop == tuple(str(state[key]) for key in trace.columns)
            assert row.recursion[trace.columns.index("x")] == str(row.round**3)
            exec("\n".join(question.summary.updates[index] for index in order), {}, state)
        assert (trace.parting is None) == (answer.judged.verdict == "right")


def test_the_right_order_is_not_always_in_one_place():
    questions = [only_question(COUNTDOWN.replace("countdown", name), strict=True) for name in "fghjpq"]
    assert {one.answers[one.choices[0]].judged.verdict for one in questions} == {"right", "wrong"}


def test_arranging_starts_from_a_wrong_order():
    question = only_question(CUBE)
    assert question.answers[question.arrangement].judged.verdict == "wrong"


def test_many_updates_have_an_answer_for_each_kind_of_order():
    question = only_question(table_function(7, linked=3), strict=True)

    def kind(order):
        return frozenset(one for one in question.edges if order.index(one.before) > order.index(one.after))

    verdicts = {kind(order): answer.judged.verdict for order, answer in question.answers.items()}
    assert question.is_complete
    assert verdicts == {one: "wrong" if one else "right" for one in map(kind, permutations(range(7)))}


def test_six_updates_have_a_verdict_for_every_order_and_the_working_for_a_few():
    question = only_question(table_function(6, linked=4).replace("e + 1", "e + n"), strict=True)
    assert len(question.answers) < 20 and len(question.rulings) == 720
    assert [order for order, ruling in question.rulings.items() if ruling == "right"] == [(1, 2, 3, 4, 5, 0)]
    assert question.is_settled and question.none_works == "wrong"


def test_a_trace_parts_at_the_round_that_prints_something_else():
    trace = answer_starting(only_question(COUNTDOWN, "countdown(2)"), "n = n - 1").traces[0]
    assert trace.parting == 1
    assert (trace.rows[1].recursion, trace.rows[1].loop) == (("1", "2"), ("1", "1"))


CRASHING = "def f(xs, n):\n    return f(xs[1:], n + xs[0]) if xs else n\n"


def test_a_round_that_crashes_has_not_ended():
    question = only_question(CRASHING, "f([1, 2], 0)")
    [wrong] = [one for one in question.answers.values() if one.judged.verdict == "wrong"]
    assert wrong.traces[0].rows[-1].loop == "raises IndexError"


def test_a_wrong_order_keeps_only_what_is_new_and_explains_its_names():
    source = "def f(a: int, b: int):\n    return a if b == 0 else f(b, a % b)\n"
    start, *_, last = answer_starting(only_question(source), "b = a % b").assertions
    assert "(a, b) == " in show(start.claim)
    assert (show(last.claim), dict(last.snapshots)) == (
        "b == prev_a % prev_b and a == b",
        {"prev_a": "a", "prev_b": "b"},
    )


def test_only_the_loop_has_a_list_of_pending_work():
    source = "def f(n):\n    return 0 if n <= 1 else n - f(n // 2)\n"
    trace = answer_starting(only_question(source, "f(4)"), "n = n // 2").traces[0]
    assert (trace.columns, trace.extra) == (("n",), ("pending",))
    assert (trace.rows[1].recursion, trace.rows[1].loop) == (("2",), ("2", "[2]"))
    assert "of the way back up" in page_of(source) and "nothing is proved" not in page_of(source)


def test_fibonacci_has_a_cycle_and_its_temporary_carries_the_invariant():
    question = only_question(FIB)
    claims = [show(one.claim) for one in question.way_out.assertions]
    assert question.none_works == "right"
    assert "a == fib(i) and b == fib(i + 1)" in claims[0]
    assert all("new_b == fib(i + 2)" in claim for claim in claims[1:3])


def test_a_cycle_can_be_made_at_once(tmp_path):
    create(tmp_path, {"a.py": GCD})
    assert transmute(tmp_path, "demo", "a.py", "-o", "a.html", "--cycles", "tuple").code == 0
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "a, b = b, a % b" in page and "Make those updates at once" in page


def test_a_loop_that_runs_several_times_is_traced_one_run_at_a_time():
    insert, _ = lessons_of(fixture("insertion_sort"), "insertion_sort([3, 2, 1])")
    [question] = insert.questions
    trace = answer_starting(question, "v[lo], v[lo + 1] = v[lo + 1], v[lo]").traces[0]
    assert [row.recursion[trace.columns.index("v")] for row in trace.rows] == [
        "[3, 1, 2]",
        "[1, 3, 2]",
        "[1, 2, 3]",
    ]
    assert "run 3" in trace.remark


def test_an_offered_call_shows_a_fault_that_only_an_error_brings_out():
    source = "def f(n, q):\n    if n <= 0:\n        return 0\n    return f(n - 1, 6 // (n - 7))\n"
    answer = answer_starting(only_question(source, strict=True), "n = n - 1")
    assert answer.judged.verdict == "wrong"
    assert any(trace.endings_differ for trace in answer.traces)


def test_the_page_is_written_without_running_the_file(tmp_path):
    create(tmp_path, {"a.py": f"open('ran', 'w')\n{FACTORIAL}"})
    run = transmute(tmp_path, "demo", "a.py", "-o", "a.html", "--call", "fact( 7 )", "--notation", "python")
    assert (run.code, run.out) == (0, "")
    assert "Wrote a.html" in run.err
    files = contents(tmp_path)
    assert files.keys() == {"a.py", "a.html"}
    assert b"<code>fact(7)</code>" in files["a.html"]
    assert b'<html lang="en" data-notation="python">' in files["a.html"]


def test_a_file_gives_the_same_page_however_it_was_saved(tmp_path):
    create(tmp_path, {"unix/a.py": GCD, "windows/a.py": GCD.replace("\n", "\r\n").encode("utf-16")})
    for seed, folder in enumerate(["unix", "windows"]):
        transmute(tmp_path, "demo", f"{folder}/a.py", "-o", f"{folder}.html", PYTHONHASHSEED=str(seed))
    assert (tmp_path / "unix.html").read_bytes() == (tmp_path / "windows.html").read_bytes()


def test_a_notebook_with_a_refused_function_still_gives_a_page(tmp_path):
    cells = [{"cell_type": "code", "metadata": {}, "outputs": [], "source": text} for text in (HEIGHT, LAST)]
    create(tmp_path, {"a.ipynb": json.dumps({"cells": cells, "metadata": {}, "nbformat": 4})})
    run = transmute(tmp_path, "demo", "a.ipynb", "-o", "a.html")
    assert run.code == 1
    assert "[tree-recursion]" in run.err
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert page.index('data-title="last"') < page.index("No loop for height")


@pytest.mark.parametrize(
    ("source", "arguments", "code", "words"),
    [
        (GCD, ["-o", "a.py"], 2, "would overwrite a.py"),
        (GCD, ["-o", "other.py"], 2, "is not the name of a page"),
        (GCD, ["-o", "."], 2, "needs the name of a file"),
        (GCD, ["-o", "a.html", "--call", "gcd(4,"], 2, "cannot read 'gcd(4,' as a call"),
        (GCD, ["-o", "a.html", "--call", "lcm(4, 6)"], 2, "One call that works is gcd("),
        (GCD, ["-o", "a.html", "--call", "gcd(4)"], 2, "Check the number and the types"),
        (HEIGHT, ["-o", "a.html"], 1, "a.html was not written"),
        ("x = 1\n", ["-o", "a.html"], 0, "a.html was not written"),
        ("def f(:\n", ["-o", "a.html"], 2, "a.py:1:"),
    ],
)
def test_nothing_is_written_when_there_is_no_page_to_make(tmp_path, source, arguments, code, words):
    create(tmp_path, {"a.py": source})
    run = transmute(tmp_path, "demo", "a.py", *arguments)
    assert run.code == code
    assert words in run.err
    assert contents(tmp_path) == {"a.py": source.encode()}
