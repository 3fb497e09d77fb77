"""The quizzes, read as Moodle and PrairieLearn read them, and their answers run by Python."""

import json
import re
import textwrap
import uuid
from html.parser import HTMLParser
from itertools import permutations, product
from xml.etree import ElementTree

import pytest
from markdown_it import MarkdownIt
from oracle_support import FIXTURES, cases
from variants_support import behaviour, exercises_of

from transmute.teaching.variants import moodle, prairielearn
from transmute.teaching.variants.key import key_markdown

FACTORIAL = (FIXTURES / "factorial.py").read_text(encoding="utf-8")
AWKWARD_TEXT = "]]> <b>&amp; {{x}} @@PLUGINFILE@@ (n) `a` | </pl-code> \x07"
AWKWARD = f'''
def wrap(n: int, acc: str) -> str:
    # {AWKWARD_TEXT}
    if n <= 0:
        return acc
    return wrap(n - 1, acc + "{AWKWARD_TEXT}" * n)
'''
SHOWN_TEXT = AWKWARD_TEXT.replace("\x07", "\\x07")


class Page(HTMLParser):
    """Each element as its tag, its attributes and the text inside it."""

    def __init__(self, markup):
        super().__init__()
        self.elements, self._open = [], []
        self.feed(markup)
        assert not self._open

    def handle_starttag(self, tag, attributes):
        self.elements.append({"element": tag, "text": "", **dict(attributes)})
        self._open.append(self.elements[-1])

    def handle_endtag(self, tag):
        assert self._open.pop()["element"] == tag

    def handle_data(self, data):
        for element in self._open:
            element["text"] += data

    def all(self, tag):
        return [element for element in self.elements if element["element"] == tag]


def questions_of(source, **options):
    files, _ = moodle.quiz_files(exercises_of(source, wrong_per_right=3, **options))
    quiz = ElementTree.fromstring(files["quiz.xml"].encode())
    assert quiz.tag == "quiz"
    return list(quiz)


def test_a_moodle_question_has_one_right_answer_and_feedback_for_each():
    seen = []
    calls = [f"fact({n})" for n in range(4)]
    for question in questions_of(FACTORIAL, count=12):
        assert (question.get("type"), question.findtext("single")) == ("multichoice", "true")
        assert question.findtext("name/text")
        assert (
            "fact_accum(k - 1, accum * k)"
            in Page(question.findtext("questiontext/text")).all("pre")[0]["text"]
        )
        answers = question.findall("answer")
        assert sorted(answer.get("fraction") for answer in answers) == ["0", "0", "0", "100"]
        for answer in answers:
            seen.append(code := Page(answer.findtext("text")).all("pre")[0]["text"])
            is_right = all(behaviour(code, call) == behaviour(FACTORIAL, call) for call in calls)
            assert is_right == (answer.get("fraction") == "100")
            feedback = Page(answer.findtext("feedback/text")).all("p")[0]["text"]
            assert re.match(r"Right\. \S" if is_right else r"Wrong\. .* fact\(\d\)", feedback)
    assert len(set(seen)) == 12


def test_users_text_stays_text_in_moodle():
    for question in questions_of(AWKWARD):
        for markup in (element.text for element in question.iter("text")):
            assert {element["element"] for element in Page(markup).elements} <= {"p", "pre", "span", "code"}
            assert "@@" not in markup
        assert SHOWN_TEXT in Page(question.findtext("questiontext/text")).all("span")[0]["text"]


def test_users_text_stays_text_in_the_key():
    page = Page(MarkdownIt().enable("table").render(key_markdown(exercises_of(AWKWARD), "<i>*a*.py")))
    assert not page.all("b") and not page.all("i") and not page.all("em")
    assert any(SHOWN_TEXT in element["text"] for element in page.all("p"))


def pages_of(source, **options):
    files, _ = prairielearn.quiz_files(exercises_of(source, count=2, **options))
    for path, text in files.items():
        if path.endswith("info.json"):
            info = json.loads(text)
            assert info.keys() == {"uuid", "title", "topic", "type"}
            assert (info["type"], str(uuid.UUID(info["uuid"]))) == ("v3", info["uuid"])
    return [text for path, text in files.items() if path.endswith("question.html")]


