"""Where one phase ends and the next begins."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from math import pi, sqrt
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from .._support.result import Result
from .broadcasting import at_each_point
from .roots import root
from .settled_agent import excess, tail


def _ratio(lam: float, rbar: float) -> float:
    ratio = lam / rbar
    if not 1e-100 < ratio < 1e100:
        raise ValueError(f"lam/rbar must lie between 1e-100 and 1e100, got {ratio:g}")
    return ratio


def one_alpha_star(lam: float, rbar: float) -> float:
    return 1 + 2 / pi * _ratio(lam, rbar) ** 2


@lru_cache  # every steady state along a curve in α asks for the same one
def one_alpha_c(lam: float, rbar: float) -> float:
    ratio = _ratio(lam, rbar)
    return 2 * tail(root(lambda tau: 2 * ratio**2 * excess(tau)[0] - tau, 0.0, 35.0))


def _border(one: Callable[..., float], lam: ArrayLike, rbar: ArrayLike) -> Any:
    alphas = at_each_point(
        one,
        np.dtype(float),
        lam=checks.positive_array("lam", lam),
        rbar=checks.positive_array("rbar", rbar),
    )
    return alphas if alphas.ndim else alphas.item()


def alpha_star(lam: ArrayLike = 1.0, rbar: ArrayLike = 1.0) -> Any:
    """α* = 1 + (2/π)(λ/R̄)², the border of the 1+0 phase and the 2-phase at η = 0.

    It is (8.9) in chapter 8. Numbers give a number, and arrays broadcast to an array.

    Examples
    --------
    >>> round(ab.alpha_star(lam=1.0), 4)
    1.6366
    """
    return _border(one_alpha_star, lam, rbar)


def alpha_c(lam: ArrayLike = 1.0, rbar: ArrayLike = 1.0) -> Any:
    """The α below which the market at η = 0 is efficient and non-ergodic.

    There χ diverges and α_c = 1 - φ0 = I₀(τ), where τ = (λ/R̄)² I₁(τ): (9.16) in
    chapter 9. Numbers give a number, and arrays broadcast to an array.

    Examples
    --------
    >>> round(ab.alpha_c(lam=1.0), 4)
    0.6626
    >>> ab.alpha_c([0.5, 1, 2]).round(2)
    array([0.87, 0.66, 0.39])
    """
    return _border(one_alpha_c, lam, rbar)


@dataclass(frozen=True, repr=False, eq=False)
class Pocket(Result):
    """The range of α in which some agents never trade although η > 0.

    Attributes
    ----------
    lower, upper
        Its two ends.

    Examples
    --------
    >>> ends = ab.pocket(0.01)
    >>> [ab.steady_state(f * ends.upper, eta=0.01).phase for f in (0.99, 1.01)]
    ['1+0', '1+2']
    """

    lower: float
    upper: float


def pocket(eta: float, *, lam: float = 1.0, rbar: float = 1.0) -> Pocket | None:
    """The 1+0 pocket at η > 0, or None if every α is in the 1+2 phase.

    Its ends solve (1 + 2η)α - (√α* + 1/√α*)√α + 1 = 0, which has two roots when
    η < (α* - 1)²/(8α*). These are (12.17) and (12.18) in chapter 12.

    Examples
    --------
    >>> ends = ab.pocket(0.05, lam=2.0)
    >>> round(ends.lower, 3), round(ends.upper, 3)
    (0.307, 2.692)
    >>> ab.pocket(0.05, lam=1.0) is None
    True
    """
    eta = checks.positive("eta", eta)
    star = one_alpha_star(checks.positive("lam", lam), checks.positive("rbar", rbar))
    discriminant = (star - 1) * (1 - 1 / star) - 8 * eta
    if discriminant <= 0:
        return None
    total = sqrt(star) + 1 / sqrt(star) + sqrt(discriminant)
    return Pocket(lower=(2 / total) ** 2, upper=(total / (2 + 4 * eta)) ** 2)
