"""The site's moving parts in Firefox, and in WebKit, which is Safari's engine."""

import engines
import pytest
from contents import HTML

HOME, END, ENTER = "\ue011", "\ue010", "\ue007"  # WebDriver's codes for these keys
FONT_IS_LOADED = """[...document.fonts].some(
  (font) => font.family.includes("MJXTEX-I") && font.status === "loaded")"""
NOT_TYPESET = """[...document.querySelectorAll("article .math")]
  .filter((formula) => !formula.querySelector("mjx-math")
    || formula.querySelector("mjx-merror")).length"""
CODE_CUT_OFF = """[...document.querySelectorAll(".cell_input pre")]
  .filter((box) => box.scrollWidth > box.clientWidth).length"""
SLIDER = "document.querySelector('.ab-slider input')"
PICTURES = f"[...{SLIDER}.closest('figure').querySelectorAll('img')]"
CANVASES = "[...document.querySelectorAll('canvas')].map((one) => one.toDataURL())"
ROUND = "+document.querySelector('[data-live=round]').textContent.replace(',', '')"


def in_view(selector):
    return f"""[document.querySelector("{selector}")?.getBoundingClientRect()].some(
      (box) => box?.height > 0 && box.top >= 0 && box.bottom <= innerHeight
        && box.left >= 0 && box.right <= innerWidth)"""


@pytest.fixture(
    scope="module",
    params=[
        pytest.param(engine, marks=pytest.mark.xdist_group(engine.__name__))
        for engine in (engines.firefox, engines.webkit)
    ],
)
def window(request, tmp_path_factory):
    with request.param(tmp_path_factory.mktemp("home")) as window:
        yield window


def test_formulas_a_slider_and_a_preview(window):
    window.open((HTML / "book" / "09-one-zero-phase.html").as_uri())
    assert window.run("document.querySelectorAll('article .math').length") > 50
    assert window.run(NOT_TYPESET) == 0 and window.run(FONT_IS_LOADED)
    assert window.run(CODE_CUT_OFF) == 0

    window.run(f"{SLIDER}.focus()")
    shown = set()
    for key in (HOME, END):
        window.type(key)
        window.wait_for(f"{SLIDER}.value == {f'{SLIDER}.max' if key == END else 0}")
        window.wait_for(f"{PICTURES}.every((one) => one.complete && one.naturalWidth)")
        shown.add(window.run(f"{PICTURES}.map((one) => one.src).join()"))
    assert len(shown) == 2

    window.point_at("section > p > a[class*=preview-equation]")
    window.find("a[aria-describedby=ab-preview]")
    assert window.run(in_view("#ab-preview mjx-math"))


def test_the_live_market_runs_and_is_drawn(window):
    window.open((HTML / "book" / "index.html").as_uri())
    window.point_at("[data-live=reset]")
    before = set(window.run(CANVASES))
    assert len(before) == 2
    window.click("[data-live=new]")
    window.wait_for(f"{ROUND} > 1000")
    engines.eventually(lambda: before.isdisjoint(window.run(CANVASES)), "new pictures")


def test_a_search_leads_into_a_fold(window):
    window.open((HTML / "book" / "glossary.html").as_uri())
    window.click(".bd-sidebar-primary .search-button__button")
    window.find("dialog[open] input:focus")
    window.type(f"Cramer{ENTER}")
    window.find("html[data-settled] #ab-results")
    window.click("#ab-results a[href*='05-disorder']")
    window.find("html[data-settled] details[open] mark")
    window.wait_for(in_view("details[open] mark"))


def test_the_download_button_saves_a_file(window, root):
    name = "recipe.md" if root.startswith("file:") else "01-market.ipynb"
    window.open(f"{root}/book/{name.partition('.')[0]}.html")
    window.click(".dropdown-download-buttons > button")
    window.wait_for(in_view(".dropdown-menu.show a.btn-download-source-button"))
    window.click("a.btn-download-source-button")
    source = (HTML / "_sources" / "book" / name).read_bytes()
    engines.eventually(lambda: (window.downloads / name).read_bytes() == source, name)
