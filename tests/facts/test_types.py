"""The account of types. Python is the oracle for whatever is not a guess."""

import math
import random

import pytest

from transmute.claims.attaching import claims_reader
from transmute.claims.signatures import annotated_types
from transmute.facts.types import BOOL, FLOAT, INT, STR, spell
from transmute.facts.types.account import account_of
from transmute.facts.types.evident import EvidentTypes
from transmute.facts.types.floats import floats_are_evident
from transmute.facts.types.results import FUNCTIONS, METHODS
from transmute.model import Program, Type
from transmute.source.document import Document
from transmute.source.syntax import term
from transmute.terms.knowledge import Knowledge

VALUES = {"n": 3, "m": -2, "b": True, "x": 2.5, "s": "a1", "xs": [2, 0, 1], "t": (1, 2), "ws": ["a", "b"]}
TYPED = (
    "def f(n: int, m: int, b: bool, x: float, s: str, xs: list[int], t: tuple[int, ...], ws: list[str]): pass"
)
FORMS = [
    *(
        f"({{}} {sign} {{}})"
        for sign in ("+", "+", "-", "*", "/", "//", "%", "&", "|", ">>", "<", "and", "or")
    ),
    *(f"{word}({{}})" for word in ("len", "abs", "sum", "min", "list", "sorted", "tuple", "str", "any")),
    *("(-{})", "(not {})", "({} ** 2)", "({} ** m)", "({} if b else {})", "({} if not b else {})"),
    *("{}[0]", "{}[1:]", "[{}, {}]", "({},)", "[n for n in {}]", "max({}, {})", "max({}[:0], default={})"),
    *("({}).count({})", "({}).upper()", "math.gcd({}, {})"),
]


def read(source):
    """The program, and the function called `f` in it."""
    document = Document(source)
    return Program(document.tree, claims_reader(document)), next(
        one for one in document.definitions if one.node.name == "f"
    )


def is_of(value, kind):
    if kind.kind == "other":  # It stands for any value.
        return True
    items = value if kind.element else ()
    return type(value).__name__ == kind.kind and all(is_of(one, kind.element) for one in items)


def expression(chance, depth):
    if not depth:
        return chance.choice([*VALUES, *VALUES, "[]", "2", "'z'"])
    return chance.choice(FORMS).format(*(expression(chance, chance.randrange(depth)) for _ in range(2)))


@pytest.mark.filterwarnings("ignore::SyntaxWarning")
@pytest.mark.parametrize("in_terms", [False, True])
def test_a_type_that_is_told_is_the_type_that_python_gives(in_terms):
    program, function = read(TYPED)
    typer = Knowledge(program.claims_of(function.node).types) if in_terms else EvidentTypes(program, function)
    chance, told = random.Random(0), 0
    for text in (expression(chance, 3) for _ in range(10000)):
        try:
            value = eval(text, {"math": math, **VALUES})
        except (TypeError, ValueError, ArithmeticError, LookupError, AttributeError):
            continue
        if (kind := typer.type_of(term(text))) and kind.kind != "other":
            told += 1
            assert is_of(value, kind), text
    assert told > 1000


@pytest.mark.parametrize(
    ("callee", "kind"),
    [*(row for row in FUNCTIONS.items() if row[0] != "input"), *((f"s.{k}", v) for k, v in METHODS.items())],
)
def test_each_row_of_the_table_agrees_with_python(callee, kind):
    results = []
    for arguments in ("", "n", "x", "xs", "ws", "'a'", "n, n", "s, s", "n, int"):
        try:
            results.append(eval(f"{callee}({arguments})", {"math": math, **VALUES}))
        except (TypeError, ValueError):
            continue
    assert results and all(is_of(one, kind) for one in results)


