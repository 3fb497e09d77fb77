"""What is said of a function that makes several calls, and what is kept of it."""

import pytest
from oracle_support import assert_same, cases, convert

TREES = cases("trees")


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("hanoi", "line 4 has work to do after a call returns"),
        ("merge_sort", "works on the results of its own calls"),
        ("call_inside_a_call", "the argument of another"),
        ("backtracking", "in a loop, and line 7 has work"),
    ],
)
def test_a_refusal_fits_the_function_and_names_the_flag(name, reason):
    [refusal] = convert(TREES[name]["source"]).functions[0].diagnostics
    assert reason in refusal.message
    assert "--stack" in refusal.hint


def test_the_flag_is_not_named_where_it_would_not_help():
    source = "def f(t):\n    if t:\n        f(t[0])\n        with t[1]:\n            f(t[2])\n"
    [refusal] = convert(source).functions[0].diagnostics
    assert (refusal.code, "--stack" in refusal.hint) == ("call-under-with", False)


def test_a_thousand_calls_meet_a_limit_that_is_named():
    calls = ", ".join(f"f(t[{index}])" for index in range(1000))
    [refusal] = (
        convert(f"def f(t):\n    return sum([{calls}]) if t else 1\n", stack=True).functions[0].diagnostics
    )
    assert "1000 places" in refusal.message and "limit is 40" in refusal.message


def test_a_cycle_in_a_doctest_does_not_stop_the_conversion():
    source = '''
    class Cell:
        def size(self):
            """
            >>> a = Cell(); a.next = Cell(); a.next.next = a
            >>> a.size()
            2
            """
            return 1 if self.next is None else 1 + self.next.size()
    '''
    assert "while" in convert(source).output


def test_a_base_case_keeps_its_comment():
    source = "def f(t):\n    if not t:\n        return  # Nothing here.\n    f(t[1])\n    f(t[2])\n"
    lines = [line.strip() for line in convert(source).output.splitlines()]
    after = lines[lines.index("if not current:") + 1]
    assert "# Nothing here." in after


def test_a_shared_seen_gets_a_stack_of_iterators():
    source = """
    def visit(graph, node, seen):
        seen.append(node)
        for other in graph[node]:
            if other not in seen:
                visit(graph, other, seen)
        return seen
    """
    output = convert(source).output
    assert "todo.append(iter(graph[node]))" in output
    assert_same(source, output, ["visit({1: [2, 3, 4], 2: [4, 1], 3: [], 4: [3]}, 1, [])"])


def test_a_search_that_finds_nothing_gives_its_last_value():
    source = """
    def f(t):
        if len(t) == 1:
            return t[0]
        return f(t[0]) or f(t[1])
    """
    output = convert(source).output
    assert "while" in output
    assert_same(source, output, ["f([[0], [[''], [[]]]])", "f([[0], [[3], [4]]])", "f([None])"])


def test_a_method_that_only_looks_leaves_the_stack_plain_and_proved():
    source = """
    class Tree:
        kids: list["Tree"]

        def is_leaf(self):
            return not self.kids

        def __str__(self):
            return " ".join(kid.__str__() for kid in self.kids)

        def leaves(self):
            return 1 if self.is_leaf() else sum(kid.leaves() for kid in self.kids)
    """
    file = convert(source, functions="Tree.leaves")
    assert "todo.extend(reversed(node.kids))" in file.output
    assert set(vars(file.functions[0].proof).values()) == {"proved"}
