"""Keep a slider's drawing apart from a cell that runs at the same time.

JupyterLab may send a slider's move to another thread, and pyplot has one list of open
figures for all threads. This is the only code that touches that list.
"""

import sys
import threading
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from matplotlib._pylab_helpers import Gcf
from matplotlib.figure import Figure

from .._support.audience import in_notebook


class Sheet(OrderedDict[int, Any]):
    """A list of open figures, which notes those that are shown and displays none."""

    def __init__(self) -> None:
        super().__init__()
        self.opened: list[Figure] = []
        self.shown: list[Figure] = []

    def __setitem__(self, number: int, manager: Any) -> None:
        super().__setitem__(number, manager)
        if (figure := manager.canvas.figure) not in self.opened:
            self.opened.append(figure)
            figure._ipython_display_ = lambda: self.shown.append(figure)


sheet_in_use: ContextVar[Sheet | None] = ContextVar("sheet_in_use", default=None)


class _Lists:
    """Stands in for pyplot's list, and is that list unless a sheet is in use."""

    def __init__(self, shared: Any) -> None:
        self.shared = shared

    def __get__(self, *_: Any) -> Any:
        sheet = sheet_in_use.get()
        return self.shared if sheet is None else sheet


def open_figures() -> list[Figure]:
    """Those that pyplot holds. ``plt.figure(number)`` would change the current one."""
    return [manager.canvas.figure for manager in Gcf.get_all_fig_managers()]


@contextmanager
def own_sheet() -> Iterator[Sheet]:
    """Within the block pyplot starts with no figures, and at its end closes them."""
    if not isinstance(vars(Gcf)["figs"], _Lists):
        Gcf.figs = _Lists(Gcf.figs)  # type: ignore[assignment]
    sheet = Sheet()
    token = sheet_in_use.set(sheet)
    try:
        yield sheet
    finally:
        Gcf.destroy_all()
        sheet_in_use.reset(token)
        for figure in sheet.opened:
            vars(figure).pop("_ipython_display_", None)


class _RunningCell:
    """After any widget's message the inline backend shows and closes every figure.
    While a cell runs, we leave that to the cell's own thread."""

    thread: int | None = None

    def begin(self, *_: Any) -> None:
        self.thread = threading.get_ident()
        events = sys.modules["IPython"].get_ipython().events
        inline = sys.modules.get("matplotlib_inline.backend_inline")
        # `%matplotlib inline` registers its function again.
        if inline and inline.flush_figures in events.callbacks["post_execute"]:
            events.unregister("post_execute", inline.flush_figures)
            events.register("post_execute", self.flush)

    def end(self, *_: Any) -> None:
        self.thread = None

    def flush(self) -> None:
        inline = "inline" in sys.modules["matplotlib"].get_backend()
        if inline and self.thread in (None, threading.get_ident()):
            sys.modules["matplotlib_inline.backend_inline"].flush_figures()


_cell = _RunningCell()


def spare_running_cells() -> None:
    """From this cell on, a move of a slider leaves a running cell's figures alone."""
    if in_notebook():
        events = sys.modules["IPython"].get_ipython().events
        if _cell.begin not in events.callbacks["pre_run_cell"]:
            events.register("pre_run_cell", _cell.begin)
            events.register("post_run_cell", _cell.end)
            _cell.begin()
