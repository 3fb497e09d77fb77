"""The classroom page in a real browser. Every test also fails on a console error or a request."""

import pytest
from browser_support import PHONE, PROJECTOR, chromium
from cli_support import GCD, HEIGHT, LAST
from demo_support import COUNTDOWN, CUBE, EVENS, SEARCH, Classroom, fixture, page_of, table_function


@pytest.fixture(scope="module")
def browser():
    with chromium("the classroom page") as launched:
        yield launched


@pytest.fixture
def open_page(browser, tmp_path):
    file, complaints, requests, pages = tmp_path / "page.html", [], [], []

    def opened(html, size=PROJECTOR, **options):
        file.write_text(html, encoding="utf-8")
        page = browser.new_page(viewport={"width": size[0], "height": size[1]}, **options)
        pages.append(page)
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(error.message))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(file.as_uri())
        return Classroom(page)

    yield opened
    for page in pages:
        page.close()
    assert complaints == []
    assert set(requests) == {file.as_uri()}


def test_factorial_through_a_wrong_and_a_right_order(open_page):
    room = open_page(page_of(fixture("factorial")))
    room.pick("k = k - 1")
    room.advance_to("Reveal")
    assert room.text(".parting") == "✗ 1 3 4 3 3"
    assert room.text("tfoot") == "end returns 24 returns 0"
    assert room.reveal() == "✗ Wrong"
    assert "fact(1) gives 0, but should give 1" in room.text(".failure")
    assert room.texts(".repair code") == ["k = k - 1", "accum = accum * (k + 1)"]
    assert room.shown("svg .violated text").text_content() == "k ✗"
    assert room.text(".reasons code") == "accum = accum * k"

    room.click("Try another order")
    room.pick("accum = accum * k")
    room.advance_to("Reveal")
    assert room.texts("tbody tr") == [
        "start 4 1 4 1",
        "1 3 4 3 4",
        "2 2 12 2 12",
        "3 1 24 1 24",
        "4 0 24 0 24",
    ]
    assert room.reveal() == "✓ Right"
    assert room.shown("svg .edge").count() == 1
    assert room.texts(".violated, .repair, .failure") == []

    room.advance_to("Why it ends")
    assert "while k != 0:" in room.texts(".listing")[-1]
    room.press("PageDown")
    assert room.texts(".badge") == ["✓ proved"] * 4
    assert "k drops by 1" in room.text()


def test_no_order_works_for_fibonacci_and_the_temporary_does(open_page):
    room = open_page(page_of(fixture("fibonacci")))
    room.click("Arrange another order")
    room.arrange_by_keyboard(["a = b", "b = a + b", "i = i + 1"])
    room.click("Try this order")
    assert room.reveal() == "✗ Wrong"
    assert room.shown("svg .edge").count() == 2
    assert "new_b" not in room.text()

    room.press("PageDown")
    assert room.text(".headline") == "✓ No order works"
    assert "b = new_b" in room.texts(".temporary code")
    room.press("PageDown")
    assert room.texts(".headline") == []
    room.advance_to("The loop")
    assert room.text("tfoot") == "end returns 55 returns 55"
    assert room.text(".headline") == "✓ Right"


def test_insertion_sort_through_a_wrong_and_a_right_order(open_page):
    room = open_page(page_of(fixture("insertion_sort"), "insertion_sort([3, 2, 1])"))
    room.pick("h = h - 1")
    room.advance_to("Reveal")
    assert room.text(".calls [aria-pressed=true]") == "insertion_sort([3, 2, 1])"
    assert room.text(".parting") == "✗ 1 1 [3, 2, 1] 1 [3, 1, 2]"
    assert room.reveal() == "✗ Wrong"
    assert "but should leave" in room.text(".failure")

    room.click("Try another order")
    room.pick("insert(h, high - 1)")
    room.advance_to("Reveal")
    assert room.text("tfoot") == "end leaves [1, 2, 3] leaves [1, 2, 3]"
    assert room.reveal() == "✓ Right"


@pytest.mark.parametrize("name", ["factorial", "fibonacci", "structural_factorial"])
def test_no_answer_is_in_sight_at_the_start(open_page, name):
    room = open_page(page_of(fixture(name)))
    assert room.text("h2") == "Which order is right?"
    for sight in (room.page.inner_text("body"), room.page.locator("body").aria_snapshot()):
        assert not [
            word for word in ("✓", "✗", "Right", "Wrong", "while", "new_", "restored") if word in sight
        ]
    boxes = [choice.bounding_box() for choice in room.shown(".choice").all()]
    assert len(boxes) > 1
    assert len({(box["y"], round(box["width"])) for box in boxes}) == 1


