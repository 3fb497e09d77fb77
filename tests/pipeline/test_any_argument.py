"""Untyped functions in a student's style, called with what their author did not have in mind.

A loop never hangs where the original stopped, and differs only where a comment states a guess.
TRANSMUTE_EXAMPLES sets how many functions are tried.
"""

import os

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from oracle_support import convert, observe

EXAMPLES = int(os.environ.get("TRANSMUTE_EXAMPLES", "40"))
MOST_LINES = 8_000

one_of = st.sampled_from
OF_NUMBERS = {
    "guard": [
        "pass",
        "assert x >= 0",
        "if x < 0:\n        raise ValueError",
        "if x < 0:\n        return None",
        "if x < 0:\n        return 0",
    ],
    "stop": ["x == 0", "x <= 0", "x < 2", "not x", "x == 0 or x == 1", "x <= 1"],
    "base": ["0", "1", "x", "a", "[]", "''"],
    "smaller": ["x - 1", "x - 1", "x - 2", "x // 2", "x // 10"],
    "piece": ["x", "a", "1", "x % 2", "[x]", "str(x)"],
}
OF_SEQUENCES = {
    "guard": ["pass", "pass", "assert len(x) > 0", "if x is None:\n        return None"],
    "stop": ["not x", "len(x) == 0", "x == []", "x == ''", "len(x) <= 1", "x == '' or len(x) == 1"],
    "base": ["0", "1", "x", "a", "[]", "''", "x[0]"],
    "smaller": ["x[1:]", "x[1:]", "x[:-1]", "x[2:]", "x[1:-1]"],
    "piece": ["x[0]", "x[-1]", "x[:1]", "[x[0]]", "1", "(x[0] == a)", "len(x)"],
}
STEPS = [
    "return {piece} + f({smaller}, a)",
    "return f({smaller}, a) + {piece}",
    "return {piece} * f({smaller}, a)",
    "return {piece} - f({smaller}, a)",
    "return max({piece}, f({smaller}, a))",
    "return f({smaller}, a + {piece})",
    "return {piece} + f({smaller}, a) if {piece} != a else f({smaller}, a)",
    "r = f({smaller}, a)\n    return r if r > {piece} else {piece}",
    "f({smaller}, a)\n    print({piece})",
    "return f({smaller}, a) + f(({smaller}) if a else x[:0], a)",
    "return f(x - 1, a) + f(x - 2, a)",
]
ARGUMENTS = ["0", "4", "-3", "2.5", "3.0", "-0.5", "True", "[]", "[3, 1, 2]", "[0.1, 0.2, 0.3]", "[[1], [2]]"]
ARGUMENTS += ["()", "(3, 1, 2)", "''", "'a'", "'abc'", "['a', 'b']", "range(3)", "None"]


@st.composite
def functions(draw):
    parts = {key: draw(one_of(options)) for key, options in draw(one_of([OF_NUMBERS, OF_SEQUENCES])).items()}
    template = "def f(x, a):\n    {guard}\n    if {stop}:\n        return {base}\n    " + draw(one_of(STEPS))
    return template.format_map(parts).replace("    pass\n", "") + "\n"


@settings(
    max_examples=EXAMPLES,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
@given(functions(), one_of(["2", "0.1", "'a'"]))
def test_no_argument_makes_a_loop_hang_or_differ_unannounced(source, second):
    converted = convert(source).output
    for call in (f"f({first}, {second})" for first in ARGUMENTS if converted != source):
        before = observe(source, call, MOST_LINES)
        if before[0] in ("does not stop", "raises RecursionError"):
            continue
        after = observe(converted, call, 4 * MOST_LINES)
        assert after[0] != "does not stop", f"{call}\n{source}\n{converted}"
        both_raise = before[0].startswith("raises") and after[0].startswith("raises")
        is_plain_type = after[0] == before[0].replace("True", "1").replace("False", "0")
        is_same = after == before or both_raise or is_plain_type
        assert is_same or "# Assum" in converted, f"{call}\n{source}\n{converted}"
