"""`check` tries the inputs that the reference means, and its proofs cover all of them."""

from dataclasses import dataclass

import pytest
from check_support import checked, function

from transmute.model import Options
from transmute.teaching.checking.reference import read_reference

FIRST_BIGGER = "for i in range(len(xs)):;     if xs[i] >= v:;         return i; return len(xs)"
SEARCH = "i = 0; while i < len(xs) and xs[i] < v:;     i += 1; return i"
ONLY_FOR_LISTS = f"if xs == []:;     return 0; if v <= xs[0]:;     return 0; {SEARCH}"


@dataclass
class Point:
    x: int
    name: str


def specification(source):
    [only] = read_reference(source, Options()).required
    return only


def tried(source):
    """The arguments of each call that the reference answers."""
    whole = specification(source)
    calls = [call for case in whole.cases for call in (*case.calls, *case.more_calls) if whole.answer(call)]
    return [eval(call, {"f": lambda *given: given, "Point": Point}) for call in calls]


@pytest.mark.parametrize(
    ("annotation", "is_typed", "kinds"),
    [
        ("list[tuple[int, str]]", lambda v: all([*map(type, p)] == [int, str] for p in v), {list}),
        ("tuple[int, int]", lambda v: len(v) == 2, {tuple}),
        ("Sequence[int]", lambda v: all(type(x) is int for x in v), {list, tuple}),
        ("Optional[list[str]]", lambda v: all(type(x) is str for x in v or ()), {list, type(None)}),
        ("int | str", lambda v: True, {int, str}),
        ("list[int | None]", lambda v: all(x is None or type(x) is int for x in v), {list}),
        ("dict[str, list[int]]", lambda v: all((type(k), type(v[k])) == (str, list) for k in v), {dict}),
        ("set[int]", lambda v: all(type(x) is int for x in v), {set}),
        ("list[Point]", lambda v: all((type(p.x), type(p.name)) == (int, str) for p in v), {list}),
        ("list[Pair]", lambda v: all(len(p) == 2 for p in v), {list}),
        ("list[Literal['n', 's']]", lambda v: set(v) <= {"n", "s"}, {list}),
    ],
)
def test_sample_calls_keep_to_the_declared_type(annotation, is_typed, kinds):
    above = "from dataclasses import dataclass\nPair = tuple[int, int]\n"
    above += "@dataclass\nclass Point:\n    x: int\n    name: str\n"
    values = [value for (value,) in tried(above + function(f"f(v: {annotation})", "return 0"))]
    assert len(values) >= 25
    assert {*map(type, values)} == kinds
    assert all(map(is_typed, values))


@pytest.mark.parametrize(
    ("header", "condition"),
    [
        ("ps: list[tuple[str, int]]", "all(p[0] in ('air', 'sea') and p[1] > 0 for p in ps)"),
        ("a: int, b: int", "a + b == 1000 and a > 17"),
        ("xs: list[int]", "len(xs) >= 12 and len(set(xs)) == len(xs)"),
        ("xs: list[int]", "sum(xs) == 100 and all(x > 0 for x in xs)"),
        ("s: str", "len(s) == 8 and s.isdigit()"),
        ("m: list[list[int]]", "len(m) > 1 and all(len(row) == len(m) for row in m)"),
    ],
)
def test_a_narrow_precondition_is_met_by_construction(header, condition):
    found = tried(function(f"f({header})", f"assert {condition}; return 0"))
    assert len(found) >= 25


@pytest.mark.parametrize(
    ("header", "docstring"),
    [
        ("f(v: int, xs: Sequence[int])", "pass"),
        ("f(v: int, xs: list[int] | tuple[int, ...])", "pass"),
        ("f(v, xs)", '"""; >>> f(2, [1, 3]); 1; >>> f(2, (1,)); 1; """'),
    ],
)
def test_a_proof_covers_every_type_that_the_reference_admits(header, docstring):
    against = function(header, f"{docstring}; {FIRST_BIGGER}")
    assert checked(function("f(v, xs)", SEARCH), against).status == "passed"
    assert checked(function("f(v, xs)", ONLY_FOR_LISTS), against).counterexample.call == "f(0, ())"
    rare = f"if len(xs) * 7 == 343 and xs + xs[:0] != list(xs):;     return -1; {SEARCH}"
    assert checked(function("f(v, xs)", rare), against).status == "unknown"


