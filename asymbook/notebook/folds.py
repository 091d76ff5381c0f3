"""Keep the result of a worked solution out of sight until the reader asks for it."""

import base64
import html
import io
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Any

import matplotlib.pyplot as plt
from IPython.core.displaypub import DisplayPublisher
from IPython.display import display

from .._support.audience import building_book, in_notebook, publishers_outside_folds
from .figures import open_figures
from .sliders import WIDGET_VIEW

SUMMARY = '<summary style="display:list-item;cursor:pointer">Show the result</summary>'


@contextmanager
def folded() -> Iterator[None]:
    """In a notebook, put the text and figures of a block inside a closed fold.

    JupyterLab opens a cell's output whenever the cell runs, so "Run All" would
    otherwise give every answer away. Warnings, errors, progress bars and widgets
    stay in view. Outside a notebook the block runs as usual.

    Examples
    --------
    >>> with ab.folded():
    ...     print(6 * 7)
    42
    """
    if building_book() or not in_notebook():
        yield
        return
    shell, fold, before = sys.modules["IPython"].get_ipython(), _Fold(), open_figures()
    publishers_outside_folds.append(shell.display_pub)
    shell.display_pub = fold
    try:
        with redirect_stdout(fold.printed):
            try:
                yield
            finally:
                for figure in open_figures():
                    if figure not in before:  # it would appear below the fold
                        display(figure)
                        plt.close(figure)
    finally:
        shell.display_pub = publishers_outside_folds.pop()
        display({"text/html": fold.html(), "text/plain": "(folded result)"}, raw=True)
        for data, metadata in fold.outside:
            display(data, metadata=metadata, raw=True)


class _Fold(DisplayPublisher):
    """Collects what a block prints and displays, in order, as HTML."""

    def __init__(self) -> None:
        super().__init__()
        self.printed = io.StringIO()
        self.parts: list[str] = []
        self.outside: list[tuple[Any, Any]] = []

    def publish(self, data: Any, metadata: Any = None, *_: Any, **__: Any) -> None:
        # A widget cannot live inside plain HTML, and a slider's still goes with it.
        still = data.get("text/html", "").startswith('<div class="ab-still')
        if WIDGET_VIEW in data or still:
            self.outside.append((data, metadata))
        else:
            self._take_printed()
            self.parts.append(_as_html(data, metadata or {}))

    def clear_output(self, wait: bool = False) -> None:
        self._take_printed()
        self.parts.clear()

    def html(self) -> str:
        self._take_printed()
        return f"<details>{SUMMARY}{''.join(self.parts)}</details>"

    def _take_printed(self) -> None:
        if text := re.sub(r".*\r(?!\n)", "", self.printed.getvalue()):  # overwritten
            self.parts.append(f"<pre>{html.escape(text)}</pre>")
        self.printed.seek(0)
        self.printed.truncate()


def _as_html(data: dict[str, Any], metadata: dict[str, Any]) -> str:
    if "text/html" in data:
        return data["text/html"]
    text = html.escape(data.get("text/plain", ""))
    for kind in ("image/svg+xml", "image/png", "image/jpeg", "image/gif"):
        if image := data.get(kind):
            image = image.encode() if kind == "image/svg+xml" else image
            if isinstance(image, bytes):
                image = base64.b64encode(image).decode("ascii")
            width = metadata.get(kind, {}).get("width")
            size = f' width="{html.escape(str(width))}"' if width else ""
            return (
                f'<div><img src="data:{kind};base64,{image}" alt="{text}"{size}></div>'
            )
    if words := data.get("text/latex") or data.get("text/markdown"):
        return f"<p>{html.escape(words)}</p>"
    return text and f"<pre>{text}</pre>"
