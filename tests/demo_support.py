"""Making a classroom page, and using it in a browser as a class would."""

from functools import cache
from pathlib import Path

from transmute.model import Options
from transmute.teaching.demo.lesson import lesson_of
from transmute.teaching.demo.page import render
from transmute.teaching.subject import gather

FIXTURES = Path(__file__).parent.parent / "fixtures"

CUBE = """\
def cube(n: int) -> int:
    assert n >= 0

    def go(i, x, y, z):
        if i == n:
            return x
        return go(i + 1, x + y, y + z, z + 6)

    return go(0, 0, 1, 6)
"""
COUNTDOWN = "def countdown(n):\n    if n > 0:\n        print(n)\n        countdown(n - 1)\n"
FIB = "def fib(n):\n    if n < 2:\n        return n\n    return fib(n - 1) + fib(n - 2)\n"
REVERSE = 'def reverse(s):\n    if s == "":\n        return ""\n    return reverse(s[1:]) + s[0]\n'
EVENS = """\
def evens(xs):
    if not xs:
        return []
    if xs[0] % 2 == 0:
        return [xs[0]] + evens(xs[1:])
    return evens(xs[1:])
"""
SEARCH = """\
def search(xs, target, low, high):
    if low > high:
        return -1
    mid = (low + high) // 2
    if xs[mid] == target:
        return mid
    if xs[mid] < target:
        return search(xs, target, mid + 1, high)
    return search(xs, target, low, mid - 1)
"""
TREE = """\
class Node:
    def __init__(self, value, left=None, right=None):
        self.value = value
        self.left = left
        self.right = right


def total(tree):
    if tree is None:
        return 0
    return tree.value + total(tree.left) + total(tree.right)
"""


def fixture(name):
    return (FIXTURES / f"{name}.py").read_text(encoding="utf-8")


def table_function(size, linked):
    """`size` updates. Each of the first `linked` reads the next one's variable, so it must go before it."""
    names = "abcdefghijk"[: size - 1]
    values = [f"{one} + {names[at + 1] if at < linked else 1}" for at, one in enumerate(names)]
    return (
        f"def table(n: int, {', '.join(f'{one}: int' for one in names)}):\n"
        f"    if n <= 0:\n        return {', '.join(names)}\n"
        f"    return table(n - 1, {', '.join(values)})\n"
    )


@cache
def subjects_of(source, strict=False):
    report, subjects = gather(source, Options(strict=strict), "lesson.py")
    assert not report.diagnostics
    return subjects


@cache
def lessons_of(source, *calls, strict=False):
    return [lesson_of(one, calls) for one in subjects_of(source, strict)]


@cache
def page_of(source, *calls, strict=False):
    return render(subjects_of(source, strict), calls, "lesson.py", "math")


class Classroom:
    """Goes only by what is on show."""

    def __init__(self, page):
        self.page = page

    def shown(self, selector):
        return self.page.locator(f".slide:visible {selector}").locator("visible=true")

    def texts(self, selector):
        return [" ".join(text.split()) for text in self.shown(selector).all_inner_texts()]

    def text(self, selector=""):
        [text] = self.texts(selector)
        return text

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def click(self, name):
        self.page.get_by_role("button", name=name).click()

    def pick(self, first_update):
        choices = self.texts(".choice code:first-child")
        self.shown(".choice").nth(choices.index(first_update)).click()

    def advance_to(self, label):
        """Until the Next button reads so."""
        for _ in range(40):
            if label in self.page.locator("#next").inner_text():
                return
            self.press("PageDown")
        raise AssertionError(f"never came to {label!r}")

    def reveal(self):
        self.advance_to("Reveal")
        self.press("PageDown")
        return self.text(".headline")

    def walk(self):
        """Stops at every beat from here to the end."""
        for _ in range(200):
            yield
            if self.page.locator("#next").is_disabled():
                return
            self.press("PageDown")
        raise AssertionError("the page does not end")

    def arrangement(self):
        return self.texts(".arranger code")

    def arrange_by_keyboard(self, updates):
        for place, update in enumerate(updates):
            now = self.arrangement().index(update)
            self.shown(".arranger li").nth(now).focus()
            self.press(*["ArrowUp"] * (now - place))
        assert self.arrangement() == updates

    def grips(self):
        boxes = (grip.bounding_box() for grip in self.shown(".grip").all())
        return [{"x": box["x"] + box["width"] / 2, "y": box["y"] + box["height"] / 2} for box in boxes]
