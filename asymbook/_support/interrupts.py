"""Ctrl-C waits for the end of a step, and is then a KeyboardInterrupt.

Python raises it in whatever Python code runs next, and some libraries call such code
without expecting an error. Numba does so to return an array, which gives a SystemError.
LLVM's callbacks lose it, MINPACK renames it, and a thread pool can keep a lock held.
"""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

# Both belong to the main thread, which alone handles signals.
_replaced: list[Callable[..., Any]] = []
_waiting: list[FrameType | None] = []


def _in_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


@contextmanager
def held() -> Iterator[None]:
    """Keep Ctrl-C until `deliver` is called, or the outermost such block ends."""
    if _replaced or not _in_main_thread():
        yield
        return
    handler = signal.getsignal(signal.SIGINT)
    if not callable(handler):  # then no Python code runs, and nothing is raised
        yield
        return
    signal.signal(signal.SIGINT, lambda number, frame: _waiting.append(frame))
    _replaced.append(handler)
    try:
        yield
    finally:
        _replaced.clear()
        try:
            signal.signal(signal.SIGINT, handler)
        finally:
            _pass_on(handler)


def deliver() -> None:
    """A safe place to stop. Every long loop inside `held` must call this."""
    if _waiting and _replaced and _in_main_thread():
        _pass_on(_replaced[0])


def _pass_on(handler: Callable[..., Any]) -> None:
    if _waiting:
        frame = _waiting[-1]
        _waiting.clear()
        handler(signal.SIGINT, frame)


def _let_go() -> None:
    """A forked child may never leave the block in which its parent was."""
    _waiting.clear()
    if _replaced:
        signal.signal(signal.SIGINT, _replaced.pop())


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_let_go)
