"""How a measurement is taken and written down."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

Clock = Callable[[], float]
Call = Callable[[], object]


@dataclass(frozen=True)
class Row:
    HEADING: ClassVar = ("Work", "Package", "Baseline", "Speed-up", "Target", "Met")

    work: str
    package: str
    baseline: str = ""
    speed_up: float | None = None
    target: str = ""
    met: bool | None = None

    @classmethod
    def against(
        cls, work: str, ours: float, name: str, theirs: float, target: float = 0
    ) -> "Row":
        """Two times in seconds, and the speed-up that is aimed for, if any."""
        ratio, baseline = theirs / ours, f"{name}: {duration(theirs)}"
        aim, met = (f"{target:g}×", ratio >= target) if target else ("", None)
        return cls(work, duration(ours), baseline, ratio, aim, met)

    def cells(self) -> tuple[str, ...]:
        ratio = "" if self.speed_up is None else f"{self.speed_up:.3g}×"
        met = {None: "", True: "yes", False: "**no**"}[self.met]
        return self.work, self.package, self.baseline, ratio, self.target, met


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
