"""A subclass in another file counts only if that file can reach the class."""

import ast

import pytest

from transmute.facts.overrides import overridden_in_files

BASE = "class A:\n    def f(self):\n        pass\n"
DERIVED = "class B(A):\n    def f(self):\n        pass\n"


@pytest.mark.parametrize(
    ("others", "is_overridden"),
    [
        ({"bob/hw.py": BASE + DERIVED}, False),
        ({"bob/hw.py": BASE, "bob/more.py": "from hw import A\n" + DERIVED}, False),
        ({"ann/more.py": "from hw import A\n" + DERIVED}, True),
        ({"ann/sub/more.py": "from ..hw import *\n" + DERIVED}, True),
        ({"ann/__init__.py": "from .hw import A", "main.py": "from ann import A\n" + DERIVED}, True),
        ({"tests/more.py": "import hw\n" + DERIVED.replace("(A)", "(hw.A)")}, True),
    ],
)
def test_who_can_override(others, is_overridden):
    trees = {path: ast.parse(text) for path, text in {"ann/hw.py": BASE, **others}.items()}
    assert (("A", "f") in overridden_in_files(trees)["ann/hw.py"]) == is_overridden
