"""Functions whose calls move their parameters by fixed steps, and arguments that meet their guesses."""

from hypothesis import strategies as st

one_of = st.sampled_from

OF_NUMBERS = {
    "guard": ["", "", "assert x >= 0", "if x < 0:\n        raise ValueError", "if x < -1:\n        return 9"],
    "stop": [
        "x == 0",
        "x <= 0",
        "x < 2",
        "not x",
        "x in (0, 1)",
        "2 >= x",
        "x == 1",
        "x <= a",
        "x < 3 or x == 4",
    ],
    "base": ["0", "1.5", "x", "a", "[]", "[x]", "say(1)", "x * a", "1 if x else 2", "6 // x"],
    "near": ["x - 1, a", "x - 1, a", "x - 1, a + 2", "a=a, x=x - 1", "x - 2, a", "x - 3, a"],
    "far": ["x - 2, a", "x - 3, a", "x - 1, a"],
    "piece": ["x", "a", "0.1 * x", "1 / x", "x % 2", "[x]", "say(x)", "risky(x)", "1 / (x - 4)"],
}
OF_INDICES = {
    **OF_NUMBERS,
    "guard": ["", "", "if x > 5:\n        return -1"],
    "stop": ["x == len(ROW)", "x >= len(ROW)", "x > a", "x + 1 == len(ROW)", "x >= len(ROW) - 1"],
    "base": ["0", "1.5", "x", "ROW[x]", "[]"],
    "near": ["x + 1, a", "1 + x, a", "x + 2, a"],
    "far": ["x + 2, a", "x + 1, a"],
    "piece": ["ROW[x]", "x", "[ROW[x]]", "ROW[x] * 0.1", "say(x)"],
}
OF_LISTS = {
    "guard": [
        "",
        "",
        "",
        "assert len(x) > 0",
        "if len(x) == 0:\n        return -1",
        "if len(x) == 1:\n        return x",
    ],
    "stop": [
        "not x",
        "len(x) == 0",
        "x == []",
        "len(x) <= 1",
        "len(x) == 1",
        "not x[1:]",
        "len(x) < 3",
        "not x or a == 0",
    ],
    "base": ["0", "0.5", "x", "a", "[]", "[]", "x[0]", "x[-1]", "len(x)", "x[:1]", "[x]"],
    "near": ["x[1:], a", "x[1:], a", "x[:-1], a", "x[:-1], a", "x[2:], a", "x[:-2], a", "x[1:], a - 1"],
    "far": ["x[2:], a", "x[1:], a", "x[:-2], a", "x[:-1], a"],
    "piece": [
        *("x[0]", "x[-1]", "x[1]", "x[-2]", "x[0] * 0.1", "len(x)", "sum(x)", "say(x[0])", "risky(x[0])"),
        *("[x[0]]", "[x[-1]]", "[say(x[0])]", "[x[0], a]", "[x]", "x[:2]", "x[-2:]", "x[1:-1]", "[x.pop()]"),
    ],
}
STEPS = [
    "return {piece} + f({near})",
    "return f({near}) + {piece}",
    "return {piece} + f({near}) + {piece}",
    "return {piece} - f({near})",
    "return max({piece}, f({near}))",
    "return say(f({near}))",
    "return [{piece}, f({near})]",
    "return {piece} + f({near}) if {piece} != a else f({near})",
    "r = f({near})\n    return r if r > {piece} else {piece}",
    "r = f({near})\n    r.append({piece})\n    return r",
    "p = {piece}\n    r = f({near})\n    print(p)\n    return r",
    "if {piece} == a:\n        return 7\n    return {piece} - f({near})",
    "if {stop}:\n        return -f({near})\n    return f({near}) * 2",
    "return f({near}) + f({far})",
    "return f({near}) + {piece} + f({near})",
    "return [f({near}), f({near})]",
    "return max({piece} + f({far}), f({near}))",
    "b = f({near})\n    c = f({far})\n    return b - c",
    "if f({near}) > {piece}:\n        return f({near})\n    return {piece}",
    "if {piece} > a:\n        print(f({near}))\n    if {piece} < a:\n        f({far})\n    return 1",
]
ROW = "ROW = [4, 1, 7, 2]\n"
_NUMBERS = ["-2", "0", "1", "2", "3", "4", "6"]
_LISTS = ["[]", "[5]", "[4, 1]", "[1, 7, 2]", "[2, 0, 5, 1, 4]"]


class _Drawing(dict):
    """Draws anew for each field of a template, or, half of the time, repeats the last."""

    def __missing__(self, field):
        draw, last = self["draw"], self["last"]
        if field not in last or draw(st.booleans()):
            last[field] = draw(one_of(self["options"][field]))
        return last[field]


@st.composite
def ladders(draw):
    """A function f(x, a), and values for x."""
    options = draw(one_of([OF_NUMBERS, OF_INDICES, OF_LISTS, OF_LISTS]))
    template = "def f(x, a):\n    {guard}\n    if {stop}:\n        return {base}\n    " + draw(one_of(STEPS))
    source = template.format_map(_Drawing(draw=draw, options=options, last={}))
    return ROW + source.replace("\n    \n", "\n") + "\n", _LISTS if options is OF_LISTS else _NUMBERS
