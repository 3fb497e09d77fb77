"""A grammar of functions that make several calls: side by side, in loops, and within each other."""

import textwrap
from collections import UserDict

from oracle_support import EFFECTS

PRELUDE = f"""\
total = 0
class Node:
    def __init__(self, key, left=None, right=None):
        self.key, self.left, self.right = key, left, right
        self.kids = [kid for kid in (right, left) if kid]
ROOT = []
{EFFECTS}\
"""
TREES = (
    "None",
    "Node(2)",
    "Node(4, Node(2, Node(1), Node(6)), Node(7, None, Node(5)))",
    "Node(1, Node(4, Node(0), Node(3, Node(2))), Node(4, Node(8), Node(9, None, Node(6))))",
)

_NUMBERS = ["t.key", "n", "1", "2", "t.key * n", "(t.key + 1)", "len(seen)", "len(t.kids)", "total"]
_TESTS = ["{number} % 2 == 0", "{number} > 3", "{number} != 1", "t.key in seen", "t.left is None", "t.kids"]
_STEPS = ["n", "n + 1", "n - 1", "{number}", "n + {number}"]
_PLAIN = ["n = n + 1", "m = {number}", "n += m", "n, m = m, n", "pass"]
_EFFECTS = {
    "number": ["say({number})", "bump({number})"],
    "simple": [
        "print(t.key, n)",
        "seen.append(t.key)",
        "seen[:] = seen[1:]",
        "t.key += 1",
        "t.left, t.right = t.right, t.left",
        "t.kids.reverse()",
        "ROOT[0].right = None",
        "del ROOT[0].kids[1:]",
        "ROOT[0].key = n",
    ],
}
# One function raises one kind of error, since either of two operations that would both raise may.
_ERRORS = [
    {"number": ["risky({number})"], "simple": ["if {test}:\n    raise ValueError"]},
    {"number": ["6 // ({number} - 3)"]},
    {"number": ["t.left.key", "t.right.key"]},
    {"number": ["t.kids[0].key", "seen[n]"]},
]
_SOURCES = ["t.kids", "t.kids", "(t.left, t.right)", "[t.right, t.left]", "t.kids[:2]", "reversed(t.kids)"]

