"""Citations: each is a link, shows its target in place, and lets the reader return."""

import re

import pytest
from contents import CHAPTERS, HTML, PAGES, built, prose
from playwright.sync_api import expect

CITED = r"(?i)(?<![\w)])\(\d+\.\d+\)|(?:chapter|exercise|solution)s? \d|figure \d+\.\d"
NO_LINKS = "a, pre, code, .math, template, h1, h2, h3, summary, .admonition-title"
TOP = "(element) => element.getBoundingClientRect().top"
TEX = """() => [...MathJax.startup.document.math]
  .filter((item) => item.typesetRoot?.closest("#ab-preview"))
  .map((item) => item.math)"""


def cite(page, anchor):
    return page.locator(f"article a.preview-{anchor}:visible").first


def settled(page):
    page.wait_for_selector("html[data-settled]")
    return page


def assert_on_screen(element):
    box, window = element.bounding_box(), element.page.viewport_size
    assert box["x"] >= 0 and box["x"] + box["width"] <= window["width"]
    assert box["y"] >= 0 and box["y"] + box["height"] <= window["height"]


@pytest.mark.parametrize("name", PAGES)
def test_every_citation_is_a_link_to_what_it_names_and_has_a_preview(name):
    page = built(name).article
    for link in page.select("a.ab-cite, a.ab-term"):
        (preview,) = (one for one in link["class"] if one.startswith("preview-"))
        heading = str(page.find("template", id=preview).a)
        if "ab-cite" in link["class"] and (number := re.search(r"[\d.]*\d", link.text)):
            assert re.search(rf"[ (]{re.escape(number[0])}\b", heading), link
            anchor = number[0].replace(".", "-")
            assert re.search(rf"#\w+-{anchor}$|^0?{anchor}-|^#$", link["href"]), link
    for part in page.select(f"{NO_LINKS}, .ab-number"):
        part.replace_with("…")
    assert re.findall(CITED, page.get_text()) == []


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_chapter_links_a_few_terms_and_each_once(name):
    page = built(name).article
    terms = [link["href"] for link in page.select("a.ab-term")]
    assert terms or name == CHAPTERS[0]  # which defines all that it uses
    assert len(terms) == len(set(terms)) <= 25
    assert not page.select("details a.ab-term")


def test_hovering_shows_the_equation_from_another_chapter(root, open_address):
    page = settled(open_address(f"{root}/book/10-non-ergodic.html"))
    preview = page.locator("#ab-preview")
    cite(page, "equation-7-16").hover()
    expect(preview).to_be_visible()
    (tex,) = page.evaluate(TEX)
    assert f"{tex} \\tag{{7.16}}" in prose("07-steady-states")
    assert (
        preview.locator("mjx-container").count() == 1
        and "\\" not in preview.inner_text()
    )
    assert_on_screen(preview)

    preview.hover()  # it stays for a pointer that moves on to it
    page.wait_for_timeout(500)
    assert preview.is_visible()
    page.mouse.move(0, 0)
    expect(preview).to_be_hidden()


@pytest.mark.parametrize(
    "name, anchor, shows",
    [
        ("12-market-impact", "figure-12-12", "img[src^=data]"),
        ("13-volatility", "exercise-13-2", "text=a restless market by hand"),
        ("13-volatility", "chapter-8", "text=The 2-phase"),
        ("03-batch", "term-propensity", "text=running score"),
    ],
)
def test_the_keyboard_previews_every_kind_of_thing(name, anchor, shows, visit):
    page = visit(name)
    page.evaluate("document.querySelectorAll('details').forEach(d => d.open = true)")
    cite(page, anchor).focus()
    expect(page.locator("#ab-preview").locator(shows).first).to_be_visible()
    assert_on_screen(page.locator("#ab-preview"))
    page.keyboard.press("Escape")
    expect(page.locator("#ab-preview")).to_be_hidden()


@pytest.mark.parametrize("name", ["paper-map", "references"])
def test_every_preview_of_a_page_is_typeset_and_fits_a_phone(name, visit):
    page = visit(name, width=375)
    preview, links = page.locator("#ab-preview"), page.locator("a.ab-cite")
    classes = " ".join(links.evaluate_all("all => all.map(a => a.className)"))
    for anchor in set(re.findall(r"preview-\S+", classes)):
        link = page.locator(f"a.{anchor}").first
        link.evaluate("a => a.scrollIntoView({block: 'center', behavior: 'instant'})")
        link.focus()
        expect(link).to_have_attribute("aria-describedby", "ab-preview")
        assert_on_screen(preview)
        assert (
            "\\" not in preview.inner_text() and not preview.locator("mjx-merror").all()
        )


def test_on_a_phone_a_previewed_equation_fits_or_shows_that_it_goes_on(visit):
    page = visit("05-disorder", width=375)
    links = page.locator("a[class*=preview-equation]:visible")
    seen = set()
    for classes in set(links.evaluate_all("all => all.map(a => a.className)")):
        link = page.locator(f"a[class='{classes}']:visible").first
        link.focus()
        page.wait_for_selector(f"a[class='{classes}'][aria-describedby]")
        cut, shadow = page.locator("#ab-preview div.math").evaluate("""(box) => [
          box.scrollWidth > box.clientWidth + 2, getComputedStyle(box).boxShadow]""")
        seen.add((cut, shadow != "none"))
    assert seen == {(True, True), (False, False)}


def test_a_first_tap_previews_and_a_second_follows(visit):
    page = visit("10-non-ergodic", width=375, has_touch=True, is_mobile=True)
    here, preview = page.url, page.locator("#ab-preview")
    cite(page, "equation-7-16").tap()
    expect(preview).to_be_visible()
    assert page.url == here
    page.touchscreen.tap(3, 3)
    expect(preview).to_be_hidden()
    cite(page, "equation-7-16").tap()
    expect(preview).to_be_visible()
    cite(page, "equation-7-16").tap()
    page.wait_for_url("**/07-steady-states.html#equation-7-16")


@pytest.mark.parametrize("same_page", [True, False])
def test_back_returns_to_the_place_with_its_fold_open(same_page, root, open_address):
    page = settled(open_address(f"{root}/book/13-volatility.html"))
    fold = page.locator("#solution-13-2")
    fold.locator("summary").first.click()
    link = fold.locator(f"a.preview-equation-{'13-12' if same_page else '10-7'}").first
    link.evaluate("a => a.scrollIntoView({block: 'center', behavior: 'instant'})")
    before, here = link.evaluate(TOP), page.url
    link.click()
    page.wait_for_url("**#equation-*")
    settled(page)
    expect(page.locator(":target")).to_be_in_viewport(ratio=1)

    page.go_back()
    page.wait_for_url(here)
    settled(page)
    expect(link).to_be_in_viewport()
    assert abs(link.evaluate(TOP) - before) < 3


def test_following_a_link_opens_the_fold_round_its_target(open_address):
    address = (HTML / "book" / "12-market-impact.html").as_uri()
    page = settled(open_address(f"{address}#figure-12-12"))
    expect(page.locator("details[open] #figure-12-12")).to_be_in_viewport(ratio=0.99)
    assert page.locator("article details[open]").count() == 1

    page.evaluate("location.hash = 'solution-12-1'")
    expect(page.locator("#solution-12-1 p").first).to_be_in_viewport()
