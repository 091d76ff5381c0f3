"""The market on the front page plays the package's game, and anyone can work it."""

import itertools
import json

import numpy as np
import pytest
from contents import HTML
from numpy.testing import assert_allclose

import asymbook as ab

pytestmark = pytest.mark.filterwarnings("ignore::asymbook.ShortRunWarning")

AGENTS, LAST_ROUND = 150, 200_000  # where the opening market has settled
SLIDERS = ("States per trader, α", "Awareness of own impact, η", "Learning rate, Γ")

REPLAY = """({ signals, returns, states, ...options }) => {
  const game = new LiveMarket.Game(signals, returns, options);
  for (const state of states) game.play(state);
  return [...game.u];
}"""
FULL_RUN = """(options) => {
  const run = new LiveMarket.Run(options);
  run.playUntil(options.rounds ?? Infinity);
  return { signals: run.game.signals, returns: run.game.returns, ...run.measure() };
}"""
# Observers report in the order of their making, so the page's own has spoken by then.
SCROLL = """(element) => new Promise((done) => {
  element.scrollIntoView({ behavior: "instant", block: "center" });
  new IntersectionObserver(() => done()).observe(element);
})"""
PICTURES = "(canvases) => canvases.map((canvas) => canvas.toDataURL())"
STICKING_OUT = """(root) => {
  const edge = (part) => part.getBoundingClientRect().right;
  const parts = [...root.querySelectorAll("*")];
  return parts.filter((part) => edge(part) > edge(root)).map((part) => part.outerHTML);
}"""


class Panel:
    """The live market, on a page whose clock moves only when it is told to."""

    def __init__(self, page):
        self.page, self.root = page, page.locator(".live-market")
        page.clock.install(time=0)
        page.clock.pause_at(1_000_000)
        page.reload()
        self.root.evaluate(SCROLL)
        self.sliders = [self.root.get_by_role("slider", name=name) for name in SLIDERS]

    def wait(self, seconds):
        self.page.clock.run_for(round(1000 * seconds))

    def choose(self, *values):
        """Set the sliders of a paused market, and let it reach its end."""
        stops = json.loads(self.root.get_attribute("data-settings"))["stops"].values()
        for slider, among, value in zip(self.sliders, stops, values, strict=True):
            slider.fill(str(among.index(value)))
        self.wait(1)

    def text(self, name):
        return self.root.locator(f"[data-live={name}]").text_content()

    def number(self, name):
        return float(self.text(name).replace(",", "").removesuffix("%"))

    def button(self, name):
        return self.root.get_by_role("button", name=name, exact=True)

    def pictures(self):
        return self.root.locator("canvas").evaluate_all(PICTURES)

    def values(self):
        return [float(s.get_attribute("aria-valuetext")) for s in self.sliders]


@pytest.fixture
def panel(visit):
    return lambda **options: Panel(visit("index", **options))


def test_same_market_and_states_give_the_propensities_of_run_online(visit):
    page = visit("index", reduced_motion="reduce")
    for alpha, eta, gamma, start in [(1, 0, 1, 0), (0.2, 0.25, 2, 1), (4, 1, 0.25, 1)]:
        market = ab.Market.draw(37, alpha, rng=0)
        states = np.random.default_rng(1).integers(market.n_states, size=5_000)
        rule = {"eta": eta, "gamma": gamma}
        run = ab.run_online(
            market,
            u0=np.full((2, 37), start),
            settle=0,
            measure=len(states),
            states=states,
            **rule,
        )
        given = {"signals": market.signals, "returns": market.returns, "states": states}
        lists = {name: values.tolist() for name, values in given.items()}
        u = page.evaluate(REPLAY, lists | rule | {"start": start})
        assert_allclose(np.reshape(u, (2, 37)), run.propensities, rtol=0, atol=1e-9)


def test_readings_are_those_that_the_package_measures_on_the_same_market(visit):
    page = visit("index", reduced_motion="reduce")
    for states, eta in [(150, 0), (300, 0.25)]:
        options = {
            "agents": AGENTS,
            "states": states,
            "eta": eta,
            "gamma": 1,
            "seed": 1,
            "rounds": 200_000,
        }
        seen = page.evaluate(FULL_RUN, options)
        market = ab.Market(seen["signals"], seen["returns"])
        noise = (market.returns - 1) * np.sqrt(AGENTS)
        assert abs(market.signals.mean()) < 4 / np.sqrt(market.signals.size)
        assert abs(noise.mean()) < 4 / np.sqrt(states)
        assert abs(noise.std() - 1) < 4 / np.sqrt(2 * states)

        # The page draws its own states, so it is one more run among these.
        start = np.ones((2, AGENTS))
        runs = [ab.run_online(market, eta=eta, u0=start, rng=n) for n in range(20)]
        for name in ("H", "q", "phi0"):
            values = [getattr(run, name) for run in runs]
            assert abs(seen[name] - np.mean(values)) <= 5 * np.std(values), name


