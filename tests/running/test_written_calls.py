import ast

import pytest

from transmute.claims.examples import written_calls


def calls_in(source):
    tree = ast.parse(source)
    function = next(node for node in tree.body if getattr(node, "name", "") == "f")
    return [(ast.unparse(call.node), call.place) for call in written_calls(tree, [function])]


def test_each_place_is_read_once_and_the_functions_own_doctests_come_first():
    source = '''"""
>>> f(1)
1
"""
def f(n):
    """
    >>> x = f(
    ...     2)
    """
    assert n == 0 or f(0) == 0
    return f(n - 1)
def test_f():
    f(9)
    assert f(3) == g(3)
if __name__ == "__main__":
    assert f(4)
    print(f(5))
'''
    assert calls_in(source) == [
        ("f(2)", "doctest"),
        ("f(1)", "doctest"),
        ("f(3)", "assert"),
        ("f(4)", "assert"),
        ("f(5)", "top level"),
    ]


@pytest.mark.parametrize("docstring", [">>>f(3)", "Example: >>> f(3)", ">>> f(\\n>>> f(3)"])
def test_an_example_that_doctest_would_not_run_still_counts(docstring):
    assert calls_in(f'def f(n):\n    "{docstring}"\n') == [("f(3)", "doctest")]