@pytest.mark.parametrize(
    ("source", "variable", "basis", "spelled"),
    [
        ("def f(n: int): pass", "n", "declared", "int"),
        ("# (listof Str) -> Int\ndef f(xs): pass", "xs", "declared", "list[str]"),
        ("def f(xs):\n i = 0\n i += len(xs)", "i", "evident", "int"),
        ("def g(xs: list[int]):\n def f(ys): return f(ys[1:])\n f(xs)", "ys", "evident", "list[int]"),
        ("def f(xs):\n i = 0\n i += xs[0]", "i", "guessed", "int"),
        ("def f(xs, len):\n i = len(xs)", "i", "guessed", "int"),
        ("def f(xs: list): return xs[0] + 'a'", "xs", "guessed", "list[str]"),
        ("def f(xs):\n ys = [1]\n ys.append(xs[0])", "ys", "guessed", "list[int]"),
        ("def f(xs: list[int], z):\n ys = xs\n ys = [z]", "ys", "guessed", "list[int]"),
        ("def f(xs): return xs[0] + 1", "xs", "guessed", "list[int]"),
        ("def f(xs): return xs[0] == 'a'", "xs", "guessed", "str"),
        ("def f(xs): return len(xs)\ndef test(): assert f('ab') == 2", "xs", "guessed", "str"),
        ("def f(text): return len(text)", "text", "guessed", "str"),
        ("def f(xs): return len(xs)\nf((1.5, 2))", "xs", "guessed", "tuple[float, ...]"),
        ("def f(n): return bin(n)", "return", "guessed", "str"),
        ("def f(a, b): return (a < b) + (b < a)", "return", "guessed", "int"),
    ],
)
def test_each_type_says_what_it_stands_on(source, variable, basis, spelled):
    found = account_of(*read(source))[variable]
    assert (found.basis, spell(found.type)) == (basis, spelled)
    assert not found.type.natural


def test_no_guess_is_evident():
    kinds = EvidentTypes(*read("def f(n, xs): return xs[n - 1] + 1\nf(1, [2])"))
    assert [kinds.type_of(term(text)) for text in ("n", "xs", "xs[0]", "n - 1", "n < 1")] == [None] * 5


def written(kind):
    if kind is None:
        return "?"
    inside = kind.parts if kind.shape else [kind.element] if kind.element else []
    word = kind.name if kind.shape == "class" else kind.shape or kind.kind
    return f"{word}({' '.join(map(written, inside))})" if inside else word


@pytest.mark.parametrize(
    ("annotation", "whole", "declared"),
    [
        ("list[tuple[int, int]]", "list(fixed(int int))", "list[tuple[int, int]]"),
        ("Tuple[str, float]", "fixed(str float)", "tuple[str, float]"),
        ("tuple[int, ...]", "tuple(int)", "tuple[int, ...]"),
        ("Optional['Node']", "union(Node none)", "object | None"),
        ("int | str | None", "union(int str none)", "int | str | None"),
        ("typing.Union[int, list[Any]]", "union(int list)", "int | list"),
        ("dict[str, Any]", "dict(str ?)", "dict[str, object]"),
        ("frozenset[int]", "set(int)", "set[int]"),
        ("Callable[[int, str], bool]", "callable(int str bool)", "object"),
        ("Callable[..., bool]", "callable", "object"),
        ("Literal['int']", "literal", "str"),
        ("Sequence[int]", "sequence(int)", None),
        ("list[Iterable[str]]", "list(sequence(str))", "list"),
    ],
)
def test_an_annotation_is_read_whole(annotation, whole, declared):
    program, function = read(f"def f(a: {annotation}): pass")
    assert written(annotated_types(function.node)["a"]) == whole
    found = program.claims_of(function.node).types.get("a")
    assert (found and spell(found)) == declared


def test_a_guess_keeps_what_the_annotation_admits():
    found = account_of(*read("def f(xs: Sequence[int]): return xs[0]"))["xs"]
    assert (found.basis, found.type, found.admits) == ("guessed", Type("list", INT), Type("sequence", INT))


def test_what_is_cut_from_a_fixed_tuple_is_not_fixed():
    account = account_of(*read("def f(p: tuple[int, int]):\n q = p[1:]\n r = p + p"))
    assert [account[key].type.shape for key in "pqr"] == ["fixed", None, None]


@pytest.mark.parametrize(
    ("text", "kind"),
    [("b & b", BOOL), ("b + b", INT), ("n << 1", INT), ("n / 1", FLOAT), ("n ** m", None), ("s * n", STR)],
)
def test_operators(text, kind):
    assert EvidentTypes(*read(TYPED)).type_of(term(text)) == kind


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("'>>> f([1.5])'", True),
        ("'>>> f([1e3, .5])'", True),
        ("'>>> print f([2.5,'", True),
        ("'>>> f([1])  # exercise 2.5'", False),
        ("'>>> f([\"v1.2\"])'", False),
        ("pass  # float, math.sqrt, 1.5", False),
        ("return math.sqrt(xs[0])", True),
        ("return math.lcm(xs[0], 2) + int(xs[0] / 2)", False),
    ],
)
def test_floats_are_seen_in_code_and_not_in_text(body, expected):
    assert floats_are_evident(*read(f"def f(xs):\n {body}")) == expected


def test_items_of_different_shapes_share_none():
    account = account_of(*read("def f(p: tuple[Node, dict], xs: list[Node], ys: list[dict]):\n z = xs or ys"))
    assert [account[key].type.element.shape for key in ("p", "xs", "z")] == [None, "class", None]
