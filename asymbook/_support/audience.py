"""Who is watching: a person who waits, or the build of the static book."""

import os
import sys
import threading
import time
from collections.abc import Iterable, Iterator, Sized
from contextlib import contextmanager
from typing import Any, TypeVar

from tqdm import tqdm

BUILD_VARIABLE = "ASYMBOOK_STATIC"
STAYS_IN_VIEW = "asymbook_unfolded"  # in an output's metadata, keeps it out of a fold
DELAY, INTERVAL = 0.5, 0.2  # seconds before a bar appears, and between redraws

Item = TypeVar("Item")


def building_book() -> bool:
    """True in a kernel whose output goes into the static HTML."""
    return os.environ.get(BUILD_VARIABLE) == "1"


def in_notebook() -> bool:
    ipython = sys.modules.get("IPython")  # slow to import, and loaded in any kernel
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


def progress(iterable: Iterable[Item]) -> Iterator[Item]:
    """Go through ``iterable``, with a progress bar if that takes over half a second.

    The bar shows in a notebook or a terminal, also from inside `folded`, and goes
    when the loop ends. Loops and simulations inside the loop share its one bar.

    Examples
    --------
    >>> [ab.Market.draw(n, rng=0).signals.shape[1] for n in ab.progress([10, 20])]
    [10, 20]
    """
    if not isinstance(iterable, Iterable):
        raise TypeError(
            f"progress needs something to loop over, such as range(10), "
            f"got {iterable!r}"
        )
    return _counted(iterable, len(iterable) if isinstance(iterable, Sized) else None)


def _counted(items: Iterable[Item], total: int | None) -> Iterator[Item]:
    with progress_bar(total, "") as bar:
        for item in items:
            yield item
            bar.update()


class _TerminalLine:
    def __init__(self) -> None:
        self.width = 0

    def write(self, text: str) -> None:
        if text or self.width:
            print(text.ljust(self.width), end="\r", file=sys.stderr, flush=True)
        self.width = len(text)


class _NotebookLine:
    """An output of its own, so that what a loop prints is never mixed with it."""

    def __init__(self) -> None:
        self.handle: Any = None

    def write(self, text: str) -> None:
        from IPython.display import display

        if text and self.handle is None:
            # Born empty: an Output widget ignores updates, and would keep the text.
            empty, marks = {"text/plain": ""}, {STAYS_IN_VIEW: True}
            self.handle = display(empty, raw=True, metadata=marks, display_id=True)
        if self.handle is not None:
            self.handle.update({"text/plain": text}, raw=True)


class Bar:
    """Counts work. The outermost bar owns the line, and the next adds its count."""

    _running: list["Bar"] = []
    _lock = threading.RLock()

    def __init__(self, total: int | None, unit: str) -> None:
        self.total, self.unit, self.done = total, unit, 0
        self._line: _TerminalLine | _NotebookLine | None = None
        self._thread = threading.get_ident()
        self._began = time.monotonic()
        self._due = self._began + DELAY

    def update(self, count: int = 1) -> None:
        self.done += count
        with self._lock:
            if self._running:
                self._running[0]._draw()

    def _draw(self) -> None:
        now = time.monotonic()
        if self._line is None or now < self._due:
            return
        self._due = now + INTERVAL
        text = f"{self._count()}, {tqdm.format_interval(now - self._began)}"
        if self.total:
            meter = "{percentage:3.0f}%|{bar:20}| "
            text = tqdm.format_meter(self.done, self.total, 0, bar_format=meter) + text
        inner = [f" ({bar._count()})" for bar in self._running[1:2]]
        self._line.write("".join([text, *inner]))

    def _count(self) -> str:
        count = f"{self.done}/{self.total}" if self.total else f"{self.done} done"
        return f"{count} {self.unit}s" if self.unit else count

    def open(self, line: _TerminalLine | _NotebookLine) -> None:
        with self._lock:
            self._line = line
            self._running.append(self)

    def close(self) -> None:
        with self._lock:
            if self._line is not None and self in self._running:
                line, self._line = self._line, None
                self._running.remove(self)
                line.write("")


def _close_bars() -> None:
    """A loop that failed stays open for as long as its traceback is kept. This
    also runs after a slider's move, which must spare the bars of a running cell."""
    for bar in Bar._running[:]:
        if bar._thread == threading.get_ident():
            bar.close()


def _forget_bars() -> None:
    """A forked child would inherit the lock, but not the thread that frees it."""
    Bar._lock, Bar._running = threading.RLock(), []


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_bars)


@contextmanager
def progress_bar(total: int | None, unit: str) -> Iterator[Bar]:
    """A bar that appears after half a second, and only if someone can see it."""
    bar = Bar(total, unit)
    if building_book():
        pass
    elif in_notebook():
        shell = sys.modules["IPython"].get_ipython()
        if _close_bars not in shell.events.callbacks["post_execute"]:
            shell.events.register("post_execute", _close_bars)
        bar.open(_NotebookLine())
    elif sys.stderr is not None and sys.stderr.isatty():
        bar.open(_TerminalLine())
    try:
        yield bar
    finally:
        bar.close()
