"""A search gives sentences, and a click lands on the one that was chosen."""

import re
from urllib.parse import quote

import pytest
from axe_playwright_python.sync_playwright import Axe
from contents import HTML
from playwright.sync_api import expect

SENTENCES = """(results) => results.map((result) => {
  const copy = result.cloneNode(true);
  for (const formula of copy.querySelectorAll("mjx-container")) formula.remove();
  return copy.textContent;
})"""


@pytest.fixture
def search(open_address):
    def search(query, root=None, **options):
        address = f"{root or HTML.as_uri()}/search.html?q={quote(query)}"
        page = open_address(address, **options)
        page.wait_for_selector("html[data-settled]")
        return page, page.locator("#ab-results li")

    return search


def test_a_hit_in_a_fold_is_opened_marked_and_in_view(root, open_address):
    page = open_address(f"{root}/book/notation.html")
    page.locator(".search-button__button:visible").first.click()
    page.keyboard.type("Cramer\n")
    page.locator("#ab-results a[href*='05-disorder']").first.click()
    page.wait_for_url("**/05-disorder.html*")
    page.wait_for_selector("html[data-settled]")
    hit = page.locator("details[open] mark").first
    assert hit.inner_text() in ("Cramer", "Cramér")
    expect(hit).to_be_in_viewport(ratio=1)


@pytest.mark.parametrize(
    "query, among_the_first",
    [
        ("non-ergodic", "10-non-ergodic"),
        ("nonergodic phases", "10-non-ergodic"),
        ("(7.16)", "07-steady-states.*#equation-7-16"),
        ("figure 13.2", "#figure-13-2|13-volatility"),
        ("Onsager", "glossary"),
        ("weight decay", "glossary"),
        ("suscept", "glossary"),
        ("run_online", r"api.*#asymbook\.run_online"),
        ("κ", ""),
    ],
)
def test_results_are_apt_and_read_as_sentences(query, among_the_first, search):
    page, results = search(query)
    links = results.locator("a").evaluate_all("all => all.map(a => a.href)")
    assert any(re.search(among_the_first, link) for link in links[:5]), links[:5]
    noise = r"\\|\$|[{}]|np\.|>>>|\*\*|\]\("
    assert [s for s in results.evaluate_all(SENTENCES) if re.search(noise, s)] == []
    assert not page.locator("mjx-merror").all()


def test_a_hit_in_a_heading_comes_with_a_sentence_and_is_marked(search):
    page, results = search("Three rounds by hand")
    assert results.first.locator("p").inner_text().startswith("Let Ana and Ben")
    results.first.locator("a").click()
    page.wait_for_url("**/01-market.html*")
    page.wait_for_selector("html[data-settled]")
    expect(page.locator("h3 mark", has_text="hand")).to_be_in_viewport(ratio=1)


def test_code_is_not_searched_and_a_query_stays_text(search):
    page, results = search("<img src=x> threadpool_limits linspace")
    assert results.count() == 0 and page.locator("#ab-count img").count() == 0
    assert "Nothing for “<img src=x>" in page.locator("#ab-count").inner_text()


def test_back_returns_to_a_later_result(search):
    page, results = search("tilt")
    page.get_by_role("button", name="Show more").click()
    link = results.nth(33).locator("a")
    link.click()
    page.wait_for_url("**/book/*")
    page.go_back()
    page.wait_for_selector("html[data-settled]")
    expect(link).to_be_in_viewport()


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_results_fit_a_phone_and_are_legible(scheme, search):
    page, results = search("5.14", width=375, color_scheme=scheme)
    assert results.count() > 3
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    options = {"preload": False, "runOnly": ["color-contrast"]}
    found = Axe().run(page, {"exclude": ["mjx-container"]}, options)
    assert found.response["violations"] == []
