"""Sliders that work twice: live under a kernel, and pre-drawn in the static book."""

import hashlib
import html
import itertools
import math
import threading
import traceback
import uuid
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import ipywidgets
import matplotlib.pyplot as plt
import numpy as np

from .._support import checks
from .._support.audience import STAYS_IN_VIEW, building_book
from . import markup
from .drawing import Picture, render
from .isolation import open_figures, own_sheet, spare_running_cells
from .markup import Words, display
from .record import Record, Stops

MAX_FRAMES = 400
WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
# Keeps a live widget from hiding the same picture in another open notebook.
_THIS_KERNEL = uuid.uuid4().hex


class Slider:
    """The stops of one slider.

    Parameters
    ----------
    values
        Two or more numbers or words.
    label
        Plain text beside the slider. The default is the argument's name.
    start
        The value shown first (for numbers, the nearest one). The default is the first.

    Examples
    --------
    >>> ab.Slider([0.5, 1, 2], label="states per agent, α", start=1).labels
    ['0.5', '1', '2']
    """

    def __init__(
        self, values: Iterable[Any], *, label: str | None = None, start: Any = None
    ) -> None:
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise TypeError(f"a slider's values must be a list, got {values!r}")
        self.values = [v.item() if isinstance(v, np.generic) else v for v in values]
        if len(self.values) < 2:
            raise ValueError(f"a slider needs at least two values, got {self.values}")
        self.labels = _labels(self.values)
        self.label = None if label is None else markup.text("label", label)
        self._start = 0 if start is None else self._position(start)

    def _position(self, start: Any) -> int:
        if start in self.values:
            return self.values.index(start)
        if isinstance(start, str) or any(isinstance(v, str) for v in self.values):
            raise ValueError(f"start must be one of {self.values}, got {start!r}")
        return int(np.argmin(abs(np.array(self.values) - checks.real("start", start))))


def _labels(values: list[Any]) -> list[str]:
    """The shortest labels, of three digits or more, that tell the values apart."""

    def label(value: Any, digits: int) -> str:
        if isinstance(value, str | int):
            return str(value)
        number = checks.real("a slider's value", value)
        return np.format_float_positional(number, digits, fractional=False, trim="-")

    for digits in range(3, 16):
        labels = [label(value, digits) for value in values]
        if len(set(labels)) == len(labels):
            return labels
    raise ValueError(f"a slider's values must all differ, got {values}")


def explore(
    draw: Callable[..., Any],
    *,
    caption: str | None = None,
    alt: str | None = None,
    **sliders: Slider | Iterable[Any],
) -> None:
    """Show a figure that follows one or two sliders.

    Under a kernel the sliders are ipywidgets, and each move calls ``draw``; a saved
    notebook keeps the first picture. While the book is built, every frame is drawn
    and stored in the page, so an error at any value stops the build.

    Parameters
    ----------
    draw
        Takes each slider's value by keyword, and returns the panel or panels that it
        drew, or nothing if it drew with pyplot. It may end in ``plt.show()``.
        Keep the axis limits fixed: the margins of the first frame are reused.
        Updating and returning the same panels is faster than making new ones.
    caption, alt
        As in `plot.show`. The default names the sliders.
    sliders
        For each argument of ``draw``, a `Slider` or just a list of values.

    Examples
    --------
    >>> def draw(lam):
    ...     ax = ab.plot.panel(xlabel="α", ylabel="q", ylim=(0, 5))
    ...     alphas = np.linspace(0.1, 3, 30)
    ...     ax.plot(alphas, ab.steady_state(alphas, lam=lam).q)
    ...     return ax
    >>> ab.explore(draw, lam=[0.5, 1, 2], caption="q against α.", alt="A peaked curve.")
    """
    if not callable(draw):
        raise TypeError(f"draw must be a function, got {type(draw).__name__}")
    if len(sliders) not in (1, 2):
        raise ValueError(f"explore takes one or two sliders, got {len(sliders)}")
    film = _Film(draw, {name: _slider(name, given) for name, given in sliders.items()})
    default = f"A figure that changes with {' and '.join(film.names)}."
    words = Words.checked(
        default if caption is None else caption, default if alt is None else alt
    )
    if building_book():
        record = _every_frame(film, words)
        page = markup.figure_html(record.frame(film.start), words)
        display(markup.bundle_of(record, page), raw=True)
    else:
        # Drawn outside any widget callback, so that an error here stops the cell.
        first = film.frame(film.start)
        spare_running_cells()
        still, hide_still = _still(film, first, words)
        widget = _live(film, first, words, hide_still)
        view = {"model_id": widget.model_id, "version_major": 2, "version_minor": 0}
        display({WIDGET_VIEW: view, "text/plain": ""}, raw=True)
        display(still, metadata={STAYS_IN_VIEW: True}, raw=True)


def _slider(name: str, given: Slider | Iterable[Any]) -> Slider:
    try:
        return given if isinstance(given, Slider) else Slider(given)
    except (TypeError, ValueError) as error:
        raise type(error)(f"{name}: {error}") from None


