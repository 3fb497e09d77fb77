"""The built playground in Chromium, served from a sub-path.

Every test also fails on a console error, and on a request for anything outside the playground's folder.
Each visit starts Pyodide afresh, which takes seconds, so a test follows a student through several steps.
"""

import gzip
import re
from urllib.parse import quote, quote_plus

import pytest
from browser_support import PHONE, PROJECTOR, chromium, go_without
from filelock import FileLock
from playwright.sync_api import expect

from playground.build import DOWNLOADS, build
from playground.serving import served
from playground.tools import missing_tools

PATIENCE = 180_000  # Milliseconds. How quick it is, is the benchmark's matter.

POWER = """\
def power(b: int, e: int) -> int:
    assert e >= 0
    return 1 if e == 0 else b * power(b, e - 1)
"""
TOTAL = "def total(n: int) -> int:\n    assert n >= 0\n    return 0 if n == 0 else n + total(n - 1)\n"
WRONG = "def total(n):\n    s = 0\n    while n > 0:\n        n = n - 1\n        s = s + n\n    return s\n"
RIGHT = "def total(n):\n    s = 0\n    while n > 0:\n        s = s + n\n        n = n - 1\n    return s\n"
MARKUP = "</script><img src=x id=planted onerror=alert(1)> 100% π&#"


@pytest.fixture(scope="module")
def browser():
    with chromium("the playground") as launched:
        yield launched


@pytest.fixture(scope="module")
def folder(browser, tmp_path_factory):
    if missing := missing_tools():
        go_without(f"the playground cannot be built for its tests. {missing}")
    built = tmp_path_factory.mktemp("host") / "week-3"
    DOWNLOADS.parent.mkdir(exist_ok=True)
    with FileLock(DOWNLOADS.with_suffix(".lock")):  # Each of pytest's workers may come here.
        build(built)
    return built


class Student:
    def __init__(self, page, address):
        self.page, self.address = page, address

    def visit(self, ending=""):
        self.page.goto(self.address + ending)

    def editor(self, name):
        return self.page.get_by_role("textbox", name=name)

    def text_in(self, name):
        return "\n".join(self.editor(name).locator(".cm-line").all_text_contents())

    def write(self, name, text):
        self.editor(name).focus()
        self.page.keyboard.press("Control+a")
        self.page.keyboard.insert_text(text)

    def click(self, name, role="button"):
        self.page.get_by_role(role, name=name, exact=True).click()

    def sees(self, selector, text):
        expect(self.page.locator(selector)).to_contain_text(text, timeout=PATIENCE)

    def sees_proved(self, name):
        self.sees("#conversion", f"Invariant of {name}")
        assert self.page.locator("#conversion .badge").all_inner_texts() == ["✓ proved"] * 4

    def tab_to(self, name):
        for _ in range(20):
            self.page.keyboard.press("Escape")
            self.page.keyboard.press("Tab")
            if (
                self.page.evaluate("document.activeElement.ariaLabel ?? document.activeElement.innerText")
                == name
            ):
                return
        raise AssertionError(f"the keyboard does not reach {name}")


@pytest.fixture
def student(browser, folder):
    complaints, requests = [], []
    context = browser.new_context(viewport=dict(zip(("width", "height"), PROJECTOR, strict=True)))
    context.grant_permissions(["clipboard-read", "clipboard-write"])
    context.set_default_timeout(PATIENCE)
    context.on("console", lambda message: complaints.append(message.text))
    context.on("weberror", lambda event: complaints.append(event.error.message))
    context.on("dialog", lambda dialog: (complaints.append(dialog.message), dialog.dismiss()))
    context.on("request", lambda request: requests.append(request.url))
    with served(folder) as address:
        yield Student(context.new_page(), address)
        context.close()
    assert complaints == []
    assert f"{address}engine/libraries.zip" in requests  # So the worker's requests are among those seen.
    assert [one for one in requests if not one.startswith(address)] == []


def test_a_function_typed_while_the_engine_loads_is_converted_and_proved(student):
    page, held = student.page, []
    page.context.route("**/transmute.zip", lambda route: held.append(route))
    with page.context.expect_event("request", lambda request: request.url.endswith("transmute.zip")):
        student.visit()
    student.write("The recursion", "")
    page.keyboard.type(POWER.replace("\n    ", "\n").rstrip())  # The editor indents.
    student.click("Convert")
    student.sees("#status", "Loading")
    expect(page.get_by_role("progressbar")).to_be_visible()
    assert student.text_in("The recursion") == POWER.rstrip()
    held[0].continue_()

    student.sees_proved("power")
    student.click("Copy the code")
    student.sees("#status", "copied")
    names, loop = {}, page.evaluate("navigator.clipboard.readText()")
    exec(loop, names)
    assert "while" in loop
    assert names["power"](2, 1500) == 2**1500

    page.get_by_text("The earlier forms").click()
    student.sees("#earlier-forms", "Accumulative")
    student.click("Which order is right?")
    lesson = page.frame_locator("#lesson iframe")
    lesson.locator(".slide:visible .choice").first.click()
    expect(lesson.locator(".slide:visible h2")).to_contain_text("Drag")
    page.keyboard.press("Escape")
    expect(page.locator("#lesson")).to_be_hidden()