def test_users_text_stays_text_in_prairielearn():
    [markup] = pages_of(AWKWARD)
    assert "{{" not in markup and "\x07" not in markup
    page = Page(markup)
    assert not page.all("b")
    assert any(SHOWN_TEXT in answer["text"] for answer in page.all("pl-answer"))


def earns_the_marks(blocks):
    """PrairieLearn's rule for `dag`: no distractor, and each block after those that it depends on."""
    done = set()
    for block in blocks:
        if block["correct"] == "false" or not done.issuperset(
            filter(None, block.get("depends", "").split(","))
        ):
            return False
        done.add(block["tag"])
    return True


def assembled(frame, blocks):
    def lines(hole):
        indents = (hole[1] + "    " * int(block.get("indent", 0)) for block in blocks)
        return "\n".join(
            textwrap.indent(block["text"], indent) for block, indent in zip(blocks, indents, strict=True)
        )

    return re.sub(r"( *)\.\.\.  # Your blocks go here\.", lines, frame)


def submissions(answers):
    """Every order of each stretch of equal indentation, with every choice among the pairs."""
    right = [answer for answer in answers if answer["correct"] == "true"]
    stretches = [[]]
    for block in right:
        previous = stretches[-1][-1:]
        is_apart = any(one["text"].startswith("while ") for one in (*previous, block))
        if previous and (is_apart or previous[0].get("indent") != block.get("indent")):
            stretches.append([])
        stretches[-1].append(block)
    for orders in product(*map(permutations, stretches)):
        blocks = [block for order in orders for block in order]
        rivals = {one["distractor-for"]: one for one in answers if one["correct"] == "false"}
        pairs = (
            [block, *[{**block, **rivals[block["tag"]]}]] if block["tag"] in rivals else [block]
            for block in blocks
        )
        yield from product(*pairs)


EXERCISES = cases("exercises") | cases("invariants")
PARITY = "def f(n: int, acc: int):\n    return acc if n <= 0 else f(n - 2, acc + n % 2)\n"
TWICE = "def f(n: int):\n    print(n)\n    if n > 0:\n        f(n - 1)\n"


@pytest.mark.parametrize(
    ("source", "calls"),
    [
        (FACTORIAL, [f"fact({n})" for n in range(4)]),
        (PARITY, [f"f({n}, 1)" for n in range(5)]),
        (TWICE, ["f(0)", "f(1)", "f(2)"]),
        *(
            (EXERCISES[name]["source"], EXERCISES[name]["calls"])
            for name in ("gcd", "prodbin", "factorial_up")
        ),
    ],
    ids=["factorial", "parity", "twice", "gcd", "prodbin", "factorial_up"],
)
def test_blocks_earn_the_marks_just_when_the_loop_is_right(source, calls):
    expected = {call: behaviour(source, call) for call in calls}
    pages = [Page(markup) for markup in pages_of(source)]
    assert pages
    for page in pages:
        [element], answers = page.all("pl-order-blocks"), page.all("pl-answer")
        assert element["grading-method"] == "dag"
        assert len({answer["text"] for answer in answers}) == len(answers)
        verdicts = set()
        for blocks in submissions(answers):
            code = assembled(page.all("pl-code")[-1]["text"], blocks)
            is_right = all(behaviour(code, call) == outcome for call, outcome in expected.items())
            assert earns_the_marks(blocks) == is_right, code
            verdicts.add(is_right)
        assert verdicts == {True, False}


def test_independent_updates_may_come_in_either_order():
    [markup] = pages_of(EXERCISES["power_down"]["source"])
    earning = [blocks for blocks in submissions(Page(markup).all("pl-answer")) if earns_the_marks(blocks)]
    assert len(earning) == 4


def test_a_distractors_feedback_is_in_the_only_mode_that_shows_it():
    [page] = map(Page, pages_of(FACTORIAL))
    distractors = [answer for answer in page.all("pl-answer") if answer["correct"] == "false"]
    assert distractors and all(answer["distractor-feedback"] for answer in distractors)
    assert page.all("pl-order-blocks")[0]["feedback"] == "first-wrong-verbose"