# For each kind of answer: the base cases, the pieces, and the bodies.
_KINDS = {
    "nothing": (
        [""],
        ["{number}"],
        [
            "{call}\n{call}",
            "{call}\n{simple}\n{call}",
            "{call}\n{call}\n{simple}",
            "{call}\nreturn {call}",
            "if {test}:\n    {call}\nif {test}:\n    {call}",
            "if t.left:\n    {call}\nelif {test}:\n    return\n{call}\n{call}",
            "for kid in {source}:\n    {inner}",
            "for kid in {source}:\n    if {test}:\n        {inner}",
            "for kid in {source}:\n    if kid and kid.key not in seen:\n        seen.append(kid.key)\n"
            "        {inner}",
            "for kid in {source}:\n    if {test}:\n        continue\n    {inner}\n    {simple}",
            "for kid in {source}:\n    {inner}\n    if {test}:\n        break\nelse:\n    {call}",
            "for kid in {source}:\n    m = {number}\n    {inner}\n{simple}",
            "for i in range(2):\n    for kid in {source}:\n        if {test}:\n            {inner}",
            "i = 0\nwhile i < len(t.kids):\n    kid = t.kids[i]\n    {inner}\n    i += 1",
            "[{inner} for kid in {source}]",
            "for d in (1, -1):\n    f(t.left, n + d, seen)",
            "{call}\n{call}\nreturn t",
            "match {number} % 3:\n    case 0:\n        {call}\n    case 1:\n        return\n{call}",
        ],
    ),
    "number": (
        ["0", "1", "n"],
        ["{number}"],
        [
            "return {piece} + {call} + {call}",
            "return {call} + {piece} + {call}",
            "return {call} * {call} * {piece}",
            "return {call} - {call}",
            "return {call} + ({call} if {test} else {piece})",
            "return max({call}, {piece}, {call})",
            "return 1 + min({call}, {call})",
            "return {piece} + sum({inner} for kid in {source})",
            "return sum([{inner} for kid in {source} if {test}])",
            "return max([{piece}] + [{inner} for kid in {source}])",
            "return max({inner} for kid in {source}) if t.kids else {piece}",
            "return max(({inner} for kid in {source}), default=0) + 1",
            "a = {call}\n{simple}\nb = {call}\nreturn a + b + {piece}",
            "a = {call}\nb = {call}\nif a > b:\n    return a\nreturn b + {piece}",
            "a = {call}\nif {test}:\n    return {piece}\nreturn a + {call}",
            "a = {piece}\nfor kid in {source}:\n    a += {inner}\nreturn a",
            "a = 0\nfor kid in {source}:\n    if {test}:\n        a = a + {inner}\n    else:\n"
            "        a += {piece}\nreturn a",
            "a = 0\nfor kid in {source}:\n    a = max(a, {inner})\nreturn a",
            "a = 1\nif {test}:\n    a += {call}\nif {test}:\n    a += {call}\nreturn a",
            "return f(t.left, {call}, seen)",
            "return f(t.right, {call} + {call}, seen) + {piece}",
            "for kid in {source}:\n    n = {inner}\nreturn n",
            "{call}\n{call}\nreturn {piece}",
        ],
    ),
    "list": (
        ["[]", "[n]", "seen"],
        ["[{number}]", "[{number}, n]", "seen"],
        [
            "return {piece} + {call} + {call}",
            "return {call} + {piece} + {call}",
            "return {call} + {call}",
            "a = {call}\nb = {call}\nreturn b + a",
            "a = {call}\nb = {call}\nreturn {piece} + a + b",
            "a = [{number}]\nfor kid in {source}:\n    a += {inner}\nreturn a",
            "a = []\nfor kid in {source}:\n    if {test}:\n        a.extend({inner})\n    else:\n"
            "        a.append({number})\nreturn a",
            "a = {call}\na.append({number})\na.extend({call})\nreturn a",
            "return [item for kid in {source} for item in {inner}]",
            "return sum(({inner} for kid in {source}), [{number}])",
            "return [{inner} for kid in {source}]",
            "return [item + 1 for item in {call} if type(item) is int] + {call}",
        ],
    ),
    "text": (
        ["''", "'.'"],
        ["str({number})", "'-'"],
        [
            "return {piece} + {call} + {call}",
            "return '(' + {call} + {piece} + {call} + ')'",
            "return {piece} + ''.join({inner} for kid in {source})",
            "return ', '.join([{inner} for kid in {source}])",
            "a = {piece}\nreturn a.join({inner} for kid in {source})",
            "a = {piece}\nfor kid in {source}:\n    a += {inner}\nreturn a",
            "a = ''\nfor kid in {source}:\n    a = {inner} + a\nreturn a",
        ],
    ),
    "truth": (
        ["False", "True", "n > 2"],
        ["{number} == 6", "{number} < 7", "{number} % 3"],
        [
            "return {piece} or {call} or {call}",
            "return {piece} and {call} and {call}",
            "return {call} or {piece} or {call}",
            "return {call} and ({call} or {piece})",
            "return {call} and not {call}",
            "return {piece} or any({inner} for kid in {source})",
            "return all([{inner} for kid in {source}])",
            "if {piece}:\n    return True\nfor kid in {source}:\n    if {inner}:\n        return True\n"
            "return False",
            "for kid in {source}:\n    if not {inner}:\n        return False\nreturn {piece}",
            "for kid in {source}:\n    {simple}\n    if {inner}:\n        return True\n    {simple}\n"
            "return False",
            "a = {call}\nb = {call}\nreturn a or b",
        ],
    ),
    "find": (
        ["None"],
        ["{number}", "[t.key]"],
        [
            "if {test}:\n    return {piece}\nreturn {call} or {call}",
            "if {test}:\n    return {piece}\na = {call}\nif a is not None:\n    return a\nreturn {call}",
            "if {test}:\n    return {piece}\nfor kid in {source}:\n    a = {inner}\n    if a:\n"
            "        return a",
            "if {test}:\n    return [t.key]\nfor kid in {source}:\n    a = {inner}\n    if a is not None:\n"
            "        return [t.key] + a\nreturn None",
            "if {test}:\n    return [n]\nfor kid in {source}:\n    if (a := {inner}) is not None:\n"
            "        return a + [n]",
            "if {test}:\n    return {piece}\nif t.left and (a := {call}):\n    return a\nreturn {call}",
            "seen = seen + [t.key]\nif {test}:\n    return seen\nfor kid in t.kids:\n"
            "    if kid.key not in seen:\n        a = {inner}\n        if a:\n            return a",
            "a = {call}\nif a is None:\n    a = {call}\nreturn {piece} if {test} else a",
        ],
    ),
    "items": (
        [""],
        ["{number}"],
        [
            "yield {piece}\nyield from {call}\nyield from {call}",
            "yield from {call}\nyield {piece}\nyield from {call}",
            "yield {piece}\nfor kid in {source}:\n    yield from {inner}",
            "for kid in {source}:\n    for item in {inner}:\n        yield item\nyield {piece}",
        ],
    ),
}


