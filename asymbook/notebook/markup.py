"""Turn Matplotlib figures into HTML that needs no style sheet and no network."""

import html
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from . import tex
from .drawing import Picture, render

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

    def caption_html(self) -> str:
        if "google.colab" in sys.modules:  # which typesets nothing in an output
            return html.escape(tex.spelt_out(self.caption))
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


def bundle(figures: Sequence[Figure], words: Words) -> dict[str, str]:
    """The figures as one output. They are closed, or pyplot would show them again."""
    try:
        pictures = [render(figure) for figure in figures]
    finally:
        for figure in figures:
            plt.close(figure)
    return {"text/html": figure_html(pictures, words), "text/plain": words.alt}


def figure_html(
    pictures: Sequence[Picture], words: Words, controls: str = "", script: str = ""
) -> str:
    images = "".join(
        f'<img src="{picture.address}" width="{picture.width}" '
        f'height="{picture.height}" style="max-width:100%;height:auto" '
        f'alt="{html.escape(words.alt_of_panel(index, len(pictures)))}">'
        for index, picture in enumerate(pictures)
    )
    caption = words.caption and f"<figcaption>{words.caption_html()}</figcaption>"
    return (
        f'<figure class="ab-figure">{controls}'
        f'<div class="ab-panels" style="{ROW}">{images}</div>{script}'
        f"{caption}</figure>"
    )
