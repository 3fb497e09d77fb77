"""What `from module import *` may hide."""

import builtins

import pytest
from oracle_support import convert

from transmute.facts.names import HIDING_NO_BUILTIN

TOTAL = "def total(xs: list[int]):\n    return 0 if len(xs) == 0 else xs[0] + total(xs[1:])\n"


@pytest.mark.parametrize("module", sorted(HIDING_NO_BUILTIN))
def test_these_modules_hide_no_builtin(module):
    found = pytest.importorskip(module, exc_type=ImportError)
    brought = getattr(found, "__all__", [name for name in dir(found) if not name.startswith("_")])
    assert not {*brought} & {*dir(builtins)}


def test_a_harmless_one_costs_no_proof():
    assert convert("from turtle import *\n" + TOTAL).functions[0].proof.exit == "proved"


def test_an_unknown_one_is_assumed_to_hide_nothing():
    [function] = convert("from course import *\n" + TOTAL).functions
    assert "`from course import *` hides no builtin." in function.assumptions


def test_one_that_hides_builtins_is_named_as_the_cause():
    [function] = convert("from numpy import *\n" + TOTAL).functions
    assert "`from numpy import *`" in " ".join(found.message for found in function.diagnostics)