@pytest.mark.parametrize(("forward", "back"), [("ArrowRight", "ArrowLeft"), ("PageDown", "PageUp")])
def test_stepping_drags_the_invariant_one_update_at_a_time(open_page, forward, back):
    room = open_page(page_of(fixture("factorial")))
    room.pick("k = k - 1")
    assert room.shown(".assertion:not(.blank)").count() == 1
    assert room.texts(".changed, .parting") == []
    room.press(forward)
    assert room.shown(".current munderover .changed").text_content() == "2"
    room.click("Python")
    assert room.texts("math") == []
    assert "math.prod(range(k + 2, n + 1))" in room.text(".current")
    assert "2" in room.texts(".current .changed")
    room.press(forward)
    assert "accum == k * math.prod" in room.text(".current")
    assert room.page.get_by_role("status").text_content().startswith("After accum = accum * k:")
    room.press(back, back)
    assert room.shown(".assertion:not(.blank)").count() == 1
    room.press(back)
    assert room.text("h2") == "Which order is right?"


def test_another_call_can_be_traced(open_page):
    room = open_page(page_of(fixture("factorial"), "fact(2)", "fact(12)"))
    room.press("a")
    room.advance_to("Reveal")
    assert room.text("tfoot").startswith("end returns 2 ")
    room.click("fact(12)")
    assert room.text("tfoot").startswith("end returns 479001600 ")
    assert room.texts("tbody th")[-2:] == ["⋮", "12"]


def test_saying_that_no_order_works_can_be_wrong(open_page):
    room = open_page(page_of(fixture("factorial")))
    room.press("n")
    assert room.text(".headline") == "✗ Wrong"
    assert "1 of the 2 orders is right" in room.text()


def test_markup_in_the_source_shows_as_text(open_page):
    comment = "# </script><b>bold</b> <!-- &amp; {{ 1 + 1 }}"
    update = 's = s + "</script><b>" * n'
    source = f'def f(n, s=""):\n    {comment}\n    if n <= 0:\n        return s\n'
    source += f"    return f(n - 1, {update[4:]})\n"
    room = open_page(page_of(source, "f(1, '</template><b>')"))
    assert comment in room.text(".listing")
    assert update in room.texts(".choice code")
    cells = set()
    for _ in room.walk():
        assert room.page.locator("b").count() == 0
        cells.update(room.texts("td"))
    assert "'</template><b></script><b>'" in cells


def test_arranging_with_the_mouse(open_page):
    room = open_page(page_of(CUBE))
    before, grips = room.arrangement(), room.grips()
    room.page.mouse.move(**grips[0])
    room.page.mouse.down()
    room.page.mouse.move(grips[2]["x"], grips[2]["y"] + 5, steps=6)
    room.page.mouse.up()
    room.page.mouse.move(**grips[0])
    assert room.arrangement() == [before[1], before[2], before[0], before[3]]


def test_arranging_by_touch(open_page):
    room = open_page(page_of(CUBE), PHONE, has_touch=True, is_mobile=True)
    room.shown(".arranger li").last.scroll_into_view_if_needed()
    before, grips = room.arrangement(), room.grips()
    screen = room.page.context.new_cdp_session(room.page)
    path = [
        ("touchStart", [grips[3]]),
        *(("touchMove", [{**one, "y": one["y"] - 5}]) for one in grips[2::-1]),
    ]
    for kind, points in [*path, ("touchEnd", [])]:
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    assert room.arrangement() == [before[3], *before[:3]]


def test_arranging_by_keyboard_and_by_button(open_page):
    room = open_page(page_of(CUBE))
    room.arrange_by_keyboard(["x = x + y", "i = i + 1", "y = y + z", "z = z + 6"])
    room.press("PageDown")
    assert room.texts(".update") == ["x = x + y", "i = i + 1", "y = y + z", "z = z + 6"]
    assert room.reveal() == "✓ Right"
    room.click("Try another order")
    room.click("Move z = z + 6 up")
    room.click("Try this order")
    assert room.reveal() == "✗ Wrong"
    assert "y reads z after z changed" in room.text(".report")


