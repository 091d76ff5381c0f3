"""Turn a Matplotlib figure into a picture, at twice its size on the page."""

import base64
import functools
import io
import threading
import warnings
from typing import NamedTuple

import matplotlib as mpl
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure
from PIL import Image

from .._support.audience import building_book

CSS_PIXELS_PER_INCH = 100
DPI = 2 * CSS_PIXELS_PER_INCH
MARGINS = ("left", "right", "bottom", "top", "wspace", "hspace")
# Both are lossless. The first is four times as fast, and the second half the size.
QUICK, SMALL = {"method": 0, "quality": 100}, {"method": 1, "quality": 10}


class Picture(NamedTuple):
    webp: bytes
    width: int
    height: int

    @property
    def address(self) -> str:
        return "data:image/webp;base64," + base64.b64encode(self.webp).decode("ascii")


@functools.lru_cache(maxsize=8)
def _renderer(width: int, height: int, thread: int) -> RendererAgg:
    """Matplotlib remembers measured text and parsed TeX for each renderer."""
    return RendererAgg(width, height, DPI)


class _Canvas(FigureCanvasAgg):
    def get_renderer(self) -> RendererAgg:
        return _renderer(*self.get_width_height(), threading.get_ident())


def render(figure: Figure) -> Picture:
    own_canvas, own_dpi = figure.canvas, figure.dpi
    try:
        canvas = _Canvas(figure)
        figure.dpi = DPI
        _make_room_for_labels(figure)
        canvas.draw()
        size = canvas.get_width_height()
    finally:
        figure.dpi = own_dpi
        figure.set_canvas(own_canvas)
    pixels = Image.frombuffer("RGBA", size, canvas.buffer_rgba())
    buffer = io.BytesIO()
    effort = SMALL if building_book() else QUICK
    pixels.convert("RGB").save(buffer, "webp", lossless=True, **effort)
    width, height = figure.get_size_inches() * CSS_PIXELS_PER_INCH
    return Picture(buffer.getvalue(), round(width), round(height))


def _make_room_for_labels(figure: Figure) -> None:
    """Lay out a figure that nobody has laid out, or its edge would cut the labels."""
    untouched = all(
        getattr(figure.subplotpars, name) == mpl.rcParams[f"figure.subplot.{name}"]  # type: ignore[index]
        for name in MARGINS
    )
    on_a_grid = all(ax.get_subplotspec() and ax.get_in_layout() for ax in figure.axes)
    if figure.get_layout_engine() is None and untouched and on_a_grid:
        with warnings.catch_warnings(
            action="ignore"
        ):  # where it fails, it does nothing
            figure.tight_layout()