class _Grammar(UserDict):
    """Draws anew for each field of a template."""

    def __init__(self, random, rules):
        super().__init__(rules)
        self._random = random

    def __getitem__(self, field):
        return self.fill(self._random.choice(self.data[field]))

    def fill(self, template):
        lines = []
        for line in template.split("\n"):
            code = line.lstrip()
            lines.append(textwrap.indent(code.format_map(self), line[: len(line) - len(code)]))
        return "\n".join(lines)


def branching_function(random):
    """The text of a function `f(t, n, seen)`, which follows PRELUDE."""
    bases, pieces, bodies = _KINDS[random.choice([*_KINDS, "nothing", "number"])]
    rules = {
        "number": [*_NUMBERS],
        "simple": [*_PLAIN],
        "test": _TESTS,
        "piece": pieces,
        "source": _SOURCES,
        "step": _STEPS if random.random() < 0.6 else ["n"],
        "seen": ["seen", "seen", "seen + [t.key]"] if random.random() < 0.3 else ["seen"],
        "call": [
            "f(t.left, {step}, {seen})",
            "f(t.right, {step}, {seen})",
            "f(t.right, seen={seen}, n={step})",
        ],
        "inner": ["f(kid, {step}, {seen})"],
    }
    for more in [_EFFECTS] * (random.random() < 0.5) + [random.choice(_ERRORS)] * (random.random() < 0.5):
        for field, choices in more.items():
            rules[field] += random.sample(choices, random.randint(1, len(choices)))
    lines = [f"if t is None:\n    return {random.choice(bases)}", "m = 0"]
    lines += random.sample(
        ["{simple}", "{simple}", f"if {{test}}:\n    return {random.choice(bases)}"], random.randint(0, 2)
    )
    grammar = _Grammar(random, rules)
    body = grammar.fill("\n".join([*lines, random.choice(bodies)]))
    if "m" not in body.replace("m = 0", "").replace(",", " ").split():
        body = body.replace("m = 0\n", "")
    partner = ""
    if random.random() < 0.1:
        other = grammar.fill("\n".join([*lines, random.choice(bodies)])).replace("seen", "met")
        partner = f"def g(t, n, met):\n{textwrap.indent(other, '    ')}\n".replace("met=", "seen=")
        body = body.replace("f(t.left", "g(t.left").replace("f(kid", "g(kid")
    return f"def f(t, n, seen):\n{textwrap.indent(body, '    ')}\n{partner}"
