"""The settled effective agent: one scalar problem that covers every phase.

The time-averaged investments obey (7.15), or (10.6) in the non-ergodic phase. Both read

    z_σ = [c̃ + σ(g̃ − y/β)]₊,    g̃ = (Δ/β)(ζ₀ + ζ),

where ζ is a standard Gaussian and Δ² = (λ² + q)/α. In units of Δ the solution depends
on three numbers, which an `Agent` holds:

threshold  τ, where y(ζ) has its kinks. Here it has a sign. If τ > 0, agents with
           |ζ₀ + ζ| < τ invest under both signals, as in (12.8). If τ < 0, agents with
           |ζ₀ + ζ| < |τ| never invest, as in (9.4).
stiffness  β = η/κ of (12.7). It is 0 in the ergodic phases at η = 0. In the non-ergodic
           phase, where η and κ both vanish, it is 1/b.
bias       ζ₀ = u0 β/Δ. It is 0 unless the market remembers its start.
"""

from collections.abc import Callable
from math import erfc, exp, pi, sqrt
from typing import NamedTuple

import numpy as np

from .._support.checks import Floats
from .roots import root


def root_from_zero(decreasing: Callable[[float], float]) -> float:
    """The zero of a function that is positive far to the left, negative far right."""
    near, far = 0.0, 1.0 if decreasing(0.0) > 0 else -1.0
    while decreasing(far) * far > 0:
        near, far = far, 2 * far
    return root(decreasing, near, far)


def tail(cut: float) -> float:
    """The chance that ζ > cut: half of I₀ in (9.7)."""
    return erfc(cut / sqrt(2)) / 2


def excess(cut: float) -> tuple[float, float]:
    """The mean and mean square of [ζ - cut]₊: half of I₁ and I₂ in (9.7)."""
    density, weight = exp(-cut * cut / 2) / sqrt(2 * pi), tail(cut)
    return density - cut * weight, (1 + cut * cut) * weight - cut * density


def one_signal_fraction(threshold: float, bias: float) -> float:
    """The fraction of agents beyond the kinks, who invest under exactly one signal."""
    return tail(abs(threshold) - bias) + tail(abs(threshold) + bias)


class Agent(NamedTuple):
    threshold: float
    stiffness: float
    bias: float

    @classmethod
    def with_product(cls, h: float, threshold: float, bias: float) -> "Agent | None":
        """The agent for whom βX = h, or None if no stiffness is large enough."""
        inner = max(threshold, 0.0)
        I1 = excess(abs(threshold) - bias)[0] + excess(abs(threshold) + bias)[0]
        # β inner/(1 + β) + β I1/(1 + 2β) = h is the quadratic aβ² + bβ = h.
        a, b = 2 * inner + I1 - 2 * h, inner + I1 - 3 * h
        if a <= 0:
            return None
        radical = sqrt(b * b + 4 * a * h)
        beta = 2 * h / (radical + b) if b > 0 else (radical - b) / (2 * a)
        return cls(threshold, beta, bias)

    @property
    def slope(self) -> float:
        """S = ⟨∂y/∂ζ⟩/Δ of (12.10)."""
        tau, beta, zeta0 = self
        I0 = one_signal_fraction(tau, zeta0)
        return I0 / (1 + 2 * beta) + ((1 - I0) / (1 + beta) if tau > 0 else 0.0)

    @property
    def floor(self) -> float:
        """x of the agents between the kinks, in units of Δ."""
        return max(self.threshold, 0.0) / (1 + self.stiffness)

    def moments(self) -> tuple[float, float]:
        """X = ⟨x⟩/Δ and Y = ⟨y²⟩/Δ². With no bias they are (12.10) or (12.15)."""
        tau, beta, zeta0 = self
        upper, upper_square = excess(abs(tau) - zeta0)
        lower, lower_square = excess(abs(tau) + zeta0)
        I1, I2 = upper + lower, upper_square + lower_square
        # Beyond the kinks x = |y| = floor + (|ζ₀ + ζ| - |τ|)/(1 + 2β).
        X = self.floor + I1 / (1 + 2 * beta)
        Y = I2 / (1 + 2 * beta) ** 2
        if tau > 0:
            # Between them y = (ζ₀ + ζ)/(1 + β); this is ⟨min(|ζ₀ + ζ|, τ)²⟩.
            clipped = 1 + zeta0 * zeta0 - I2 - 2 * tau * I1
            Y += clipped / (1 + beta) ** 2 + 2 * self.floor * I1 / (1 + 2 * beta)
        return X, Y

    def investments(self, noise: Floats) -> Floats:
        """z₊/Δ and z₋/Δ at the given values of ζ."""
        tau, beta, zeta0 = self
        beyond = np.maximum(abs(zeta0 + noise) - abs(tau), 0) / (1 + 2 * beta)
        inner = np.maximum(tau, 0.0)
        between = np.minimum(abs(zeta0 + noise), inner) / (1 + beta)
        x, y = inner / (1 + beta) + beyond, np.sign(zeta0 + noise) * (between + beyond)
        return np.stack([x + y, x - y])
