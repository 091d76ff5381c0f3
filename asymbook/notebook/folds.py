"""Keep the result of a worked solution out of sight until the reader asks for it."""

import html
import re
from collections.abc import Iterator
from contextlib import contextmanager

from IPython.display import display
from IPython.utils.capture import capture_output

from .._support.audience import building_book, in_notebook

SUMMARY = '<summary style="display:list-item;cursor:pointer">Show the result</summary>'


@contextmanager
def folded() -> Iterator[None]:
    """In a notebook, put the text and figures of a block inside a closed fold.

    JupyterLab opens a cell's output whenever the cell runs, so "Run All" would
    otherwise give every answer away. Elsewhere the block runs as usual.

    Examples
    --------
    >>> with ab.folded():
    ...     print(6 * 7)
    42
    """
    if building_book() or not in_notebook():
        yield
        return
    try:
        with capture_output(stderr=False) as captured:
            yield
    finally:
        text = re.sub(r".*\r(?!\n)", "", captured.stdout)  # spent progress bars
        parts = [f"<pre>{html.escape(text)}</pre>"]
        others = []
        for output in captured.outputs:
            if "text/html" in output.data:
                parts.append(output.data["text/html"])
            else:
                others.append(output)
        fold = f"<details>{SUMMARY}{''.join(parts)}</details>"
        display({"text/html": fold, "text/plain": "(folded result)"}, raw=True)
        for output in others:  # a widget, say, which cannot live inside plain HTML
            output.display()
