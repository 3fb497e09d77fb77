import ast
import textwrap

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from transmute.claims.between import assertions_in
from transmute.claims.reading import read_claims, read_loop_claims, read_option
from transmute.model import Type
from transmute.report import TransmuteError
from transmute.source.syntax import definitions, statements

INT, NATURAL = Type("int"), Type("int", natural=True)


def parsed(source):
    source = textwrap.dedent(source)
    return source.split("\n"), {found.node.name: found for found in definitions(ast.parse(source))}


def claims_of(source, name="f"):
    lines, functions = parsed(source)
    return read_claims(lines, functions[name].node, functions[name].scopes)


def terms(claims):
    return [claim.term and ast.unparse(claim.term) for claim in claims]


def loops_in(function):
    return [statement for statement in statements(function) if isinstance(statement, ast.While)]


@pytest.mark.parametrize(
    ("label", "kind"),
    [
        *(
            (label, "invariants")
            for label in ("Invariant", "INV", "loop invariant", "Accum Inv", "Accumulator invariant")
        ),
        *((label, "requires") for label in ("Requires", "pre", "ASSUMPTION", "Precondition")),
        *(("Ensures", "ensures"), ("Post", "ensures"), ("decreases", "decreases")),
    ],
)
@pytest.mark.parametrize(
    "layout",
    [
        "# {}\ndef f(k): pass",
        "# {}\n\n@cache\ndef f(k): pass",
        "def f(k):  # {}\n    pass",
        "def f(k):\n    # {}\n    pass",
        "def f(k):\n    pass\n    # {}\n",
        'def f(k):\n    """Count é down. {}"""',
        'def f(k):\n    """Count.\n\n    {}\n    """',
    ],
)
def test_each_label_in_each_place(label, kind, layout):
    source = layout.format(f"{label}: k ≥ 0.")
    (claim,) = getattr(claims_of(source), kind)
    assert terms([claim]) == ["k >= 0"]
    assert source.split("\n")[claim.line - 1][claim.column - 1 :].startswith("k ≥ 0")


@pytest.mark.parametrize(
    ("comment", "expected"),
    [
        ("Inv: k >= 0\n#     and k <= n", ["k >= 0 and k <= n"]),
        ("Inv: k ≥ 0\n# ∧ k ≤ n\n# This is the fast way.", ["k >= 0 and k <= n"]),
        ("Inv: k >= 0 and\n# k <= n", ["k >= 0 and k <= n"]),
        ("Inv: k == max(\n#     n, 1\n# )", ["k == max(n, 1)"]),
        ("Inv:\n#   k >= 0\n#   k <= n\n# Purpose: count", ["k >= 0", "k <= n"]),
        ("Inv:\n# - k >= 0\n# - n is the limit", ["k >= 0", None]),
        ("Inv: k is the number\n#      of rounds left", [None]),
        ("Inv: k >= 0\n# k = k - 1", ["k >= 0"]),
        ("Inv: k >= 0\n# ----------", ["k >= 0"]),
        ("Inv: k >= 0\n# and we stop when it gets there", [None]),
        ("The invariant: see the book", []),
    ],
)
def test_claims_over_several_lines(comment, expected):
    assert terms(claims_of(f"# {comment}\ndef f(k, n): pass").invariants) == expected


@pytest.mark.parametrize(
    ("source", "is_checked"),
    [
        ("# Inv: sum = Σ(i=1..k) i\ndef f(k, sum): pass", False),
        ("# Inv: max == max(xs)\ndef f(xs):\n    max = 0", False),
        ("def sum(n): pass\n# Inv: acc = Σ(i=1..k) i\ndef f(k, acc): pass", False),
        ("def sum(n): pass\n# Inv: acc = sum(k)\ndef f(k, acc): pass", True),
        ("def g(sum): pass\n# Inv: acc = Σ(i=1..k) i\ndef f(k, acc): return sum([])", True),
    ],
)
def test_a_claim_that_needs_a_hidden_builtin_is_not_checked(source, is_checked):
    assert (claims_of(source).invariants[0].term is not None) == is_checked


def test_a_hash_in_a_string_is_no_comment():
    source = (
        'x = """\n# Inv: k > 2"""\ndef f(k):\n    a = "# Inv: k > 0"\n    b = """\n    # Inv: k > 1\n    """'
    )
    assert claims_of(source).invariants == ()


def test_a_nested_function_has_its_own_claims():
    source = """
    def f(n):
        # Requires: n >= 0
        # Invariant: k <= n
        def go(k):
            # Decreases: k
            pass
        # Ensures: result == n0
        return go(n)
    """
    outer, inner = claims_of(source), claims_of(source, "go")
    assert terms((*outer.requires, *outer.invariants, *outer.ensures, *outer.decreases)) == [
        "n >= 0",
        "result == old(n)",
    ]
    assert terms((*inner.requires, *inner.invariants, *inner.ensures, *inner.decreases)) == ["k <= n", "k"]


def test_leading_guards_are_preconditions():
    source = """
    def f(n, xs):
        "Count."
        assert n >= 0
        if not xs:
            raise ValueError
        elif n > 9:
            raise ValueError
        assert n < 5, "invariant"
        n = n + 1
        assert n > 0
    """
    claims = claims_of(source)
    assert terms(claims.requires) == ["n >= 0", "xs", "not n > 9"]
    assert [(claim.text, claim.place) for claim in claims.invariants] == [("n < 5", "code")]


