"""The keyboard, the drawers and the theme's buttons."""

import pytest
from contents import HTML
from playwright.sync_api import expect

PHONE = {"width": 375, "height": 667, "has_touch": True, "is_mobile": True}
# Chromium's own error, with "Don't allow sites to save data".
BLOCK_STORAGE = """for (const name of ["localStorage", "sessionStorage"]) {
  const get = () => { throw new DOMException("Access is denied", "SecurityError"); };
  Object.defineProperty(window, name, { get, configurable: true });
}"""
STOPS = """(article) => [...article.querySelectorAll("[tabindex='0']")]
  .filter((box) => box.checkVisibility() && box.scrollWidth <= box.clientWidth)
  .map((box) => box.outerHTML.slice(0, 60))"""
FOLLOWS_TARGET = """() => document.querySelector(":target")
  .compareDocumentPosition(document.activeElement) & Node.DOCUMENT_POSITION_FOLLOWING"""


def test_tab_stops_at_no_formula_that_does_not_scroll(visit):
    article = visit("09-one-zero-phase").locator("article")
    assert article.locator("mjx-container").count() > 100
    assert article.evaluate(STOPS) == []


@pytest.mark.parametrize("anchor", ["equation-9-4", "equation-7-17"])
def test_the_focus_follows_a_link_and_comes_back(anchor, visit):
    page = visit("09-one-zero-phase")
    here, link = page.url, page.locator(f"a.preview-{anchor}:visible").last
    link.press("Enter")
    page.wait_for_url(f"**#{anchor}")
    page.wait_for_selector("html[data-settled] :target:focus")
    page.keyboard.press("Tab")
    assert page.evaluate(FOLLOWS_TARGET)
    page.go_back()
    page.wait_for_url(here)
    page.wait_for_selector("html[data-settled]")
    expect(link).to_be_focused()


@pytest.mark.parametrize(
    "name, figure, edge",
    [("01-market", ".ab-figure", "end"), ("index", ".live-market", "start")],
)
def test_tabbing_to_a_slider_brings_its_figure_into_view(name, figure, edge, visit):
    page = visit(name, width=1280, height=720)
    figure = page.locator(f"{figure}:has(input)").first
    slider, picture = figure.locator("input").first, figure.locator("img, canvas").first
    slider.press("Shift+Tab")
    slider.evaluate(f"s => s.scrollIntoView({{block: '{edge}', behavior: 'instant'}})")
    expect(picture).not_to_be_in_viewport(ratio=0.5)
    page.keyboard.press("Tab")
    expect(slider).to_be_focused()
    expect(slider).to_be_in_viewport(ratio=0.99)
    expect(picture).to_be_in_viewport(ratio=0.99)


def test_the_contents_drawer_closes_on_the_section_that_was_chosen(visit):
    page = visit("notation", **PHONE)
    for section in ("Steady states", "The market", "The market"):
        page.locator(".secondary-toggle:visible").tap()
        page.locator("dialog[open]").get_by_role("link", name=section).tap()
        expect(page.locator("dialog[open]")).to_have_count(0)
        expect(page.locator("h2", has_text=section)).to_be_in_viewport(ratio=0.99)


def test_the_buttons_work_with_site_data_blocked(open_address):
    page = open_address("about:blank", **PHONE)
    page.add_init_script(BLOCK_STORAGE)
    page.goto((HTML / "book" / "glossary.html").as_uri())
    page.wait_for_selector("html[data-settled]")
    page.locator(".primary-toggle:visible").tap()
    expect(page.locator("dialog[open] .bd-sidenav").first).to_be_visible()
    page.keyboard.press("Escape")
    for mode in ("dark", "light"):
        page.locator(".theme-switch-button:visible").tap()
        expect(page.locator("html")).to_have_attribute("data-mode", mode)
    page.locator(".search-button__button:visible").tap()
    page.keyboard.type("surplus\n")
    page.wait_for_selector("#ab-results li")


@pytest.mark.parametrize("width", [960, 991, 992])
def test_the_sidebar_button_hides_and_shows_the_sidebar(width, visit):
    page = visit("glossary", width=width)
    link = page.locator(".bd-sidenav a").first
    for state in ("hidden", "visible"):
        page.locator(".primary-toggle:visible").click()
        assert page.locator("dialog[open]").count() == 0
        link.wait_for(state=state)
