"""Python itself as the oracle: what a call does before and after conversion."""

import ast
import contextlib
import io
import sys
import textwrap
import threading
import tomllib
import warnings
from pathlib import Path

import transmute

FIXTURES = Path(__file__).parent.parent / "fixtures"
_MOST_LINES = 200_000
# What generated functions call in order to print, to change a global, and to raise.
EFFECTS = """\
def say(value):
    print("say", value)
    return value
def bump(value):
    global total
    total += 1
    return value + total
def risky(value):
    if value % 5 == 3:
        raise ValueError
    return value
"""


class _RanTooLong(BaseException):
    pass


def cases(name):
    return tomllib.loads((FIXTURES / "cases" / f"{name}.toml").read_text(encoding="utf-8"))


def observe(source, call, most_lines=_MOST_LINES):
    """What a call returns or raises, and what it prints. With no limit on lines it runs much faster."""
    names, printed, lines = {"__name__": "case"}, io.StringIO(), 0

    def count(frame, event, argument):
        nonlocal lines
        lines += 1
        if lines > most_lines:
            raise _RanTooLong
        return count if frame.f_code.co_filename == "<case>" else None

    tracer = sys.gettrace()
    with contextlib.redirect_stdout(printed), warnings.catch_warnings(action="ignore"):
        exec(compile(source, "<case>", "exec"), names)
        sys.settrace(count if most_lines else tracer)
        try:
            value = eval(call, names)
            sys.settrace(tracer)
            outcome = hex(value) if type(value) is int and value.bit_length() > 4000 else repr(value)
        except _RanTooLong:
            outcome = "does not stop"
        except Exception as error:
            outcome = f"raises {type(error).__name__}"
        finally:
            sys.settrace(tracer)
    return outcome, printed.getvalue()


def observe_with_deep_stack(source, call):
    seen, limit, size = [], sys.getrecursionlimit(), threading.stack_size(256 << 20)
    sys.setrecursionlimit(100_000)
    try:
        thread = threading.Thread(target=lambda: seen.append(observe(source, call, None)))
        thread.start()
        thread.join()
    finally:
        sys.setrecursionlimit(limit)
        threading.stack_size(size)
    return seen[0]


def convert(source, **options):
    """The file's report, which must hold no error of the file's own."""
    [file] = transmute.convert(textwrap.dedent(source), **options).files
    assert file.diagnostics == ()
    return file


def assert_same(source, converted, calls):
    for call in calls:
        assert observe(converted, call) == observe(textwrap.dedent(source), call), f"{call}\n{converted}"


def count_loops(source):
    return sum(isinstance(node, ast.While | ast.For) for node in ast.walk(ast.parse(source)))


def codes(file):
    return [found.code for function in file.functions for found in function.diagnostics]