def test_the_code_decides_what_a_caret_and_bars_and_n0_mean():
    source = "def g(n0): return f(n0, [])\n# Inv: n ^ n0 = |xs| + |n|\ndef f(n, xs): return (n - 1) ^ 1"
    assert terms(claims_of(source).invariants) == ["n ^ n0 == len(xs) + abs(n)"]


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("# f: natnum -> natnum\ndef f(a): pass", {"a": NATURAL, "return": NATURAL}),
        (
            "# Nat (listof Int) -> Int\ndef f(a, b): pass",
            {"a": NATURAL, "b": Type("list", INT), "return": INT},
        ),
        ('def f(a, b):\n "(int, list of int) -> number"', {"a": INT, "b": Type("list", INT)}),
        (
            "# Signature: f(str, list[int]) → bool\ndef f(a, b): pass",
            {"a": Type("str"), "b": Type("list", INT), "return": Type("bool")},
        ),
        ("def f(a):\n a += 1\n # int -> str\n return str(a)", {}),
        ("# f: Nat -> X\ndef f(a: int): pass", {"a": NATURAL}),
        ("# g: int -> int\n# int int -> int\n# input -> output\ndef f(a): pass", {}),
        (
            "def f(a: 'List[int]', b: tuple[int, ...], c: Any): pass",
            {"a": Type("list", INT), "b": Type("tuple", INT)},
        ),
        ("def f(a: int | None):\n b: float = 0", {"a": Type("other"), "b": Type("float")}),
    ],
)
def test_types(source, expected):
    assert claims_of(source).types == expected


def test_each_loop_has_its_own_claims():
    lines, functions = parsed("""
    def f(n):
        # Inv: i <= n
        i = 0
        while i < n:
            # Decreases: n - i
            j = 0
            assert j <= i, "invariant"
            while j < i:
                j += 1
                # Decreases: i - j
            i += 1
        # Inv: i >= 0
        # Post: i == 0
        while i:
            i -= 1
    """)
    function = functions["f"].node
    found = [read_loop_claims(lines, function, loop) for loop in loops_in(function)]
    assert [terms((*one.invariants, *one.decreases, *one.ensures)) for one in found] == [
        ["i <= n", "n - i"],
        ["j <= i", "i - j"],
        ["i >= 0", "i == 0"],
    ]
    assert read_claims(lines, function).ensures == ()


def test_assertions_between_updates():
    lines, functions = parsed("""
    def f(k, n, acc):
        while k != 0:
            # 0 < k <= n
            #     and acc > 0
            acc = acc * k  # acc = Π(i=k..n) i
            # k = k - 1
            # print(k)
            # now count down
            if k > 1:
                k -= 1
                # k >= 1
            else:  # k == 1
                k = 0
            # k < n
    """)
    function = functions["f"].node
    found = assertions_in(lines, loops_in(function)[0], function)
    assert [(statement.lineno, side, *terms([claim])) for statement, side, claim in found] == [
        (6, "before", "0 < k <= n and acc > 0"),
        (6, "after", "acc == math.prod(range(k, n + 1))"),
        (11, "after", "k >= 1"),
        (14, "before", "k == 1"),
        (10, "after", "k < n"),
    ]


@pytest.mark.parametrize(
    ("text", "explanation"),
    [
        ("k >= (0", "at character 6: this `(` is never closed"),
        ("k >= and n", "at character 6: a value is missing before `and`"),
        ("k n", "at character 3: an operator is missing between `k` and `n`"),
        ("k is positive", "it reads as English"),
        (" ", "it is empty"),
    ],
)
def test_an_option_that_cannot_be_read(text, explanation):
    with pytest.raises(TransmuteError) as raised:
        read_option(text, parsed("def f(k, n): pass")[1]["f"].node)
    assert raised.value.diagnostic.code == "bad-invariant"
    assert explanation in raised.value.diagnostic.message


WORDS = [
    "Inv:",
    "Pre:",
    "Post:",
    "f:",
    "->",
    "int",
    "listof",
    "k",
    ">=",
    "0",
    "and",
    "(",
    ")",
    "[",
    "-",
    "'",
    " ",
    ".",
]
REMARKS = st.lists(st.lists(st.sampled_from(WORDS), max_size=6).map(" ".join), max_size=4)


@settings(derandomize=True, max_examples=150, deadline=None, database=None)
@given(REMARKS, REMARKS, REMARKS)
def test_any_remarks_give_claims_within_the_file(above, docstring, inside):
    text = [
        *(f"# {remark}" for remark in above),
        "def f(k):",
        '    """',
        *(f"    {row}" for row in docstring),
        '    """',
    ]
    text += ["    while k:", *(f"        # {remark}" for remark in inside), "        k -= 1"]
    lines, functions = parsed("\n".join(text))
    function = functions["f"].node
    own, loop = read_claims(lines, function), read_loop_claims(lines, function, function.body[1])
    between = [claim for _, _, claim in assertions_in(lines, function.body[1])]
    for claim in (*own.invariants, *own.requires, *own.ensures, *loop.invariants, *loop.ensures, *between):
        assert claim.text
        assert 1 <= claim.line <= claim.end_line <= len(lines)
