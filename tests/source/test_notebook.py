"""Finding a notebook's code, hiding its magics, and putting new code back."""

import ast
import json

import pytest

from transmute.report import TransmuteError
from transmute.source.magics import mask
from transmute.source.notebook import read_cells, with_cells


def notebook(source, language="python"):
    output = {"output_type": "stream", "text": ['é ] } "source": ['], "source": 1.50}
    cells = [
        {"cell_type": "markdown", "source": ["x = 1"]},
        {"cell_type": "code", "outputs": [output], "source": source, "metadata": {"source": "x"}},
    ]
    return {"metadata": {"kernelspec": {"language": language}}, "cells": cells, "nbformat": 4}


@pytest.mark.parametrize(
    "layout",
    [{"indent": 1, "ensure_ascii": False}, {"indent": "\t"}, {"separators": (",", ":")}, {}],
)
@pytest.mark.parametrize("as_saved", [lambda code: code.splitlines(True), str], ids=["lines", "string"])
@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_new_code_is_laid_out_as_the_notebook_is(layout, as_saved, end):
    def saved(code):
        return json.dumps(notebook(as_saved(code.replace("\n", end))), **layout)

    (cell,) = read_cells(text := saved("a = 1\nb = 2"))
    assert (cell.number, cell.text) == (2, "a = 1\nb = 2")
    assert with_cells(text, {cell: "a = 1\n# Π\nb = 3"}) == saved("a = 1\n# Π\nb = 3")


def test_a_notebook_in_another_language_has_no_cells():
    assert read_cells(json.dumps(notebook("x <- 1", "R"))) == ()


@pytest.mark.parametrize(
    "text",
    ["", "{", "[]", "{}", '{"cells": 1}', '{"cells": [1]}', '{"worksheets": []}', "[" * 9999],
    ids=range(8),
)
def test_a_broken_notebook_is_reported(text):
    with pytest.raises(TransmuteError) as caught:
        read_cells(text)
    assert caught.value.diagnostic.code == "bad-notebook"


@pytest.mark.parametrize(
    "cell",
    [
        "%matplotlib inline\nx = 1",
        "!echo it's (\nx = 1\n",
        "files = !ls\na, b = %timeit -o f(1)",
        "len?\n?len\nmath.*sin*??",
        "if x:\n    !echo a \\\n  b\ny = 1",
        "%%time\nx = 1",
        "\n%%capture out\n\n%time x = 1\n",
        "_magic_1_(locals())\n%who",
    ],
)
def test_magics_are_hidden_line_for_line_and_come_back(cell):
    masked = mask(cell)
    assert ast.parse(masked.text).body
    assert masked.text.count("\n") == cell.count("\n")
    assert masked.unmask(masked.text) == cell


@pytest.mark.parametrize(
    "cell",
    [
        's = """\n%who\n!ls\nwhy?\n"""',
        "x = (a\n  % b\n  != c)",
        "x = a \\\n  % b",
        "x %= 2\ny = x != 1  # why?",
    ],
)
def test_python_that_looks_like_a_magic_is_left_as_it_is(cell):
    assert mask(cell).text == cell


def test_a_cell_in_another_language_is_not_python():
    assert mask("%%bash\nls") is None


def test_a_cell_magic_stays_first():
    masked = mask("%%time\nx = 1")
    assert masked.unmask("import math\n" + masked.text) == "%%time\nimport math\n\nx = 1"
