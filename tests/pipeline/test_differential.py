"""Functions from a grammar of shapes, effects and exceptions behave the same once converted.

TRANSMUTE_EXAMPLES sets how many are tried.
"""

import os
import textwrap

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from ladders_support import ladders
from oracle_support import EFFECTS, convert, observe

EXAMPLES = int(os.environ.get("TRANSMUTE_EXAMPLES", "120"))

# Whatever raises here raises ValueError, since either of two arguments that would both raise may.
PRELUDE = f"""\
total = 0
{EFFECTS}\
def settle(value):
    if callable(value):
        return value()
    if hasattr(value, "__next__") or isinstance(value, (list, tuple)):
        return [settle(item) for item in value]
    return value
"""

one_of = st.sampled_from
numbers = st.recursive(
    one_of(["n", "a", "b", "1", "2", "len(xs)", "total", "(xs.pop() and 1 if xs else 0)"]),
    lambda inner: (
        st.builds("({} {} {})".format, inner, one_of("+-*"), inner)
        | st.builds("{}({})".format, one_of(["say", "bump", "risky", "abs"]), inner)
        | st.builds("({} if {} > 1 else {})".format, inner, inner, inner)
        | st.builds("({} := {})".format, one_of("abt"), inner)
        | st.builds("sum(i + {} for i in range(2))".format, inner)
    ),
    max_leaves=3,
)
tests = st.builds("{} {}".format, numbers, one_of(["% 2 == 0", "> 3", "<= 2", "!= 1", "% 3"]))
lists = one_of(["xs", "xs[1:]", "xs + [lambda: n]", "xs + [(a + i for i in (0, 1))]"]) | numbers.map(
    "xs + [{}]".format
)
simple = one_of(["a = a + n", "b += 1", "xs.append(a)", "print(n, a)", "t = b", "a, b = b, a", "b = t"]) | (
    st.builds("{} = {}".format, one_of("abt"), numbers)
)


@st.composite
def calls(draw, callee):
    arguments = {"n": draw(one_of(["n - 1", "n - 2", "say(n) - 1"])), "a": draw(numbers), "b": draw(numbers)}
    arguments["xs"] = draw(lists)
    names = list(arguments)[: draw(st.integers(2, 4))]
    positional = draw(st.integers(0, len(names)))
    by_keyword = draw(st.permutations(names[positional:]))
    written = [arguments[name] for name in names[:positional]]
    if written and draw(st.integers(0, 9)) == 9:
        written = [f"*[{', '.join(written)}]"]
    return f"{callee}({', '.join([*written, *(f'{name}={arguments[name]}' for name in by_keyword)])})"


TAILS = [
    "return {call}",
    "return {call} if {test} else {number}",
    "return {test} and {call}",
    "return {number} or {call}",
    "r = {call}\nreturn r",
    "{call}\nreturn",
]
DELAYED = [
    "return {number} + {call}",
    "return {call} * {number}",
    "return {number} - {call}",
    "return max({number}, {call})",
    "return {number} + ({call} if {test} else 0) + {number}",
    "r = {call}\n{simple}\nreturn r + {number}",
    "r = {call}\nif {test}:\n    return {number} + r\nreturn r",
    "a += {call}\nreturn a",
    "if {call} > 2 and {test}:\n    return b\nreturn {number}",
    "{call}\nprint(n, a, b)\nreturn 0",
]
OPENINGS = [
    "if n < -1:\n    return 7",
    "if n < 0:\n    raise ValueError",
    "if b is None:\n    b = n",
    "xs = xs or [1]",
]
BRANCHES = [
    "if {test}:\n{0}\n{2}",
    "if {test}:\n{0}\nelse:\n{1}",
    "if {test}:\n    {simple}\nelif {test}:\n{0}\n{2}",
    "if {test}:\n    if {test}:\n{3}\n    {simple}\n{2}",
    "match {number} % 3:\n    case 0:\n{3}\n    case t if {test}:\n        {simple}\n{2}",
    "for i in range(2):\n    if {test}:\n{3}\n{2}",
    "for i in (1, 2):\n    if {test}:\n        break\n    for j in range(i):\n{3}\n{2}",
    "while {test}:\n{0}\n    break\n{2}",
    "try:\n    risky(a)\nexcept ValueError:\n{0}\n{2}",
    "{simple}\n{2}",
]


