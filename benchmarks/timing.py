"""How a measurement is taken and written down."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]
HEADING = ("Work", "Package", "Baseline", "Speed-up")

Clock = Callable[[], float]
Call = Callable[[], object]


class Row(NamedTuple):
    work: str
    package: str
    baseline: str = ""
    speed_up: str = ""

    @classmethod
    def against(cls, work: str, ours: float, name: str, theirs: float) -> "Row":
        """From two times in seconds."""
        baseline = f"{name}: {duration(theirs)}"
        return cls(work, duration(ours), baseline, times(theirs / ours))


def times(ratio: float) -> str:
    return f"{float(f'{ratio:.3g}'):g}×"


def best_times(calls: list[Call], clock: Clock, repeats: int) -> list[float]:
    """The calls take turns, so that a busy spell falls on all of them."""
    best = [math.inf] * len(calls)
    for _ in range(repeats):
        for index, call in enumerate(calls):
            started = clock()
            call()
            best[index] = min(best[index], clock() - started)
    return best


def duration(seconds: float) -> str:
    for unit, size in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= 0.9995 * size:
            return f"{float(f'{seconds / size:.3g}'):g} {unit}"
    return f"{seconds * 1e9:.3g} ns"
