"""Panels: figures that pyplot knows, and that a notebook shows in the book's way."""

import threading
from typing import Any

import matplotlib.pyplot as plt
from IPython.display import display
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from .._support.audience import in_notebook
from . import markup
from .drawing import DPI

KEPT_IN_A_SCRIPT = 10


class Panel(Figure):
    """A figure that lays itself out, unless the reader does."""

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
        display(markup.bundle([self], markup.Words.checked(None, None)), raw=True)


def open_figures() -> list[Figure]:
    """Those that pyplot holds. ``plt.figure(number)`` would change the current one."""
    managers = plt._pylab_helpers.Gcf.get_all_fig_managers()
    return [manager.canvas.figure for manager in managers]


def new_panel(size: tuple[float, float]) -> Figure:
    """A panel that is also pyplot's current figure."""
    options: dict[str, Any] = {"figsize": size, "dpi": DPI, "layout": "constrained"}
    if threading.current_thread() is not threading.main_thread():
        return Panel(**options)  # pyplot is not safe in threads
    if not in_notebook():  # no cell ends, so nothing else would let go of old panels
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