def test_theory_is_the_packages_at_every_stop(panel):
    live = panel(reduced_motion="reduce")
    settings = json.loads(live.root.get_attribute("data-settings"))
    alphas, etas = (list(enumerate(settings["stops"][n])) for n in ("alpha", "eta"))
    phases = set()
    for (i, alpha), (j, eta) in itertools.product(alphas, etas):
        state, stored = ab.steady_state(alpha, eta=eta), settings["theory"][i][j]
        phases.add(state.phase)
        assert (stored["states"], stored["phase"]) == (alpha * AGENTS, state.phase)
        for name in ("H", "q", "phi0"):
            assert stored[name] == pytest.approx(getattr(state, name), abs=1e-6)
    assert phases == set(settings["forecasts"]) == {"NE", "1+0", "2", "1+2"}


def test_in_ten_seconds_prices_chase_returns_and_traders_drop_out(panel):
    live = panel()
    error, pictures = live.number("H"), live.pictures()
    assert (live.number("round"), live.number("phi0")) == (0, 0)
    live.wait(10)
    assert live.number("H") < error / 4  # in theory, from 1 to 0.11
    assert live.number("phi0") > live.number("theory-phi0") / 2
    assert all(a != b for a, b in zip(pictures, live.pictures(), strict=True))
    live.wait(7)
    assert (live.number("round"), live.text("play")) == (LAST_ROUND, "Replay")


def assert_the_bold_sentence_fits_the_readings(live):
    (bold,) = live.root.locator(".live-note b").all_text_contents()
    assert bold.startswith("In this market")
    assert ("prices miss" in bold) == (live.number("H") > 0)
    assert ("some traders have given up" in bold) == (live.number("phi0") > 0)
    assert ("no trader has given up" in bold) == (live.number("phi0") == 0)


def assert_it_shows_where_this_market_rests(live, seed=1):
    """So a gap to the theory is this market's, as the note says, and not the run's."""
    alpha, eta, gamma = live.values()
    options = {"agents": AGENTS, "states": round(alpha * AGENTS), "eta": eta}
    drawn = live.page.evaluate(
        FULL_RUN, options | {"gamma": gamma, "seed": seed, "rounds": 0}
    )
    market = ab.Market(drawn["signals"], drawn["returns"])
    rest = ab.equilibrium(market, eta=eta, u0=np.ones((2, AGENTS)))
    assert live.text("gap").startswith("The readings have settled")
    for name in ("H", "q"):
        assert live.number(name) == pytest.approx(getattr(rest, name), 0.02, 0.01)
    assert abs(live.number("phi0") - 100 * rest.phi0) < 3


def test_at_every_corner_it_settles_and_says_what_it_shows(panel):
    live = panel(reduced_motion="reduce")
    for corner in itertools.product((0.2, 4), (0, 1), (0.25, 2)):
        live.choose(*corner)
        assert_the_bold_sentence_fits_the_readings(live)
        assert_it_shows_where_this_market_rests(live)


def test_where_this_market_and_the_theory_differ_each_has_its_own_words(panel):
    live = panel(reduced_motion="reduce")
    live.choose(1.5, 0, 1)
    assert live.number("phi0") == 0 < live.number("theory-phi0")
    assert "some traders give up" in live.text("forecast")
    assert_the_bold_sentence_fits_the_readings(live)
    assert_it_shows_where_this_market_rests(live)


def test_slow_learners_beside_the_transition_get_the_time_that_they_need(panel):
    live = panel(reduced_motion="reduce")
    live.choose(0.8, 0, 0.25)  # after 200,000 rounds, half of the leavers have left
    assert_it_shows_where_this_market_rests(live)
    assert live.text("gap") in live.text("status")


def test_a_run_that_ends_unsettled_says_so(panel):
    live = panel(reduced_motion="reduce")
    live.button("New market").click()
    live.choose(0.8, 0, 0.25)
    assert "still moving" in live.text("gap") and live.text("play") == "Replay"


