"""Making variants, and holding them to their key with Python itself."""

import ast
import json
import re
import textwrap

from oracle_support import observe

from transmute.model import Options
from transmute.teaching.variants.exercises import make_exercises
from transmute.teaching.variants.key import key_json

# Far more than any sample call needs, and few enough that a number which doubles each round stays small.
_MOST_LINES = 20_000


def exercises_of(source, count=None, seed=0, wrong_per_right=1.5, **options):
    text = textwrap.dedent(source)
    return make_exercises(text, Options(**options), count=count, seed=seed, wrong_per_right=wrong_per_right)[
        1
    ]


def variants_of(source, **options):
    """Each entry of the key, with its file's text under `text`."""
    exercises = exercises_of(source, **options)
    texts = {entry.file: entry.text for exercise in exercises for entry in exercise.entries}
    return [{**entry, "text": texts[entry["file"]]} for entry in json.loads(key_json(exercises))["variants"]]


def behaviour(source, call):
    """What a call gives, what it prints, and its arguments afterwards."""
    node = ast.parse(call, mode="eval").body
    shown, printed = observe(source, call, _MOST_LINES)
    if shown == "does not stop" or shown.startswith("raises ") or not isinstance(node, ast.Call):
        return shown, printed, None
    given = ", ".join(map(ast.unparse, node.args))
    node.args = [ast.Starred(ast.Name("given"))]
    plain = "[one for one in given if type(one) in (int, str, list, tuple, dict)]"
    after, _ = observe(source, f"(lambda *given: ({ast.unparse(node)}, {plain})[1])({given})", _MOST_LINES)
    return shown, printed, re.sub(r" at 0x\w+", "", after)


def assert_true_to_key(source, variants, calls=()):
    """Each wrong one fails just as the key says. Each right one passes all those calls, and `calls` too."""
    source = textwrap.dedent(source)
    examples = [variant["counterexample"] for variant in variants if not variant["correct"]]
    expected = {call: behaviour(source, call) for call in (*calls, *(one["call"] for one in examples))}
    assert len({variant["text"] for variant in variants}) == len(variants)
    for variant in variants:
        text, example = variant["text"], variant["counterexample"]
        if variant["correct"]:
            assert (variant["mistake"], example) == (None, None)
            for call, outcome in expected.items():
                assert behaviour(text, call) == outcome, f"{call}\n{text}"
        else:
            right, got = expected[example["call"]], behaviour(text, example["call"])
            assert got != right, f"{example}\n{text}"
            for said, seen in ((example["expected"], right[0]), (example["got"], got[0])):
                assert said == seen or " at 0x" in seen, f"{example}\n{text}"
            if "got_printed" in example:
                assert got[1].endswith(example["got_printed"])
