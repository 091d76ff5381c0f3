"""Averages over the tails of a Gaussian, from which the steady states are made."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfc

from .._support import checks
from .._support.checks import Floats


def tail_moments(tau: ArrayLike) -> tuple[Floats, Floats, Floats]:
    """The moments I₀, I₁ and I₂ of (9.5), which chapter 9 derives.

    With P the standard Gaussian density, Iₙ(τ) = 2 ∫ (ζ − τ)ⁿ P(ζ) dζ, from τ to ∞.
    For τ ≥ 0 that counts both tails, so I₀ is the chance that ζ is further than τ
    from zero. Halve it for one tail, as in chapter 18, where τ may be negative.

    Parameters
    ----------
    tau
        The threshold τ: a number or an array. Each moment has its shape.

    Examples
    --------
    >>> I0, I1, I2 = ab.tail_moments(0.5)
    >>> print(f"{I0:.4f} {I1:.4f} {I2:.4f}")
    0.6171 0.3956 0.4193
    """
    tau = checks.array("tau", tau)
    P = np.exp(-(tau.clip(-40, 40) ** 2) / 2) / np.sqrt(2 * np.pi)
    I0 = erfc(tau / np.sqrt(2))
    I1 = 2 * P - tau * I0
    I2 = I0 - tau * I1
    if (far := tau > 4).any():
        # There the differences cancel. The ratios Iₙ/Iₙ₋₁ = n/(τ + Iₙ₊₁/Iₙ) do not.
        ratio, cut = np.zeros_like(tau), np.maximum(tau, 4)
        for n in range(50, 1, -1):
            ratio = n / (cut + ratio)
        I1 = np.where(far, I0 / (cut + ratio), I1)[()]
        I2 = np.where(far, I1 * ratio, I2)[()]
    return I0, I1, I2