def test_the_words_follow_a_run_from_its_start(panel):
    live = panel()
    for _ in range(6):
        assert_the_bold_sentence_fits_the_readings(live)
        assert "unfinished learning" in live.text("gap")
        live.wait(2)


def test_reset_stops_a_market_that_is_on_its_way_to_the_end(panel):
    live = panel(reduced_motion="reduce")
    live.sliders[2].press("Home")
    assert "The run is not over" in live.text("gap")
    live.button("Reset").click()
    live.wait(1)
    assert live.number("round") == 0


def test_buttons_work_by_keyboard(panel):
    live = panel()
    keyboard, opening = live.page.keyboard, live.pictures()
    live.wait(2)
    live.button("Pause").press("Space")
    paused = live.number("round")
    live.wait(1)
    assert live.number("round") == paused > 0
    assert f"At round {paused:.0f} the pricing error is" in live.text("status")

    keyboard.press("Enter")
    live.wait(1)
    assert live.number("round") > paused
    assert live.text("status") == ""  # a screen reader is not flooded

    keyboard.press("Tab")
    keyboard.press("Enter")  # Reset
    assert (live.number("round"), live.pictures()) == (0, opening)
    keyboard.press("Tab")
    keyboard.press("Enter")  # New market
    assert live.pictures()[0] != opening[0]


def test_sliders_work_by_keyboard_and_show_the_theory_for_their_values(panel):
    live = panel(reduced_motion="reduce")
    keyboard = live.page.keyboard
    live.button("New market").focus()
    for index in range(3):
        keyboard.press("Tab")
        for key in ("End", "Home", "ArrowRight"):
            before, pictures = live.values(), live.pictures()
            keyboard.press(key)
            alpha, eta, gamma = after = live.values()
            assert list(np.flatnonzero(np.subtract(after, before))) == [index]
            assert live.pictures() != pictures
            state = ab.steady_state(alpha, eta=eta, gamma=gamma)
            assert live.text("theory-H") == f"{state.H:.2f}"
            assert live.text("theory-q") == f"{state.q:.2f}"
            assert live.text("theory-phi0") == f"{state.phi0:.0%}"
            assert live.number("states") == alpha * AGENTS


def test_with_reduced_motion_it_shows_the_outcome_and_moves_only_if_asked(panel):
    live = panel(reduced_motion="reduce")
    assert live.number("round") == LAST_ROUND and live.number("phi0") > 0
    live.button("Reset").click()
    live.wait(2)
    assert live.number("round") == 0
    live.button("Play").click()
    live.wait(2)
    assert 0 < live.number("round") < LAST_ROUND


def test_switching_to_reduced_motion_pauses_it(panel):
    live = panel()
    live.page.emulate_media(reduced_motion="reduce")
    live.button("Play").wait_for()
    live.wait(2)
    assert live.number("round") == 0


def test_it_waits_while_out_of_sight(panel):
    live = panel()
    live.page.locator("article p").last.evaluate(SCROLL)
    live.wait(2)
    assert live.number("round") == 0
    live.root.evaluate(SCROLL)
    live.wait(2)
    assert live.number("round") > 0


@pytest.mark.parametrize("width", [320, 375])
def test_it_fits_a_phone_and_works_by_touch(panel, width):
    live = panel(width=width, has_touch=True, is_mobile=True, reduced_motion="reduce")
    assert live.page.evaluate("document.documentElement.scrollWidth") <= width
    assert live.root.evaluate(STICKING_OUT) == []
    for canvas in live.root.locator("canvas").all():
        assert canvas.bounding_box()["width"] > 0.7 * width
    heights = {b.bounding_box()["height"] for b in live.root.locator("button").all()}
    assert heights == {44}  # a fingertip, and no label broken over two lines

    alpha = live.sliders[0]
    alpha.tap(position={"x": alpha.bounding_box()["width"] - 2, "y": 10})
    assert live.values()[0] == 4
    live.button("Reset").tap()
    assert live.number("round") == 0


def test_without_javascript_a_sentence_stands_in(browser):
    # Not through `visit`, which would count each blocked script as a missing file.
    with browser.new_context(java_script_enabled=False, offline=True) as context:
        page = context.new_page()
        page.goto((HTML / "book" / "index.html").as_uri(), timeout=120_000)
        assert not page.locator(".live-market").is_visible()
        assert page.locator("article noscript p").is_visible()