def test_none_is_tried_and_proved_where_it_is_allowed():
    against = function("f(v: int, xs: list[int] | None)", f"if xs is None:;     return -1; {FIRST_BIGGER}")
    assert checked(function("f(v, xs)", SEARCH), against).counterexample.call == "f(0, None)"
    guarded = function("f(v, xs)", f"if xs is None:;     return -1; {SEARCH}")
    assert checked(guarded, against).status == "passed"


@pytest.mark.parametrize(
    ("docstring", "below"),
    [
        (">>> f(xs=[7001], v=3); 0", ""),
        (">>> ys = [7000]; >>> ys[0] += 1; >>> f(3, ys); 0", ""),
        (">>> [f(3, [y]) for y in range(7000, 7002)]; [0, 0]", ""),
        ("", "BIG = [7001]\nassert f(3, BIG) == 0\n"),
        ("", "def test_f():\n    big = [7001]\n    assert f(3, big) == 0\n"),
    ],
)
def test_every_example_in_the_reference_is_tried(docstring, below):
    against = function("f(v: int, xs: list[int])", f'"""; {docstring}; """; {FIRST_BIGGER}') + below
    assert "f(3, [7001])" in specification(against).calls


@pytest.mark.parametrize(
    ("example", "update"),
    [
        (">>> f(-1); Traceback (most recent call last):; ValueError", "s + n"),
        (">>> f(5000); 12502500", "(s + n) % 10**7"),
    ],
)
def test_a_loop_that_fails_only_a_doctest_of_the_reference_has_failed(example, update):
    against = function(
        "f(n: int)", f'"""; {example}; """; if n < 0:;     raise ValueError; return n * (n + 1) // 2'
    )
    found = checked(function("f(n)", f"s = 0; while n > 0:;     s = {update};     n -= 1; return s"), against)
    assert found.status == "failed"
    assert f">>> {found.counterexample.call};" in example


def test_a_dict_with_its_keys_in_another_order_agrees():
    against = function("f(xs: list[int])", "return {x: 0 for x in xs}")
    assert checked(function("f(xs)", "return {x: 0 for x in xs[::-1]}"), against).agrees


def test_an_optional_parameter_that_is_declared_is_tried():
    against = function("f(xs: list[int], most: int | None = None)", "return len(xs[:most])")
    counting = function("f(xs, most=None)", "i = 0; while i < len(xs):;     i += 1; return i")
    assert checked(counting, against).status == "failed"


def test_a_doctest_is_varied():
    against = function("f(s: str)", '"""; >>> f("x=1,y=22"); 2; """; return len(s.split(","))')
    assert sum("," in s and "=" in s for (s,) in tried(against)) >= 10


@pytest.mark.parametrize("options", ["", "(frozen=True, order=True)"])
def test_a_submission_need_not_define_the_class_of_its_arguments(options):
    against = (
        f"from dataclasses import dataclass\n@dataclass{options}\nclass Point:\n    x: int\n    name: str\n"
    )
    against += function("f(ps: list[Point])", "return sum(p.x for p in ps)")
    adding = function("f(ps)", "s = 0; i = 0; while i < len(ps):;     s += ps[i].x;     i += 1; return s")
    assert checked(adding, against, run=True).agrees
    assert checked(adding.replace("+= ps", "-= ps"), against).status == "failed"


@pytest.mark.parametrize(
    ("source", "said"),
    [
        (function("f(v: int, xs: Sequence[int])", FIRST_BIGGER), None),
        (function("f(v, xs)", FIRST_BIGGER), "def f(v: int, xs: list[int])"),
        (function("f(n: int)", "assert n * n % 1009 == 11 * 11 and n > 9000; return n"), "Add doctests"),
        (function("f(n: int)", '"""; >>> f(1); 2; """; return n'), "its doctest says 2"),
    ],
)
def test_a_weak_reference_gets_one_warning_with_what_to_add(source, said):
    warnings = read_reference(source, Options()).warnings
    assert len(warnings) == bool(said)
    assert all(said in f"{one.message} {one.hint}" for one in warnings)