def test_twelve_updates_are_arranged_and_judged(open_page):
    room = open_page(page_of(table_function(12, linked=7), strict=True))
    right = sorted(room.arrangement())
    room.arrange_by_keyboard(right)
    room.click("Try this order")
    assert room.reveal() == "✓ Right"

    room.click("Try another order")
    room.click("Move b = b + c up")
    room.click("Try this order")
    assert room.text(".stand-in").startswith("Yours does the same as this one")
    assert room.reveal() == "✗ Wrong"
    assert room.text(".reasons .violated code") == "a = a + b"

    room.click("Try another order")
    room.arrange_by_keyboard(right[::-1])
    room.click("Try this order")
    assert room.text(".headline") == "? Against the graph"
    assert room.shown("svg .violated").count() == 7


def test_an_order_of_six_that_is_not_worked_out_still_has_its_verdict(open_page):
    room = open_page(page_of(table_function(6, linked=4).replace("e + 1", "e + n"), strict=True))
    room.arrange_by_keyboard(sorted(room.arrangement(), reverse=True))
    room.click("Try this order")
    assert room.text(".headline") == "✗ Wrong"
    assert room.shown("svg .violated").count() == 5


def test_a_clicker_alone_gets_through_every_kind_of_function(open_page):
    cases = "def halve(n, steps):\n    if n <= 1:\n        return steps\n    if n % 2:\n"
    cases += "        return halve(n - 1, steps + n)\n    return halve(n // 2, steps + 1)\n"
    room = open_page(page_of("\n".join([HEIGHT, LAST, cases, COUNTDOWN, GCD]), strict=True))
    titles = ["halve, line 15", "halve, line 16", "countdown", "gcd", "last", "height"]
    assert room.page.locator("option").all_inner_texts() == titles
    seen = " ".join(room.text() for _ in room.walk())
    for words in (
        "There is no invariant to drag",
        "✗ Wrong",
        "✓ Right",
        "✓ No order works",
        "no order to choose",
    ):
        assert words in seen
    assert room.text("h2") == "No loop for height"
    assert "calls itself twice" in room.text()
    room.page.get_by_label("Function").select_option("countdown")
    assert "print(n)" in room.text(".listing")


@pytest.mark.parametrize("size", [(1920, 1080), PROJECTOR, (1024, 768), PHONE])
def test_every_beat_fits_the_screen(open_page, size):
    room = open_page(page_of(fixture("fibonacci")), size)
    overflow = """() => {
        const main = document.querySelector("main");
        const boxes = [document.body, main, ...main.querySelectorAll(".trace, .assertion, .invariant")];
        const sideways = boxes.some((box) => box.scrollWidth > box.clientWidth + 1);
        return [sideways, main.scrollHeight > main.clientHeight];
    }"""
    for _ in room.walk():
        sideways, downwards = room.page.evaluate(overflow)
        assert not sideways, room.text("h2")
        assert not downwards or size == PHONE, room.text("h2")


@pytest.mark.parametrize("source", [EVENS, fixture("fibonacci")], ids=["filter", "fibonacci"])
def test_on_a_phone_the_choices_are_in_sight(open_page, source):
    room = open_page(page_of(source), PHONE)
    foot = room.page.locator("footer").bounding_box()["y"]
    boxes = [choice.bounding_box() for choice in room.shown(".choice").all()]
    assert len(boxes) > 1 and all(box["y"] + box["height"] < foot for box in boxes)


def test_a_search_has_no_quiz_and_its_calls_can_be_traced(open_page):
    room = open_page(page_of(SEARCH, "search([1, 3], 3, 0, 1)", "search([1, 3], 0, 0, 1)"))
    assert room.texts(".choice") == []
    room.click("Trace")
    assert room.texts("tr") == ["Round low high mid", "start 0 1 0", "1 1 1 1", "end returns 1"]
    room.click("search([1, 3], 0, 0, 1)")
    assert room.text("tfoot") == "end returns -1"


def test_the_colours_follow_the_system_and_can_be_switched(open_page):
    room = open_page(page_of(fixture("factorial")), color_scheme="dark")
    redness = "() => parseInt(getComputedStyle(document.body).backgroundColor.slice(4))"
    assert room.page.evaluate(redness) < 50
    room.click("Dark colours")
    assert room.page.evaluate(redness) > 200
