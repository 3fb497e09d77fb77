"""`%%transmute` in a real IPython shell, and cells that still say `# YOUR CODE HERE`."""

import json
import subprocess
import sys

import pytest
from cli_support import GCD, create, transmute
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output
from traitlets.config import Config

from transmute.source.unfinished import unfinished_note

STUB = "def f(n):\n    # YOUR CODE HERE\n"


@pytest.fixture
def run_cell(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])  # The shell puts its own there.
    config = Config(HistoryManager={"enabled": False})
    shell = InteractiveShell.instance(config=config, ipython_dir=str(tmp_path))
    shell.run_cell("%load_ext transmute").raise_error()

    def run(cell):
        with capture_output() as captured:
            shell.run_cell(cell)
        return captured

    yield run
    shell.cleanup()
    InteractiveShell.clear_instance()


def test_the_magic_shows_the_loop_and_its_proof_and_runs_nothing(run_cell):
    shown = run_cell(
        f"%%transmute --cycles tuple --assertions none\n{GCD}\n\n%time print('ran')\nprint('ran')"
    )
    [output] = shown.outputs
    loop = output.data["text/plain"]
    assert output.data["text/markdown"] == f"```python\n{loop}\n```"
    assert loop.endswith("%time print('ran')\nprint('ran')")
    assert "while " in loop and ", a % b" in loop
    assert "cell:2: converted gcd: proved" in shown.stdout
    assert ("ran" in shown.stdout, shown.stderr) == (False, "")


@pytest.mark.parametrize(
    ("cell", "said"),
    [
        ("%%transmute\ndef f(n)\n    return f(n)", "cell:2:9: Python cannot read this line: expected ':'"),
        ("%%transmute\nx = 1", "no recursive function here"),
        (f"%%transmute -f lcm\n{GCD}", "no function called lcm"),
        (f"%%transmute\n{STUB}", "cell:3: note: this cell was skipped"),
        (f"%%transmute\n{STUB}    raise NotImplementedError()", "cell:3: note: this cell was skipped"),
        (f"%%transmute --to loop\n{GCD}", "invalid choice: 'loop'"),
        (f"%%transmute --invariant 'a > 0\n{GCD}", "usage: %%transmute [-f"),
    ],
)
def test_a_cell_without_a_loop_is_told_why(run_cell, cell, said):
    shown = run_cell(cell)
    assert shown.outputs == []
    assert said in shown.stdout + shown.stderr
    assert "Traceback" not in shown.stdout + shown.stderr


def test_the_package_does_without_ipython():
    script = f"import sys; sys.modules['IPython'] = None; from transmute import *; print(convert({GCD!r}))"
    assert "while" in subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout


@pytest.mark.parametrize(
    ("cell", "line"),
    [
        (STUB, 2),
        (STUB + STUB, 2),
        (STUB + "    pass\n", 2),
        ("def f(n):\n    if n:\n        ### Your code here ###\n    return 1\n", 3),
        ("def f(n):\n    x = # YOUR CODE HERE\n", 2),
        ("def f(n):\n    return ...  # YOUR CODE HERE\n", 2),
        (STUB + "    return n\n" + STUB, 5),
        (STUB + "    return n\n    raise NotImplementedError()\n", None),
        ("def f(n):\n    return n\n    # YOUR CODE HERE\n    raise NotImplementedError()\n", None),
        (STUB + "    return n +\n", None),
        ("def f(n):\n    pass\n", None),
    ],
)
def test_only_a_mark_that_still_waits_for_code_is_unfinished(cell, line):
    note = unfinished_note(cell)
    assert (note and note.line) == line


@pytest.mark.parametrize("command", [["convert", "--json"], ["check", "--json"]], ids=lambda one: one[0])
def test_an_unfinished_cell_costs_a_notebook_nothing(tmp_path, command):
    cells = [{"cell_type": "code", "source": text, "metadata": {}, "outputs": []} for text in (STUB, GCD)]
    create(tmp_path, {"work.ipynb": json.dumps({"cells": cells, "metadata": {}, "nbformat": 4})})
    run = transmute(tmp_path, *command, "work.ipynb")
    note = json.loads(run.out)["files"][0]["diagnostics"][0]
    assert (run.code, note["code"], note["severity"], note["cell"], note["line"]) == (
        0,
        "unfinished",
        "note",
        1,
        2,
    )