class _Film:
    """Draws the frame at given slider positions, with the margins of the first."""

    def __init__(self, draw: Callable[..., Any], sliders: dict[str, Slider]) -> None:
        self.draw, self.keywords = draw, list(sliders)
        self.sliders = list(sliders.values())
        self.names = [slider.label or name for name, slider in sliders.items()]
        self.start = tuple(slider._start for slider in self.sliders)
        self.stops = [
            Stops(name, slider.labels, slider._start)
            for name, slider in zip(self.names, self.sliders, strict=True)
        ]
        self.margins: list[list[Any]] = []

    def frame(self, position: Sequence[int]) -> list[Picture]:
        chosen = zip(self.keywords, self.sliders, position, strict=True)
        values = {keyword: slider.values[index] for keyword, slider, index in chosen}
        figures = []
        try:
            with own_sheet() as sheet:
                drawn = self.draw(**values)
                if drawn is None:
                    drawn = sheet.shown + open_figures() or None
                figures = markup.figures_of(drawn)
                return self._pictures(figures)
        except Exception as error:
            error.add_note(f"while drawing the frame for {values}")
            raise
        finally:
            for figure in figures:
                plt.close(figure)  # one made outside `draw` would be shown again

    def _pictures(self, figures: list[Any]) -> list[Picture]:
        if self.margins:
            if len(figures) != len(self.margins):
                raise ValueError("draw must return the same number of panels each time")
            for figure, boxes in zip(figures, self.margins, strict=True):
                if len(figure.axes) == len(boxes):
                    figure.set_layout_engine("none")
                    for ax, box in zip(figure.axes, boxes, strict=True):
                        ax.set_position(box)
        pictures = [render(figure) for figure in figures]
        self.margins = self.margins or [
            [ax.get_position(original=True) for ax in figure.axes] for figure in figures
        ]
        return pictures


def _every_frame(film: _Film, words: Words) -> Record:
    sizes = [len(slider.values) for slider in film.sliders]
    if math.prod(sizes) > MAX_FRAMES:
        raise ValueError(
            f"these sliders need {math.prod(sizes)} frames; a page takes at most "
            f"{MAX_FRAMES}. Give them fewer values."
        )
    first = film.frame(film.start)  # which sets the margins
    frames = [
        first if position == film.start else film.frame(position)
        for position in itertools.product(*map(range, sizes))
    ]
    return Record.of(frames, *words, film.stops)


def _still(film: _Film, first: list[Picture], words: Words) -> tuple[Any, str]:
    """The first frame as an ordinary output, and the HTML with which a widget hides it.

    A widget dies with its kernel, so a saved notebook needs an ordinary output too.
    The style that hides this output is inside the widget, and goes when that does.
    In turn the output hides JupyterLab's complaint about a dead widget above it.
    """
    fixed = [Stops(name, [labels[start]], 0) for name, labels, start in film.stops]
    values = "; ".join(f"{name} = {label}" for name, (label,), _ in fixed)
    note = f"<p>{html.escape(values)}. <em>Run this cell for the slider.</em></p>"
    figure = markup.figure_html(first, words, note)
    name = "ab-" + hashlib.sha256((_THIS_KERNEL + figure).encode()).hexdigest()[:12]
    dead = ".jp-OutputArea-child:has(+ * .ab-still):not(:has(.ab-live))"
    style = f"<style>{dead}{{display:none}}</style>"
    page = f'<div class="ab-still {name}">{style}{figure}</div>'
    return (
        markup.bundle_of(Record.of([first], *words, fixed), page),
        f'<style class="ab-live">.{name}{{display:none}}</style>',
    )


def _live(
    film: _Film, first: list[Picture], words: Words, hide_still: str
) -> ipywidgets.Widget:
    images = [
        ipywidgets.Image(
            value=picture.webp,
            format="webp",
            layout={"width": f"{picture.width}px", "max_width": "100%"},
        )
        for picture in first
    ]
    controls = [
        ipywidgets.SelectionSlider(
            options=labels,
            index=start,
            description=name,
            continuous_update=False,
            style={"description_width": "initial"},
            layout={"width": "32em", "max_width": "95%"},
        )
        for name, labels, start in film.stops
    ]
    problem, one_at_a_time = ipywidgets.HTML(), threading.RLock()

    def redraw(change: Any) -> None:
        with one_at_a_time:  # two moves may arrive on two threads
            replace_pictures()

    def replace_pictures() -> None:
        try:
            pictures = film.frame([control.index for control in controls])
        except Exception:
            # JupyterLab would hide the error in its log, and leave a stale picture.
            problem.value = f"<pre>{html.escape(traceback.format_exc())}</pre>"
            raise
        problem.value = ""
        for image, picture in zip(images, pictures, strict=True):
            image.value = picture.webp

    for control in controls:
        control.observe(redraw, names="index")
    row = ipywidgets.Box(
        images, layout={"flex_flow": "row wrap", "align_items": "center"}
    )
    # An Image has no alt text, and a tooltip on one breaks it in JupyterLab.
    alt = f'<span role="img" aria-label="{html.escape(words.alt)}"></span>'
    caption = ipywidgets.HTMLMath(hide_still + alt + words.caption_html())
    return ipywidgets.VBox([*controls, problem, row, caption])