class _Fresh(dict):
    """Draws anew for each field of a template."""

    def __missing__(self, field):
        return self["draw"](self["strategies"][field])


@st.composite
def blocks(draw, endings, callees, depth):
    call = one_of(callees).flatmap(calls)
    fields = _Fresh(draw=draw, strategies={"call": call, "test": tests, "number": numbers, "simple": simple})
    if depth == 0 or draw(st.booleans()):
        return draw(one_of(endings)).format_map(fields)
    template = draw(one_of(BRANCHES))
    for place, indent in enumerate((4, 4, 0, 8)):
        if f"{{{place}}}" in template:
            inner = textwrap.indent(draw(blocks(endings, callees, depth - 1)), " " * indent)
            template = template.replace(f"{{{place}}}", inner)
    return template.format_map(fields)


@st.composite
def programs(draw):
    is_delayed, form = draw(st.booleans()), draw(one_of(["plain", "plain", "nested", "mutual", "method"]))
    callees = {"mutual": ["f", "g"], "method": ["self.f"]}.get(form, ["f"])
    # Delayed arithmetic needs every path to give a number.
    if is_delayed:
        endings, base = [*DELAYED, TAILS[0], "return {number}"], draw(numbers)
    else:
        endings, base = [*TAILS, "return a, xs", "pass"], draw(one_of(["a, b, xs", "", "a", "t"]))

    def function(name, receiver=""):
        opening = draw(st.lists(simple, max_size=2))
        opening = draw(st.lists(one_of(OPENINGS), max_size=1)) + opening
        body = "\n".join([*opening, f"if n <= 0:\n    return {base}", draw(blocks(endings, callees, 2))])
        if name == "g" and draw(st.booleans()):  # A partner that only hands over.
            body = "\n".join([*opening, f"return {draw(calls('f'))}"])
        known = "t = 0\n" * (is_delayed or draw(st.booleans()))
        return f"def {name}({receiver}n, a, b=1, xs=[7]):\n" + textwrap.indent(known + body, "    ") + "\n"

    if form == "nested":
        inner = textwrap.indent(function("f").replace("xs=[7]", "xs=[]"), "    ")
        use = draw(
            one_of(["return f(n, a, b, xs)", "return f(b, n, a), n, a", "f(n, 2, 3, xs)\n    return xs"])
        )
        return f"def entry(n, a, b, xs):\n{inner}    {use}\n"
    if form == "method":
        return "class A:\n" + textwrap.indent(function("f", "self, "), "    ") + "entry = A().f\n"
    return function("f") + (function("g") if form == "mutual" else "") + "entry = f\n"


@settings(
    max_examples=EXAMPLES,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
@given(programs(), one_of(["temp", "tuple"]), st.booleans())
def test_converted_function_behaves_the_same(program, cycles, strict):
    source = PRELUDE + program
    converted = convert(source, cycles=cycles, strict=strict).output
    for arguments in ("0, 1, 2, []", "1, 2, 0, [1]", "3, 0, 1, [4, 0, 2]", "4, 5, -2, [1, 1]"):
        call = f"(xs := [{arguments}][3], settle(entry(*[{arguments}][:3], xs)), settle(xs), total)[1:]"
        assert observe(converted, call) == observe(source, call), converted


# The result, what became of the argument, and which lists are one and the same.
_ALL_THAT_SHOWS = (
    "(x := {}, r := f(x, 2), r is x,"
    " type(r) is list and [[p is q for q in (x, *r)] for p in r if type(p) is list])"
)


@settings(
    max_examples=EXAMPLES // 3,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
@given(ladders(), one_of(["while", "while", "state", "accumulative"]))
def test_a_counter_or_an_index_stands_in_exactly(ladder, form):
    source, arguments = PRELUDE + ladder[0], ladder[1]
    converted = convert(source, to=form).output
    for call in map(_ALL_THAT_SHOWS.format, arguments if converted != source else ()):
        before = observe(source, call, 600)
        if before[0] not in ("does not stop", "raises RecursionError"):
            after = observe(converted, call)
            # Of two operations that would both raise, either may.
            both_raise = before[0].startswith("raises") and after[0].startswith("raises")
            assert after == before or (both_raise and after[1] == before[1]), f"{call}\n{converted}"
