"""Functions that make several calls, with effects and exceptions, behave the same once converted.

TRANSMUTE_EXAMPLES sets how many are tried, and TRANSMUTE_SEED the first.
"""

import os
import re
from collections import Counter
from random import Random

from branching_support import PRELUDE, TREES, branching_function
from oracle_support import convert, observe

EXAMPLES = int(os.environ.get("TRANSMUTE_EXAMPLES", "60"))
FIRST = int(os.environ.get("TRANSMUTE_SEED", "0"))

# It stands outside the converted file, so that nothing in it is evidence for the conversion.
WATCHER = """
def fields(t):
    return t and (t.key, fields(t.left), fields(t.right), [kid.key for kid in t.kids])
def watch(t, n):
    seen, ROOT[:] = [6], [t]
    try:
        value = f(t, n, seen)
        value = [say(item) for item in value] if hasattr(value, "__next__") else value
    except Exception as error:
        value = type(error)
    return getattr(value, "key", value), value is seen, seen, total, fields(t)
"""
CALLS = "[" + ", ".join(f"watch({tree}, {n})" for tree in TREES for n in (0, 3)) + "]"


def assert_holds(source, output, invariant):
    """At each test of the driver, on every call that the recursion answers."""
    claim = re.sub(r"old\((\w+)\)", r"first['\1']", invariant)
    loop = output.removeprefix(PRELUDE).replace(
        "def f(t, n, seen):", "def loop(t, n, seen):\n    first = {**locals()}"
    )
    checked = re.sub(r"while (.*):", lambda driver: f"while check({claim}) and ({driver[1]}):", loop, count=1)
    program = f"import math\n{source}{checked}def check(holds):\n    assert holds\n    return True\n"
    for arguments in (f"({tree}, {n}, [6])" for tree in TREES for n in (0, 3)):
        expected = observe(source, f"f{arguments}")
        assert expected[0].startswith("raises") or observe(program, f"loop{arguments}") == expected, checked


def test_converted_function_behaves_the_same():
    converted = Counter()
    for seed in range(FIRST, FIRST + EXAMPLES):
        random = Random(seed)
        source = PRELUDE + branching_function(random)
        expected, strict = observe(source + WATCHER, CALLS), random.random() < 0.2
        # The flag changes nothing for a function that converts without it, unless it has a partner.
        for stack in (False, True)["def g" in source :]:
            file = convert(source, stack=stack, strict=strict)
            if (output := file.output) != source:
                assert observe(output + WATCHER, CALLS) == expected, f"seed {seed}\n{source}\n{output}"
                converted[stack] += 1
                if not stack and (form := random.choice([None, None, "accumulative", "state"])):
                    earlier = convert(source, to=form).output
                    assert observe(earlier + WATCHER, CALLS) == expected, f"seed {seed}\n{earlier}"
                if invariant := file.functions[0].invariant:
                    converted["proved"] += 1
                    assert_holds(source, output, invariant.text)
                break
    assert converted[False] > EXAMPLES * 0.3
    assert converted[False] + converted[True] > EXAMPLES * 0.9
    assert converted["proved"] > EXAMPLES * 0.05
