"""Turn Matplotlib figures into HTML that needs no style sheet and no network."""

import base64
import html
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

CSS_PIXELS_PER_INCH = 100
ROW = "display:flex;flex-wrap:wrap;justify-content:center;align-items:center;gap:4px"


class Picture(NamedTuple):
    webp: bytes
    width: int
    height: int

    @property
    def address(self) -> str:
        return "data:image/webp;base64," + base64.b64encode(self.webp).decode("ascii")


class Words(NamedTuple):
    caption: str
    alt: str

    @classmethod
    def checked(cls, caption: str, alt: str) -> "Words":
        return cls(text("caption", caption), text("alt", alt))

    def caption_html(self) -> str:
        maths = r'<span class="math notranslate">\\(\1\\)</span>'
        return re.sub(r"\$([^$]+)\$", maths, html.escape(self.caption))

    def alt_of_panel(self, index: int, count: int) -> str:
        if index == 0:
            return self.alt
        return f"Panel {index + 1} of {count} of the figure just described."


def text(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise TypeError(f"{name} must be text, got {type(value).__name__}")
    if not value.strip():
        raise ValueError(f"{name} must not be empty")
    return " ".join(value.split())


def _flattened(drawn: Any) -> Iterator[Any]:
    if isinstance(drawn, Iterable) and not isinstance(drawn, str):
        for item in drawn:
            yield from _flattened(item)
    else:
        yield drawn


def figures_of(drawn: Any) -> list[Figure]:
    """The distinct figures behind one or several axes or figures, in order."""
    figures: list[Figure] = []
    for item in _flattened(drawn):
        figure = item.figure if isinstance(item, Axes) else item
        if not isinstance(figure, Figure):
            raise TypeError(
                f"expected Matplotlib axes or figures, got {type(item).__name__}. "
                "A function passed to explore must return what it drew."
            )
        if figure not in figures:
            figures.append(figure)
    if not figures:
        raise ValueError("there is nothing to show: pass at least one panel")
    return figures


def render(figure: Figure) -> Picture:
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    pixels = Image.frombuffer("RGBA", canvas.get_width_height(), canvas.buffer_rgba())
    buffer = io.BytesIO()
    pixels.convert("RGB").save(buffer, "webp", lossless=True, method=1, quality=50)
    width, height = figure.get_size_inches() * CSS_PIXELS_PER_INCH
    return Picture(buffer.getvalue(), round(width), round(height))


def figure_html(
    pictures: Sequence[Picture], words: Words, controls: str = "", script: str = ""
) -> str:
    images = "".join(
        f'<img src="{picture.address}" width="{picture.width}" '
        f'height="{picture.height}" style="max-width:100%;height:auto" '
        f'alt="{html.escape(words.alt_of_panel(index, len(pictures)))}">'
        for index, picture in enumerate(pictures)
    )
    return (
        f'<figure class="ab-figure">{controls}'
        f'<div class="ab-panels" style="{ROW}">{images}</div>{script}'
        f"<figcaption>{words.caption_html()}</figcaption></figure>"
    )
