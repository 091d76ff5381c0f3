"""Every built page, as a reader meets it. The fixtures catch script errors."""

import re

import numpy as np
import pypdfium2
import pytest
from axe_playwright_python.sync_playwright import Axe
from contents import CHAPTERS, HTML, PAGES, cells
from playwright.sync_api import expect

pages = pytest.mark.parametrize("name", PAGES)

OPEN_FOLDS = """async () => {
  for (const fold of document.querySelectorAll("article details")) fold.open = true;
  await Promise.all(document.getAnimations().map((a) => a.finished.catch(() => {})));
  for (let i = 0; i < 3; i++) await new Promise(requestAnimationFrame);
}"""
SCROLL_BACK = """async () => {
  for (const top of [1500, 1000]) {
    scrollTo({ top, behavior: "instant" });
    for (let i = 0; i < 2; i++) await new Promise(requestAnimationFrame);
  }
}"""
BAD_MATHS = """() => [...document.querySelectorAll("article .math")]
  .filter((formula) => !formula.querySelector("mjx-container")
    || formula.querySelector("mjx-merror, mjx-mtext[style*=red]"))
  .map((formula) => formula.textContent)"""
WORDS = """() => {
  const article = document.querySelector("article").cloneNode(true);
  const notProse = ".math, .sig, pre, code, script, style";
  for (const part of article.querySelectorAll(notProse)) part.remove();
  return article.textContent;
}"""
# Anything past the right edge, unless it is inside a box that scrolls.
STICKING_OUT = """() => {
  const scrolls = (box) => box && box.tagName !== "ARTICLE"
    && (/auto|scroll/.test(getComputedStyle(box).overflowX)
      || scrolls(box.parentElement));
  return [...document.querySelectorAll("article *:not(mjx-container *)")]
    .filter((part) => part.getBoundingClientRect().right > innerWidth + 1)
    .filter((part) => !scrolls(part.parentElement))
    .map((part) => part.outerHTML.slice(0, 80) + part.textContent.slice(0, 80));
}"""
CUT_OFF = """(selector) => [...document.querySelectorAll(`article ${selector}`)]
  .filter((box) => box.scrollWidth > box.clientWidth)
  .map((box) => box.textContent.slice(0, 80))"""
SHOWN = """async (figure) => {
  const images = [...figure.querySelectorAll("img")];
  await Promise.all(images.map((image) => image.decode()));
  return images.map((image) => image.src).join();
}"""
# Axe walks even the parts that it is told to skip, and most of a page is glyphs.
BLANK_FORMULAS = """() => {
  const formulas = [...document.querySelectorAll("mjx-container")];
  const boxes = formulas.map((one) => one.firstElementChild.getBoundingClientRect());
  boxes.forEach(({ width, height }, i) => {
    const style = `display:inline-block;width:${width}px;height:${height}px`;
    formulas[i].innerHTML = `<span style="${style}">x</span>`;
  });
}"""


def serious_faults(page, **options):
    page.evaluate(BLANK_FORMULAS)
    context = {"exclude": ["mjx-container"]}
    options["preload"] = False  # axe cannot fetch style sheets from a file address
    options["resultTypes"] = ["violations"]
    violations = Axe().run(page, context, options).response["violations"]
    return [
        (fault["id"], node["html"][:120], node["failureSummary"])
        for fault in violations
        if fault["impact"] in ("serious", "critical")
        for node in fault["nodes"][:3]
    ]


def assert_mathematics_is_typeset_and_no_markup_shows(page):
    assert page.evaluate(BAD_MATHS) == []
    assert (
        re.findall(r".{0,30}(?:\$|:::|\*\*|\\[a-z(]|\]\().{0,30}", page.evaluate(WORDS))
        == []
    )
    assert page.locator(".output.stderr, .output.traceback").count() == 0
    assert page.locator("article details[open]").count() == 0


def assert_every_figure_is_there_and_every_slider_changes_it(page, name):
    code = "\n".join(cell.source for cell in cells(name, "code"))
    figures = page.locator(".ab-figure")
    assert figures.count() >= len(re.findall(r"plot\.show\(|ab\.explore\(", code))
    assert page.locator("article img:not(.ab-figure img)").count() == 0
    assert page.locator(".ab-figure:has(input)").count() == code.count("ab.explore(")

    for figure in figures.all():
        assert figure.evaluate(SHOWN)
        assert len(figure.locator("img").first.get_attribute("alt").split()) >= 8
        assert len(figure.locator("figcaption").inner_text().split()) >= 8
        for slider in figure.locator("input[type=range]").all():
            start = slider.input_value()
            slider.press("Home")
            seen = {figure.evaluate(SHOWN)}
            for _ in range(int(slider.get_attribute("max"))):
                slider.press("ArrowRight")
                seen.add(figure.evaluate(SHOWN))
            assert slider.input_value() == slider.get_attribute("max")
            assert len(seen) == int(slider.get_attribute("max")) + 1
            slider.fill(start)


@pages
def test_page_is_whole_and_legible_in_dark_mode(name, visit):
    """One visit serves, because typesetting a chapter takes several seconds."""
    page = visit(name, width=1280, color_scheme="dark")
    assert_mathematics_is_typeset_and_no_markup_shows(page)
    page.evaluate(OPEN_FOLDS)
    assert page.evaluate(CUT_OFF, ".cell_input pre") == []
    if name in CHAPTERS:
        assert_every_figure_is_there_and_every_slider_changes_it(page, name)
    assert page.locator("html").get_attribute("data-theme") == "dark"
    assert serious_faults(page, runOnly=["color-contrast"]) == []