def test_a_shared_link_opens_converted_stays_text_and_loses_no_work(student):
    page, linked = student.page, TOTAL.replace("    assert", f"    print({MARKUP!r} * 0, end='')\n    assert")
    student.visit("#code=" + quote(TOTAL))
    student.sees_proved("total")
    student.write("The recursion", POWER)
    student.sees("#conversion.stale", "total")
    page.reload()
    assert student.text_in("The recursion") == POWER

    student.visit("#code=" + quote_plus(linked.replace("\n", "\r\n")))
    student.sees("#conversion .listing", MARKUP)
    assert student.text_in("The recursion") == linked
    student.click("Copy a link")
    student.sees("#status", "copied")
    assert (
        page.evaluate("navigator.clipboard.readText()") == f"{student.address}#code={quote(linked, safe='')}"
    )
    student.click("Which order is right?")
    expect(page.frame_locator("iframe").locator("main")).to_contain_text(MARKUP, timeout=PATIENCE)
    assert [frame.locator("#planted").count() for frame in page.frames] == [0, 0]
    student.click("Back to the editor")

    student.visit("#code=def%20f%E2%8")
    student.sees("#conversion", "This link is damaged")
    assert student.text_in("The recursion") == linked
    page.get_by_label("Examples").select_option(label="power")
    assert student.text_in("The recursion") == POWER


def test_a_loop_is_checked_on_a_phone_by_keyboard_alone(student):
    page = student.page
    page.set_viewport_size(dict(zip(("width", "height"), PHONE, strict=True)))
    student.visit("#code=" + quote(TOTAL))
    student.sees_proved("total")
    widths = "[document.documentElement, document.querySelector('main')].map((one) => one.scrollWidth)"
    assert page.evaluate(widths) == [375, 375]
    student.tab_to("Check my loop")
    page.keyboard.press("Enter")
    student.tab_to("Your loop")
    assert student.text_in("Your loop").startswith("def total(n: int) -> int:\n")
    student.write("Your loop", WRONG)
    student.tab_to("Check")
    page.keyboard.press("Enter")
    student.sees("#verdict", "total(1) gives 0, but should give 1")
    expect(page.locator("#verdict .headline")).to_be_in_viewport()
    student.sees("#loop .cm-lintRange-error >> nth=0", "n")
    assert page.evaluate(widths) == [375, 375]

    student.write("Your loop", RIGHT)
    page.keyboard.press("Control+Enter")
    student.sees("#verdict", "total is proved right")
    expect(page.locator("#loop .cm-lintRange-error")).to_have_count(0)
    page.reload()
    assert student.text_in("Your loop") == RIGHT


def test_a_syntax_error_is_marked_and_a_long_job_is_stopped(student):
    page = student.page
    student.visit("#code=" + quote("def f(n):\n    return '😀😀' $ f(n - 1)\n"))
    student.sees("#conversion", "Line 2: Python cannot read this line: invalid syntax")
    assert page.locator("#recursion .cm-lintRange-error").all_inner_texts() == ["$"]
    student.click("Line 2")
    expect(student.editor("The recursion")).to_be_focused()

    student.visit("#code=" + quote("\n".join(POWER.replace("power", f"power{n}") for n in range(500))))
    student.sees("#status", "Converting")
    with page.workers[0].expect_event("close"):
        student.click("Stop")
    student.sees("#status", "Stopped")
    student.write("The recursion", TOTAL)
    student.click("Convert")
    student.sees_proved("total")


def test_the_folder_is_small_and_has_the_notices_of_what_it_holds(folder):
    files = [file for file in folder.rglob("*") if file.is_file()]
    assert sum(len(gzip.compress(file.read_bytes(), 1)) for file in files) <= 25_000_000
    notices = (folder / "licences.txt").read_text(encoding="utf-8")
    named = set(re.findall(r"^=+\n(\S+).*\n=+\n\n\S", notices, re.M))
    assert {
        "Pyodide",
        "Python",
        "z3-solver",
        "black",
        "MarkupSafe",
        "@codemirror/view",
        "@lezer/python",
    } <= named
    assert "Mozilla Public License Version 2.0" in notices
