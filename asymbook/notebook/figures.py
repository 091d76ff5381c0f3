"""Panels: figures that pyplot knows, and that a notebook shows in the book's way."""

import sys
import threading
from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from .._support.audience import in_notebook
from . import markup, saving
from .drawing import DPI
from .isolation import open_figures as open_figures
from .isolation import sheet_in_use
from .markup import display

KEPT_IN_A_SCRIPT = 10


class Panel(Figure):
    """A figure that lays itself out, unless the reader does."""

    row: Sequence[Figure] = ()  # the panels that were made with it

    def savefig(self, *file: Any, **options: Any) -> None:
        """``plt.savefig`` saves the whole row, and ``ax.figure.savefig`` one panel."""
        by_pyplot = sys._getframe(1).f_globals is vars(plt)
        whole = saving.joined(self.row) if by_pyplot and len(self.row) > 1 else self
        saving.unclipped(whole, *file, **options)

    def tight_layout(self, **options: Any) -> None:
        if not isinstance(self.get_layout_engine(), ConstrainedLayoutEngine):
            super().tight_layout(**options)

    def subplots_adjust(self, *margins: Any, **named: Any) -> None:
        engine = self.get_layout_engine()
        if isinstance(engine, ConstrainedLayoutEngine):
            if not all(ax.get_subplotspec() for ax in self.axes):
                # Only the engine can move a colour bar, so it gets the margins.
                box = self.subplotpars
                box.update(*margins, **named)
                size = box.right - box.left, box.top - box.bottom
                engine.set(rect=(box.left, box.bottom, *size))
                return
            self.set_layout_engine(None)
        super().subplots_adjust(*margins, **named)

    def _ipython_display_(self) -> None:
        """Used by ``display``, by ``plt.show`` and at the end of a cell."""
        show([self], markup.Words.checked(None, None))


def show(figures: Sequence[Figure], words: markup.Words) -> None:
    """Display the figures as one output, unless they are a slider's frame."""
    if (sheet := sheet_in_use.get()) is None:
        display(markup.bundle(figures, words), raw=True)
    else:
        sheet.shown += figures


def new_panel(size: tuple[float, float]) -> Figure:
    """A panel that is also pyplot's current figure."""
    options: dict[str, Any] = {"figsize": size, "dpi": DPI, "layout": "constrained"}
    if not in_notebook() and sheet_in_use.get() is None:
        if threading.current_thread() is not threading.main_thread():
            return Panel(**options)  # a window could be opened only by that thread
        # No cell ends, so nothing else would let go of old panels.
        panels = [figure for figure in open_figures() if isinstance(figure, Panel)]
        for figure in panels[: 1 - KEPT_IN_A_SCRIPT]:
            plt.close(figure)
    # Not rc_context, which would also undo what a backend sets as it starts.
    limit = plt.rcParams["figure.max_open_warning"]
    plt.rcParams["figure.max_open_warning"] = 0
    try:
        return plt.figure(FigureClass=Panel, **options)
    finally:
        plt.rcParams["figure.max_open_warning"] = limit
