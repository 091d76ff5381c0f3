"""A search gives sentences, and a click lands on the one that was chosen."""

import json
import re
from urllib.parse import quote

import pytest
from axe_playwright_python.sync_playwright import Axe
from contents import CHAPTERS, HTML, built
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


@pytest.fixture
def ask(search):
    """Every link that a query gives, and the text of each, from one window."""
    page, results = search("")

    def ask(query):
        page.goto(f"{HTML.as_uri()}/search.html?q={quote(query)}")
        page.wait_for_selector("html[data-settled]")
        links = results.locator("a").evaluate_all("all => all.map(a => a.href)")
        places = [re.sub(r".*/|\.html[^#]*", "", link) for link in links]
        return places, results.evaluate_all(SENTENCES)

    return ask


def test_a_name_of_the_package_is_found_however_it_is_typed(ask):
    for name, queries in {
        "run_online": ["ab.run_online", "asymbook.run_online", "`run_online()`"],
        "plot.show": ["plot.show", "ab.plot.show", "show()"],
        "Market.draw": ["market.draw", "ab.Market.draw(100, alpha=1.0)"],
        "alpha_c": ["ab.alpha_c", "alpha_c()"],
    }.items():
        for query in queries:
            assert ask(query)[0][:1] == [f"api#asymbook.{name}"], query


def test_any_dash_and_either_spelling_give_the_same_results(ask):
    for ours, theirs in [
        ("Lotka–Volterra", "Lotka-Volterra"),
        ("non-ergodic", "non—ergodic"),
        ("coloured noise", "colored noise"),
        ("minimise", "minimize"),
    ]:
        assert ask(theirs)[0] == ask(ours)[0] != [], theirs


def test_two_spellings_share_a_key_and_two_words_do_not(search):
    page, _ = search("")
    same = """regularisation/regularization analyse/analyze neighbours/neighbors
        centre/center centred/centered grey/gray ageing/aging programme/program
        over-parametrised/overparameterized sceptic/skeptic defence/defense
        on-line/on\u2011line on-line/on\u2212line"""
    different = "four/for our/or metric/meter ledger/ledge"
    agree = """(pairs) => pairs.filter(
      (pair) => new Set(pair.split("/").map(bookWords.key)).size === 1)"""
    assert page.evaluate(agree, f"{same} {different}".split()) == same.split()


def test_a_hyphen_finds_words_that_stand_apart_but_only_in_order(ask):
    assert "glossary#term-saddle-point" in ask("saddle-point")[0][:5]
    assert "glossary#term-generating-functional" in ask("Siggia-Rose")[0]
    assert ask("point-saddle")[0] == []


def test_a_symbol_or_its_name_leads_first_to_its_meaning(ask):
    for meaning, queries in {
        "States per agent": ["alpha", r"\alpha", "α", r"$\alpha$", "What is Alpha?"],
        "Mean square of the time-averaged tilts": ["q"],
        "Autocorrelation of the tilts": ["Q", "Q(t, s)"],
        "Squared pricing error": ["H"],
        "Learning rate —": ["Γ", "Gamma", "gamma"],
        "Direct couplings": ["γ", r"\gamma"],
        "Lower and upper ends": ["alpha_c", "α*", r"\alpha_{c}"],
        "Mean return": ["lambda", "lam", "R bar", r"\bar R", "R̄"],
        "Fractions of agents": ["phi", "φ₀", "phi0"],
        "Pricing error": ["epsilon"],
        "Propensity": ["u"],
        "The step function": ["Theta"],
    }.items():
        for query in queries:
            places, texts = ask(query)
            assert places[0].startswith("notation#") and meaning in texts[0], query
    assert ask("alpha")[0][1] == "01-market#equation-1-8"
    assert "glossary#term-volatility" in ask("volatility")[0][:5]


def test_every_function_that_a_page_defines_is_in_the_index():
    script = (HTML / "_static" / "passages.js").read_text(encoding="utf-8")
    index = json.loads(script[script.index("[") : -1])
    names = {
        page["address"]: {passage.get("code") for passage in page["passages"]}
        for page in index
    }
    for chapter in CHAPTERS:
        shown = {name.text for name in built(chapter).select(".cell_input .nf")}
        assert shown and shown <= names[f"book/{chapter}.html"], chapter


@pytest.mark.parametrize(
    "query, name",
    [
        ("one_zero_phase", "one_zero_phase"),
        ("def overspend", "overspend"),
        ("phase_map()", "phase_map"),  # in a fold
        ("n_agents", "n_agents"),  # in a table's last column
    ],
)
def test_a_name_is_marked_and_in_view_on_a_phone(query, name, search):
    page, results = search(query, width=375, height=667)
    results.first.locator("a").click()
    page.wait_for_url("**/book/*")
    page.wait_for_selector("html[data-settled]")
    expect(page.locator(":target mark", has_text=name)).to_be_in_viewport(ratio=0.99)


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
    expect(results.nth(20).locator("a")).to_be_focused()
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
