"""Turn a Matplotlib figure into a picture, at twice its size on the page."""

import base64
import functools
import io
import textwrap
import threading
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox
from PIL import Image, ImageDraw, ImageFont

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
        if (box := with_overhang(figure)) is None:
            size = canvas.get_width_height()
            pixels = Image.frombuffer("RGBA", size, canvas.buffer_rgba())
        else:
            png = io.BytesIO()
            FigureCanvasAgg(figure).print_figure(
                png, DPI, format="png", bbox_inches=box
            )
            pixels = Image.open(png)
    finally:
        figure.dpi = own_dpi
        figure.set_canvas(own_canvas)
    buffer = io.BytesIO()
    effort = SMALL if building_book() else QUICK
    pixels.convert("RGB").save(buffer, "webp", lossless=True, **effort)
    width, height = (box or figure.bbox_inches).size * CSS_PIXELS_PER_INCH
    return Picture(buffer.getvalue(), round(width), round(height))


def with_overhang(figure: Figure) -> Bbox | None:
    """For a drawn figure whose text passes its edge, the inches that hold it all."""
    needed = Bbox.union([figure.bbox_inches, figure.get_tightbbox()])
    overhang = np.subtract(needed.size, figure.bbox_inches.size).max()
    return needed.padded(0.02) if overhang > 0.02 else None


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


def png_of_row(pictures: Sequence[Picture]) -> str:
    """The pictures two to a row, as on a wide screen, in base64."""
    images = [Image.open(io.BytesIO(picture.webp)) for picture in pictures]
    return _png([images[first : first + 2] for first in range(0, len(images), 2)])


def png_of_parts(parts: Iterable[bytes | str]) -> str:
    """Image files and printed text, one below another, in base64."""
    rows = []
    for part in filter(None, parts):
        if isinstance(part, str):
            rows.append([_typed(part)])
        else:
            image = Image.open(io.BytesIO(part))
            # Pyplot's own pictures have half the resolution of ours.
            scale = DPI / (image.info.get("dpi", (0, 0))[0] or DPI)
            rows.append([image.resize([round(scale * n) for n in image.size])])
    return _png(rows)


def _typed(text: str) -> Image.Image:
    path = Path(mpl.get_data_path(), "fonts", "ttf", "DejaVuSansMono.ttf")
    font, lines = ImageFont.truetype(path, 9 * DPI // 72), text.splitlines()
    text = "\n".join(textwrap.fill(line, 88, drop_whitespace=False) for line in lines)
    *_, width, height = ImageDraw.Draw(Image.new("1", (1, 1))).textbbox(
        (8, 8), text, font
    )
    image = Image.new("RGB", (int(width) + 8, int(height) + 8), "white")
    ImageDraw.Draw(image).text((8, 8), text, "black", font)
    return image


def _png(rows: Sequence[Sequence[Image.Image]]) -> str:
    heights = [max(image.height for image in row) for row in rows]
    width = max(sum(image.width for image in row) for row in rows)
    whole, top = Image.new("RGB", (width, sum(heights)), "white"), 0
    for row, height in zip(rows, heights, strict=True):
        left = 0
        for image in row:
            whole.paste(image, (left, top), image.convert("RGBA"))
            left += image.width
        top += height
    buffer = io.BytesIO()
    whole.save(buffer, "png", dpi=(DPI, DPI), compress_level=3)
    return base64.b64encode(buffer.getvalue()).decode("ascii")
