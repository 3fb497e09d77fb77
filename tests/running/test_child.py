"""Running users' code in a child process."""

import os
import sys
import time
from pathlib import Path

import pytest

from transmute.report import TransmuteError
from transmute.running.child import Limits, run_calls, run_doctests, trace_call

QUICK = Limits(seconds=0.2, output=1000)
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs resource limits and process groups")

FACTORIAL = """
def fact(n):
    def go(k, accum):
        return accum if k == 0 else go(k - 1, accum * k)
    return go(n, 1)
"""


def shown(source, *calls, limits=QUICK):
    return [outcome.stopped or outcome.shown for outcome in run_calls(source, calls, limits)]


def test_an_outcome_has_the_value_the_output_and_the_arguments_afterwards():
    source = "def push(xs, item=0):\n    print('é', item)\n    xs.append(item)\n    return 1 // item\n"
    good, bad = run_calls(source, ["push([5], item=1)", "push([])"])
    assert (good.shown, good.printed, good.arguments) == ("1", "é 1\n", "[5, 1], 1")
    assert (bad.shown, bad.printed, bad.arguments) == ("raises ZeroDivisionError", "é 0\n", "[0]")


def test_each_call_starts_fresh():
    source = "seen = []\ndef f(x, kept=[]):\n    kept.append(x)\n    seen.append(x)\n    return kept + seen\n"
    assert shown(source, "f(1)", "f(2)", "f(3)") == ["[1, 1]", "[2, 2]", "[3, 3]"]


def test_functions_survive_whatever_the_top_level_does():
    source = (
        "from __future__ import annotations\n"
        "import no_such_module, math\n"
        "n = int(input('n? '))\n"
        "while True:\n    try:\n        n = int(input())\n        break\n    except:\n        pass\n"
        "raise SystemExit\n"
        "def root(n: Unknown): return math.isqrt(n)\n"
        "if __name__ == '__main__':\n    root = None\n"
    )
    assert shown(source, "root(17)", "root(25)") == ["4", "5"]


def test_a_call_that_passes_a_limit_does_not_lose_the_others():
    source = (
        "import os\n"
        "def spin():\n    while True:\n        try:\n            while True: pass\n        except: pass\n"
        "def shout():\n    while True: print('x')\n"
    )
    calls = ("1", "spin()", "2", "shout()", "9 ** 9 ** 9", "os._exit(0)", "input()", "exit()", "3")
    expected = ["1", "time", "2", "output", "time", "crash", "raises EOFError", "raises SystemExit", "3"]
    assert shown(source, *calls) == expected


def test_the_clock_stops_a_call_that_sleeps():
    assert shown("import time", "time.sleep(60)", "1") == ["time", "1"]


@posix_only
def test_memory_is_limited():
    assert shown("", "len([0] * 10 ** 9)", "1") == ["memory", "1"]


def test_calls_past_the_total_time_are_skipped():
    limits = Limits(seconds=30, total_seconds=1)
    assert shown("import time", "time.sleep(60)", "1", limits=limits)[1] == "skipped"


def test_files_are_written_in_a_scratch_folder_that_is_removed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (folder,) = shown("import os\nopen('litter', 'w').close()", "os.getcwd()")
    assert not os.listdir(tmp_path)
    assert not os.path.exists(eval(folder))


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_processes_that_the_code_started_are_ended():
    (pid,) = shown("import subprocess", "subprocess.Popen(['sleep', '60']).pid", limits=Limits())

    def alive():
        try:
            return Path(f"/proc/{int(pid)}/stat").read_text().split()[2] != "Z"
        except OSError:
            return False

    for _ in range(100):
        time.sleep(0.02 * alive())
    assert not alive()


def test_values_are_shown_the_same_way_on_every_run():
    source = "class A: pass\ndef count(n): yield from range(n)"
    thing, generator, big, other = shown(source, "A()", "count(2)", "[0] * 9999", "[0] * 9998 + [1]")
    assert (thing, generator) == ("<submission.A object>", "<generator of [0, 1]>")
    assert len(big) < 11_000 and big != other


def test_source_that_does_not_parse_is_an_error():
    with pytest.raises(TransmuteError, match="Python 2"):
        run_calls("print 'hello'", ["1"])


DOCTESTS = '''\
def double(n):
    """
    >>> x = double(2)
    >>> double(-1)
    -2
    >>> x
    4
    >>> double(3)
    7
    >>> double(None)
    0
    """
    while n < 0:
        pass
    return 2 * n


class A:
    def f(self):
        """
        >>> A().f()
        Traceback (most recent call last):
        KeyError: 1
        """
        raise KeyError(1)
'''


def test_doctests_report_each_failure_and_go_on_past_an_endless_example():
    result = run_doctests(DOCTESTS, QUICK)
    assert result.attempted == 6
    assert [(f.name, f.line, f.example, f.expected, f.stopped or f.got) for f in result.failures] == [
        ("double", 4, "double(-1)", "-2", "time"),
        ("double", 8, "double(3)", "7", "6"),
        ("double", 10, "double(None)", "0", "raises TypeError"),
    ]


def test_doctests_of_one_function_or_of_none():
    assert (run_doctests(DOCTESTS, name="A.f").attempted, run_doctests(FACTORIAL).attempted) == (1, 0)


def test_a_docstring_that_doctest_cannot_read_is_a_failure():
    (failure,) = run_doctests('def f():\n    """>>>f()"""').failures
    assert "cannot read" in failure.got


def test_a_trace_has_a_row_for_each_call():
    trace = trace_call(FACTORIAL, "fact(3)", "fact.go")
    assert [(row["k"], row["accum"]) for row in trace.rows] == [
        ("3", "1"),
        ("2", "3"),
        ("1", "6"),
        ("0", "6"),
    ]
    assert (trace.outcome.shown, trace.cut) == ("6", False)


def test_a_trace_is_bounded():
    trace = trace_call(FACTORIAL, "fact(-1)", "go", rows=5)
    assert (len(trace.rows), trace.cut, trace.outcome.shown) == (5, True, "raises RecursionError")


def test_a_generator_that_resumes_is_not_called_again():
    source = "def down(n):\n    if n:\n        yield n\n        yield from down(n - 1)\n"
    assert [row["n"] for row in trace_call(source, "list(down(2))", "down").rows] == ["2", "1", "0"]
