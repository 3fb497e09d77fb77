"""Converting a notebook, whose cells share their names."""

import json

import pytest
from cli_support import FACTORIAL, GCD, HEIGHT, LAST, create, transmute

from transmute.cli.inputs import study_files
from transmute.model import Options
from transmute.pipeline import convert_text

METHOD = "class A:\n    def f(self, n):\n        return n if n == 0 else self.f(n - 1)\n"


def notebook(*sources):
    cells = [
        {"cell_type": "code", "execution_count": 1, "outputs": [], "source": source.splitlines(True)}
        for source in sources
    ]
    return json.dumps({"cells": cells, "metadata": {}, "nbformat": 4}, indent=1) + "\n"


@pytest.fixture
def convert(tmp_path):
    def run(*sources, **options):
        create(tmp_path, {"a.ipynb": notebook(*sources)})
        (studied,) = study_files([str(tmp_path / "a.ipynb")], convert_text, Options(**options))
        return studied.report, [
            "".join(cell["source"]) for cell in json.loads(studied.report.output)["cells"]
        ]

    return run


def test_only_the_functions_change(tmp_path):
    others = ["%%bash\n" + LAST, "pip install x", "len?", HEIGHT]
    create(tmp_path, {"a.ipynb": notebook("%load_ext x\n" + LAST + "y = !ls", *others)})
    run = transmute(tmp_path, "convert", "a.ipynb")
    loop = convert_text(LAST, Options(), "").output
    assert (run.code, run.out) == (1, notebook("%load_ext x\n" + loop + "y = !ls", *others))
    assert "a.ipynb:cell 5:4:20" in run.err and "4 |     return 1 + max(" in run.err


def test_a_timed_cell_is_converted_under_its_magic(convert):
    report, (cell,) = convert("%%time\n" + FACTORIAL)
    assert cell.startswith("%%time\n") and "while" in cell
    assert [(function.cell, function.status) for function in report.functions] == [(1, "converted")]


def test_top_level_await_is_allowed(convert):
    report, (cell,) = convert(LAST + "await something()")
    assert (report.exit_code, "while" in cell) == (0, True)


def test_a_broken_cell_does_not_stop_the_others(convert):
    report, cells = convert("def f(:", LAST)
    assert [(problem.code, problem.cell) for problem in report.diagnostics] == [("syntax-error", 1)]
    assert "while" in cells[1]


@pytest.mark.parametrize(
    "sources",
    [
        (LAST, "last = traced(last)"),
        (LAST, "old = last\ndef last(node): return old(node)"),
        (METHOD, "class B(A):\n    def f(self, n): return 1"),
        (METHOD, "A.f = traced(A.f)"),
        ("def f(n):\n    !echo {n}\n    return n if n == 0 else f(n - 1)", ""),
    ],
)
def test_what_a_loop_would_get_wrong_is_refused(convert, sources):
    report, cells = convert(*sources)
    assert (report.exit_code, cells) == (1, list(sources))
    for problem in report.functions[0].diagnostics:
        assert problem.line <= sources[0].count("\n") + 1
        assert "locals" not in problem.message


def test_a_function_may_be_defined_again(convert):
    report, _ = convert(LAST, "last(x)", LAST)
    assert [function.status for function in report.functions] == ["converted", "converted"]


def test_assertions_do_not_use_a_name_that_another_cell_took(convert):
    source = FACTORIAL.replace("import math\n", "").replace("# Invariant", "# Before")
    _, cells = convert(source, "math = 'my best subject'\nrange = 3")
    exec("\n".join(cells), namespace := {})
    assert "while" in cells[0] and namespace["fact"](4) == 24


def test_a_name_need_be_in_only_one_cell(convert):
    report, cells = convert(GCD, LAST, functions=("last",))
    assert (report.exit_code, cells[0], "while" in cells[1]) == (0, GCD, True)
    assert convert(GCD, LAST, functions=("nope",))[0].exit_code == 2
