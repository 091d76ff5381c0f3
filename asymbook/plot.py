"""The book's figures: one style, and a caption and alt text for each.

Every panel is a Matplotlib figure of its own, so that panels stand side by side on a
wide screen and one above the other on a phone.
"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter
from numpy.typing import ArrayLike

from ._support import checks
from ._support.audience import in_notebook
from .notebook import figures, markup
from .theory.boundaries import alpha_c, alpha_star, pocket

__all__ = [
    "COLORS",
    "GREY",
    "MARKERS",
    "PHASE_COLORS",
    "alpha_axis",
    "panel",
    "panels",
    "shade_phases",
    "show",
    "simulation",
    "theory",
    "use_style",
]

# From the colour-blind-safe palettes of Okabe and Ito, and of Paul Tol.
PHASE_COLORS = {"NE": "#CC79A7", "1+0": "#E69F00", "2": "#56B4E9", "1+2": "#009E73"}
COLORS = ("#0072B2", "#D55E00", "#222222", "#44AA99", "#882255", "#999933")
GREY = "#8A8A8A"
MARKERS = ("o", "s", "D", "^", "v", "P")


def use_style() -> None:
    """Set Matplotlib's defaults to the book's colours and type.

    Sizes and layout stay Matplotlib's own, so pyplot works as in any notebook.

    Examples
    --------
    >>> ab.plot.use_style()
    >>> ab.plot.panel().spines["top"].get_visible()
    False
    """
    if in_notebook():
        # Start the backend now. Started inside plt.style.context, it would lose its
        # settings when the block ends, and show no figure after that.
        plt.draw_if_interactive()
    # An editor may have set a dark style, and ours names only some of the colours.
    defaults = mpl.rcParamsDefault.items()
    mpl.rcParams.update({k: value for k, value in defaults if k.endswith("color")})
    plt.style.use(Path(__file__).parent / "notebook" / "book.mplstyle")
    mpl.rcParams["axes.prop_cycle"] = cycler(color=COLORS)


def panel(*, width: float = 4.8, height: float = 3.1, **settings: Any) -> Axes:
    """One set of axes. The size is in inches, and ``settings`` go to ``Axes.set``.

    The panel becomes pyplot's current figure, so ``plt.title`` and ``plt.savefig``
    act on it, and a notebook shows it when the cell ends.

    Examples
    --------
    >>> ax = ab.plot.panel(xlabel="round", ylabel="price, p")
    >>> ax.get_xlabel()
    'round'
    """
    size = checks.positive("width", width), checks.positive("height", height)
    ax = figures.new_panel(size).add_subplot()
    ax.set(**settings)
    return ax


def panels(
    count: int = 2, *, width: float = 3.5, height: float = 2.9, **settings: Any
) -> list[Axes]:
    """Several smaller panels, two to a row on a wide screen.

    ``plt.savefig`` saves them all in one file, and ``ax.figure.savefig`` saves one.

    Examples
    --------
    >>> left, right = ab.plot.panels(2, xlabel="round")
    >>> left.figure is right.figure
    False
    """
    axes = [
        panel(width=width, height=height, **settings)
        for _ in range(checks.count("count", count))
    ]
    row: list[Any] = markup.figures_of(axes)
    for figure in row:
        figure.row = row
    return axes


def show(
    *axes: Axes | Figure, caption: str | None = None, alt: str | None = None
) -> None:
    """Display axes or figures side by side, as one figure in a notebook.

    With none given, it shows all that are open. Like ``plt.show`` it closes them, so
    call ``plt.savefig`` first, or ``ax.figure.savefig`` at any time.

    The caption says what to see, and ``alt`` describes the picture to someone who
    cannot see it. Both are optional plain text; the caption may hold TeX between
    dollar signs.

    Examples
    --------
    >>> ax = ab.plot.panel(xlabel="u", ylabel="z")
    >>> line = ax.plot([-1, 0, 1], [0, 0, 1])
    >>> ab.plot.show(ax, caption="Investment $z$.", alt="Flat, then rising.")
    """
    words = markup.Words.checked(caption, alt)
    chosen = markup.figures_of(axes or figures.open_figures())
    figures.show(chosen, words)


def theory(
    ax: Axes, x: ArrayLike, y: ArrayLike, *, valid: ArrayLike = True, **style: Any
) -> None:
    """Draw a prediction: a solid line where ``valid``, and dashed elsewhere.

    A masked entry of ``y`` leaves a gap.

    Examples
    --------
    >>> ax, alphas = ab.plot.panel(), np.linspace(1.2, 4, 50)
    >>> ab.plot.theory(ax, alphas, 1 / (alphas - 1), valid=alphas > ab.alpha_star())
    >>> [line.get_linestyle() for line in ax.lines]
    ['-', '--']
    """
    _same_length(x, y=y)
    if np.size(valid) != 1:
        _same_length(x, valid=valid)
    checks.unmasked("valid", valid)
    values: checks.Floats = np.ma.filled(np.ma.asarray(y, dtype=float), np.nan)
    solid = np.broadcast_to(np.asarray(valid, dtype=bool), values.shape)
    (line,) = ax.plot(x, np.where(solid, values, np.nan), **style)
    if not solid.all():
        dashed = np.convolve(~solid, [1, 1, 1])[1:-1] > 0  # reach the solid part
        ax.plot(x, np.where(dashed, values, np.nan), "--", c=line.get_color(), lw=1.1)


def simulation(
    ax: Axes,
    x: ArrayLike,
    mean: ArrayLike,
    error: ArrayLike,
    *,
    hollow: bool = False,
    **style: Any,
) -> None:
    """Draw measurements: markers with error bars.

    Examples
    --------
    >>> table = ab.sweep([2, 4], samples=4, rng=0)
    >>> ab.plot.simulation(ab.plot.panel(), table.alpha, table.q.mean, table.q.error)
    """
    _same_length(x, mean=mean)
    defaults: dict[str, Any] = {"marker": "o", "linestyle": "none", "zorder": 3}
    defaults["elinewidth"] = 0.9
    if hollow:
        defaults["markerfacecolor"] = "white"
    style = mpl.cbook.normalize_kwargs(style, mpl.lines.Line2D)
    ax.errorbar(x, mean, yerr=error, **(defaults | style))


def _same_length(x: ArrayLike, **others: ArrayLike) -> None:
    for name, values in others.items():
        if np.size(values) != np.size(x):
            raise ValueError(
                f"{name} must have one entry for each of the {np.size(x)} values of x, "
                f"got {type(values).__name__} of size {np.size(values)}"
            )


def alpha_axis(ax: Axes, low: float = 0.1, high: float = 10.0) -> None:
    """Make the horizontal axis a logarithmic α axis, with plain numbers.

    Examples
    --------
    >>> ab.plot.alpha_axis(ab.plot.panel(), 0.2, 5)
    """
    low, high = checks.positive("low", low), checks.positive("high", high)
    if low >= high:
        raise ValueError(f"low must be less than high, got {low:g} and {high:g}")
    ax.set(xscale="log", xlim=(low, high), xlabel="states per agent, α")
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    ax.xaxis.set_major_formatter(FormatStrFormatter("%g"))
    ax.xaxis.set_minor_formatter(NullFormatter())


def shade_phases(
    ax: Axes, *, lam: float = 1.0, rbar: float = 1.0, eta: float = 0.0
) -> None:
    """Tint and name the phases along the α axis. Set the axis limits first.

    Examples
    --------
    >>> ax = ab.plot.panel(xlim=(0.1, 3))
    >>> ab.plot.shade_phases(ax)
    >>> [label.get_text() for label in ax.texts]
    ['NE', '1+0', '2']
    """
    if checks.non_negative("eta", eta) == 0:
        names, borders = ["NE", "1+0", "2"], [alpha_c(lam, rbar), alpha_star(lam, rbar)]
    elif ends := pocket(eta, lam=lam, rbar=rbar):
        names, borders = ["1+2", "1+0", "1+2"], [ends.lower, ends.upper]
    else:
        names, borders = ["1+2"], []
    low, high = ax.get_xlim()
    edges = np.clip([low, *borders, high], low, high)
    for name, left, right in zip(names, edges[:-1], edges[1:], strict=True):
        if left < right:
            ax.axvspan(left, right, color=PHASE_COLORS[name], alpha=0.14, lw=0)
            log = ax.get_xscale() == "log"
            middle = np.sqrt(left * right) if log else (left + right) / 2
            where = ax.get_xaxis_transform()
            ax.text(middle, 0.98, name, transform=where, ha="center", va="top", size=9)
    ax.set_xlim(low, high)