@pages
def test_page_fits_a_phone_and_is_accessible(name, visit):
    page = visit(name, width=375, has_touch=True, is_mobile=True)
    page.evaluate(OPEN_FOLDS)
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert page.evaluate(STICKING_OUT) == []
    assert serious_faults(page) == []
    assert page.evaluate(CUT_OFF, ".pst-scrollable-table-container") == []
    assert page.locator("table:not(.ab-stacked) .ab-wide").count() == 0

    link = page.locator(".bd-sidenav a", has_text="Notation")
    assert not link.is_visible()
    page.locator(".primary-toggle:visible").tap()
    link.wait_for(state="visible")


def test_faults_of_access_are_noticed(visit):
    page = visit("notation", width=375)
    page.locator("article").evaluate("""(article) => {
      article.querySelector("p").style.color = "#ccc";
      const box = article.appendChild(document.createElement("div"));
      box.style.cssText = "width:20px;overflow:auto;font-size:100px";
      box.appendChild(article.querySelector("mjx-container")).tabIndex = -1;
    }""")
    found = {fault[0] for fault in serious_faults(page)}
    assert found == {"color-contrast", "scrollable-region-focusable"}


@pages
def test_page_is_light(name):
    assert (HTML / "book" / f"{name}.html").stat().st_size < 3e6


def test_a_long_equation_scrolls_to_its_end_by_keyboard(visit):
    page = visit("03-batch", width=375)
    equation = page.locator("div.math[tabindex='0']").first
    equation.press("ArrowRight")
    page.wait_for_function("box => box.scrollLeft > 0", arg=equation.element_handle())


def test_print_opens_derivations_and_hides_controls(visit):
    page = visit("05-disorder", width=700)
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    closed = page.locator(".sd-dropdown:not([open]) > summary").all_inner_texts()
    assert closed and all(re.match(r"\s*(Solution|Answer)", title) for title in closed)
    assert page.locator(".sd-dropdown[open]").count() > 0
    assert page.locator(".ab-slider input:visible, .bd-sidenav:visible").count() == 0
    assert page.locator(".ab-figure img").first.is_visible()
    assert page.evaluate(STICKING_OUT) == []


PICTURE = pypdfium2.raw.FPDF_PAGEOBJ_IMAGE


def printed(page):
    return pypdfium2.PdfDocument(page.pdf(format="A4"))


def test_a_page_prints_the_same_from_dark_mode_as_from_light(visit):
    light, dark = (visit("01-market", color_scheme=s) for s in ("light", "dark"))
    for one, other in zip(printed(light), printed(dark), strict=True):
        assert np.array_equal(one.render().to_numpy(), other.render().to_numpy())
    assert dark.locator("html").get_attribute("data-theme") == "dark"


def test_no_button_is_printed_after_scrolling_back(visit):
    page = visit("glossary", width=700)
    page.evaluate(SCROLL_BACK)
    assert "Back to top" not in printed(page)[0].get_textpage().get_text_range()
    page.emulate_media(media="print")
    assert page.locator("button:visible").all_inner_texts() == []


def test_nothing_floats_over_the_text_after_scrolling_back(visit):
    page = visit("index", width=375, has_touch=True, is_mobile=True)
    page.evaluate(SCROLL_BACK)
    floating = page.locator("body *:visible").evaluate_all("""(all) => all
      .filter((part) => getComputedStyle(part).position === "fixed")
      .filter((part) => part.getBoundingClientRect().bottom > 0)
      .filter((part) => part.checkVisibility({ opacityProperty: true }))
      .map((part) => part.id)""")
    assert floating == []


@pytest.mark.parametrize("name", ["05-disorder", "13-volatility"])
def test_no_printed_page_ends_with_an_empty_frame(name, visit):
    """The last ink of a page is near its last text, or else is a picture."""
    for number, sheet in enumerate(printed(visit(name)), start=1):
        ink = np.flatnonzero(
            (sheet.render(grayscale=True).to_numpy() < 250).any(axis=1)
        )
        text = sheet.get_textpage()
        feet = [text.get_rect(n)[1] for n in range(text.count_rects())]
        feet += [
            one.get_bounds()[1] for one in sheet.get_objects([PICTURE], max_depth=1)
        ]
        assert ink[-1] - (sheet.get_height() - min(feet)) < 30, f"page {number}"


def test_two_panels_that_nearly_fit_stay_side_by_side(visit):
    figure = visit("01-market", width=1200).locator("#figure-1-5")
    left, right = (panel.bounding_box() for panel in figure.locator("img").all())
    assert left["y"] == right["y"] and left["width"] < 350


def test_on_a_phone_an_equation_fits_or_shows_that_it_goes_on(visit):
    page = visit("04-toy", width=375)
    page.evaluate(OPEN_FOLDS)
    equations = page.locator("article div.math").evaluate_all("""(all) => all.map(
      (box) => [box.scrollWidth > box.clientWidth + 2, box.matches(".ab-more"),
                box.style.getPropertyValue("--ab-fit") !== ""])""")
    assert all(cut == shadow for cut, shadow, _ in equations)
    assert [True, True, True] in equations and [False, False, True] in equations


def test_a_table_is_stacked_with_its_headings_only_while_it_does_not_fit(visit):
    page = visit("notation", width=320)
    row = page.locator("tr", has_text="n_agents")
    assert re.fullmatch(
        r"(?s)Symbol.*Meaning.*See.*In code\s+n_agents", row.inner_text()
    )
    page.set_viewport_size({"width": 900, "height": 400})
    expect(page.locator(".ab-stacked")).to_have_count(0)
    assert "Meaning" not in row.inner_text()
