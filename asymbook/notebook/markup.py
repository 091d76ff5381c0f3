"""A figure as one output: its record, HTML that needs no network, and a PNG."""

import html
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import IPython.display
import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from . import tex
from .drawing import Picture, png_of_row, render
from .record import MEDIA_TYPE, Record

ROW = "display:flex;flex-wrap:wrap;justify-content:center;align-items:center;gap:4px"


class Words(NamedTuple):
    caption: str
    alt: str

    @classmethod
    def checked(cls, caption: str | None, alt: str | None) -> "Words":
        caption = "" if caption is None else text("caption", caption)
        if alt is None:
            return cls(caption, tex.spelt_out(caption) or "A figure.")
        return cls(caption, text("alt", alt))

    def pieces(self) -> list[str]:
        """The caption as words and TeX by turns."""
        return re.split(r"\$([^$]+)\$", self.caption)

    def caption_html(self) -> str:
        if "google.colab" in sys.modules:  # which typesets nothing in an output
            return html.escape(tex.spelt_out(self.caption))
        return "".join(
            rf'<span class="math notranslate">\({piece}\)</span>' if n % 2 else piece
            for n, piece in enumerate(map(html.escape, self.pieces()))
        )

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
        if isinstance(figure, SubFigure):
            figure = figure.figure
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


def bundle(figures: Sequence[Figure], words: Words) -> dict[str, Any]:
    """The figures as one output. They are closed, or pyplot would show them again."""
    try:
        pictures = [render(figure) for figure in figures]
    finally:
        for figure in figures:
            plt.close(figure)
    return bundle_of(Record.of([pictures], *words), figure_html(pictures, words))


def bundle_of(record: Record, page: str) -> dict[str, Any]:
    """The record is for the build, the page for notebooks, and the PNG for the rest."""
    return {
        MEDIA_TYPE: record.as_json(),
        "text/html": page,
        "image/png": png_of_row(record.frame(record.start)),
        "text/plain": record.alt,
    }


def display(output: dict[str, Any], **options: Any) -> None:
    """In a plain script IPython would print the whole bundle, pictures and all."""
    if IPython.get_ipython() is None:
        print(output["text/plain"])
    else:
        IPython.display.display(output, **options)


def panels_html(pictures: Sequence[Picture], words: Words) -> str:
    images = "".join(
        f'<img src="{picture.address}" width="{picture.width}" '
        f'height="{picture.height}" style="max-width:100%;height:auto" '
        f'alt="{html.escape(words.alt_of_panel(index, len(pictures)))}">'
        for index, picture in enumerate(pictures)
    )
    return f'<div class="ab-panels" style="{ROW}">{images}</div>'


def figure_html(
    pictures: Sequence[Picture], words: Words, controls: str = "", script: str = ""
) -> str:
    caption = words.caption and f"<figcaption>{words.caption_html()}</figcaption>"
    return (
        f'<figure class="ab-figure">{controls}{panels_html(pictures, words)}{script}'
        f"{caption}</figure>"
    )
