"""The `live-market` directive: the on-line game, played in the reader's browser."""

import html
import json
from typing import Any, NamedTuple

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

import asymbook as ab

COLUMNS, ROWS = 15, 10
AGENTS = COLUMNS * ROWS


class Control(NamedTuple):
    name: str
    label: str
    stops: tuple[float, ...]
    start: float


ALPHA = Control(
    "alpha", "States per trader, α", (0.2, 0.3, 0.5, 0.8, 1, 1.2, 1.5, 2, 3, 4), 1
)
ETA = Control("eta", "Awareness of own impact, η", (0, 0.01, 0.05, 0.25, 0.5, 1), 0)
GAMMA = Control("gamma", "Learning rate, Γ", (0.25, 0.5, 1, 1.5, 2), 1)

# What this market does: the words for a reading of zero, and for any other.
OUTCOMES = {
    "H": ("prices all but match the returns", "prices miss the returns"),
    "phi0": ("no trader has given up", "some traders have given up"),
}
# What the theory says in each phase. It ends a sentence of the note.
FORECASTS = {
    "NE": "with so few states every price comes out right, and nobody gives up.",
    "1+0": "some pricing error remains, and some traders give up.",
    "2": "there are too many states to price well, and everyone keeps trading.",
    "1+2": "those who know that they move the price hold back, and none gives up.",
}
# Why the two differ, at each stage of a run.
GAPS = {
    "learning": "The run is not over, so a gap between the two may be unfinished "
    "learning as well as the chance of one small market.",
    "settled": "The readings have settled, though a few traders still come and go. "
    f"The rest of any gap comes from drawing one market of only {AGENTS} traders: "
    "try a new one.",
    "unsettled": "The readings were still moving when this long run ended, so a gap "
    "is unfinished learning as well as the chance of one small market.",
}
READINGS = {
    "H": "Pricing error, <i>H</i>",
    "q": "Use of signals, <i>q</i>",
    "phi0": "Traders who gave up",
}


def theory(alpha: float, eta: float) -> dict[str, Any]:
    """The steady state at the realised Ω/N. These numbers do not depend on Γ."""
    states = round(alpha * AGENTS)
    state = ab.steady_state(states / AGENTS, eta=eta)
    numbers = {name: round(getattr(state, name), 6) for name in READINGS}
    return {"states": states, "phase": state.phase, **numbers}


def _slider(control: Control) -> str:
    return (
        f'<label><span>{control.label}</span> <b aria-hidden="true">{control.start}</b>'
        f'<input type="range" name="{control.name}" min="0" '
        f'max="{len(control.stops) - 1}" value="{control.stops.index(control.start)}" '
        f'autocomplete="off"></label>'
    )


def markup() -> str:
    blue, vermilion, _, teal, *_ = ab.plot.COLORS
    colours = {"price": blue, "plus": teal, "minus": vermilion, "grey": ab.plot.GREY}
    settings = {
        "columns": COLUMNS,
        "rows": ROWS,
        "colours": colours,
        "stops": {control.name: control.stops for control in (ALPHA, ETA, GAMMA)},
        "theory": [[theory(alpha, eta) for eta in ETA.stops] for alpha in ALPHA.stops],
        "outcomes": OUTCOMES,
        "forecasts": FORECASTS,
        "gaps": GAPS,
    }
    style = ";".join(f"--live-{name}:{colour}" for name, colour in colours.items())
    readings = "".join(
        f'<div><dt>{label}</dt><dd><b data-live="{name}"></b> '
        f'<span>theory <span data-live="theory-{name}"></span></span></dd></div>'
        for name, label in READINGS.items()
    )
    return f"""
<noscript><p>With JavaScript switched on, a market of {AGENTS} traders runs here. Its
prices move towards the returns, and about a fifth of the traders give up.
</p></noscript>
<div class="live-market" role="group" aria-label="A live market" style="{style}"
  data-settings="{html.escape(json.dumps(settings))}" hidden>
<div class="live-panels">
  <div>
    <p class="live-title">Prices chase returns</p>
    <p class="live-key"><span class="live-return">what the share pays</span>
      <span class="live-price">its price</span></p>
    <div class="live-plot">
      <div aria-hidden="true"><span>1.2</span><span>1.0</span><span>0.8</span></div>
      <canvas data-live="prices" role="img"></canvas>
    </div>
    <p class="live-axis"><span data-live="states"></span> states of the world, from
      worst to best</p>
  </div>
  <div>
    <p class="live-title">Traders choose their bets</p>
    <p class="live-key"><span class="live-plus">on signal +</span>
      <span class="live-minus">on signal −</span>
      <span class="live-out">gave up</span></p>
    <div class="live-plot"><canvas data-live="traders" role="img"></canvas></div>
    <p class="live-axis">{AGENTS} traders; area shows money invested</p>
  </div>
</div>
<div class="live-buttons">
  <button type="button" data-live="play">Play</button>
  <button type="button" data-live="reset">Reset</button>
  <button type="button" data-live="new">New market</button>
  <span>round <b data-live="round"></b></span>
</div>
<div class="live-sliders">{"".join(map(_slider, (ALPHA, ETA, GAMMA)))}</div>
<dl class="live-readings">{readings}</dl>
<p class="live-note"><b data-live="outcome"></b> The theory, which is for infinitely
  many traders, says that <span data-live="forecast"></span></p>
<p class="live-note"><span data-live="gap"></span> Readings and pictures are averages
  over recent rounds.</p>
<p class="live-spoken" role="status" data-live="status"></p>
</div>"""


class LiveMarket(SphinxDirective):
    def run(self) -> list[nodes.Node]:
        self.env.note_reread()  # the package may have changed
        return [nodes.raw("", markup(), format="html", classes=["live"])]


def add_assets(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any
) -> None:
    if doctree and any("live" in raw["classes"] for raw in doctree.findall(nodes.raw)):
        app.add_css_file("live-market.css")
        app.add_js_file("live-market.js", loading_method="defer")


def setup(app: Sphinx) -> None:
    app.add_directive("live-market", LiveMarket)
    app.connect("html-page-context", add_assets)
