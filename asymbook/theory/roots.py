"""Searches for zeros, which raise an error if they fail."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from .._support.checks import Floats
from .._support.threads import loading

TOLERANCE = 1e-12
_DIFFERENCE = 1e-5


@cache
def scipy_optimize() -> Any:
    """Importing it takes a third of a second, so that waits until it is needed."""
    with loading():
        import scipy.optimize
    return scipy.optimize


def root(
    function: Callable[[float], float], low: float, high: float, xtol: float = 1e-17
) -> float:
    """The zero between two points, by default to full precision."""
    brentq = scipy_optimize().brentq
    return brentq(function, low, high, xtol=xtol, rtol=1e-15, maxiter=500)


def root_near(
    decreasing: Callable[[float], float], start: float, step: float, growth: float = 2.0
) -> float:
    """The first zero of a falling function that growing steps from `start` cross."""
    decreasing = cache(decreasing)
    step = step if decreasing(start) > 0 else -step
    for _ in range(100):
        if decreasing(start + step) * step <= 0:
            return root(decreasing, start, start + step, xtol=1e-10)
        start, step = start + step, growth * step
    raise ArithmeticError


def newton(gaps: Callable[[Floats], Floats], start: Floats) -> Floats:
    """The zero of several functions, by steps of at most 1 in each unknown.

    SciPy's `root` scales its differences by the unknowns, and stalls if one is near 0.
    """
    point, length = start, 1.0
    for _ in range(40):
        missed = gaps(point)
        if abs(missed).max() < TOLERANCE:
            return point
        if length > 1e-3:  # after a shorter step the old Jacobian still serves
            moved = [gaps(point + h) for h in _DIFFERENCE * np.eye(len(point))]
            jacobian = (moved - missed).T / _DIFFERENCE
        step = np.linalg.solve(jacobian, missed)
        length = abs(step).max()
        point = point - step / max(1.0, length)
    raise ArithmeticError
