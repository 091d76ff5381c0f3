"""Questions on a built page, from a file, with no kernel."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from contents import CHAPTERS, built, cells
from nbformat.v4 import new_code_cell, new_markdown_cell
from playwright.sync_api import expect
from tiny_book import Book

pytestmark = pytest.mark.xdist_group("questions")

ASKING = """
import asymbook as ab
ab.ask({"It is $a<b$.": "See (1.1).", "It <i>falls</i>.": "Right. By $q$."})
ab.feedback("my_q", [1.0], at=[{}])
print("for notebooks only")
"""
BOX = 'ab.ask_number("What is $\\\\alpha_c$?", 0.6626, 0.005, {"That is α*.": -1.637})'


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    book = Book(tmp_path_factory.mktemp("questions"))
    predict = new_markdown_cell(
        "$$a = b \\tag{1.1}$$\n\n> **Predict**\n>\n> What then?"
    )
    asking, box = (
        new_code_cell(c, metadata={"tags": ["feedback"]}) for c in (ASKING, BOX)
    )
    book.add("mine", predict, asking, new_markdown_cell("And now."), box)
    book.build()
    return (book.root / "_build/html/book/mine.html").as_uri()


def test_a_choice_opens_its_own_reply_by_keyboard_and_by_touch(address, open_address):
    page = open_address(address, width=360, has_touch=True, color_scheme="dark")
    page.wait_for_selector("html[data-settled]")
    choices, replies = (
        page.locator(f".important {s}") for s in ("summary", ".ab-reply")
    )
    assert "ab.ask" not in page.content() and "notebooks only" not in page.content()
    expect(choices.nth(1)).to_have_text("B. It <i>falls</i>.")
    expect(choices.first.locator("mjx-container")).to_be_visible()
    expect(replies.first).to_be_hidden()
    choices.first.focus()
    page.keyboard.press("Enter")
    expect(replies.first).to_have_text("Not quite. See (1.1).")
    expect(replies.first.locator("a.ab-cite")).to_be_visible()
    expect(replies.nth(1)).to_be_hidden()
    choices.nth(1).tap()
    expect(replies.nth(1).locator("mjx-container")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert Axe().run(page, ".ab-question", {"preload": False}).violations_count == 0


def test_a_box_reads_what_people_type(address, open_address):
    page = open_address(address)
    entry, reply = page.get_by_label("Your number"), page.locator(".ab-question output")
    for typed, said in {
        "0.66": "Right.",
        "": "Not tried yet",
        "0,66": "Right.",
        "0.65": "0.65 is too small",
        "2/3": "Right.",
        "0.67": "0.67 is too large",
        "6.6e-1": "Right.",
        "−1,64": "That is α*.",
        " 2 / 3 ": "Right.",
        "1/0": "Cannot read",
        "+.66": "Right.",
        "0.6 6": "Cannot read",
        "66 %": "Right.",
        "0.66x": "Cannot read “0.66x”",
        "1,000.5": "Cannot read",
        "<img src=x onerror=alert(1)>": "Cannot read “<img src=x onerror=alert(1)>”",
    }.items():
        entry.fill(typed)
        entry.press("Enter")
        expect(reply).to_contain_text(said)
        assert "0.6626" not in reply.inner_text() and not reply.locator("*").count()
    entry.fill("0.66")
    page.get_by_role("button", name="Check").click()
    expect(reply).to_have_text("Right.")
    assert page.url == address


@pytest.mark.parametrize("name", CHAPTERS)
def test_every_question_of_a_chapter_is_on_its_page_and_no_feedback_code(name):
    code = "\n".join(cell.source for cell in cells(name, "code"))
    page = built(name).article
    boxes = len(page.select(".ab-question form"))
    assert boxes == code.count("ab.ask_number(")
    assert len(page.select(".ab-question")) - boxes == code.count("ab.ask(") > 2
    assert "ab.feedback" not in page.text and "Not tried" not in page.text
