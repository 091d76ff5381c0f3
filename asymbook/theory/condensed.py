"""Condensed states of the on-line game, in which a few prices are wrong by about R̄.

The last section of chapter 13 solves the limit α → 0. Here we add the noise of the
other states, to first order in α, which gives an estimate and not an exact solution.
Money is in units of R̄.

A propensity is u = ū + σ(u0 + Σ m k + noise). Each mispriced state adds its signals
k with an amplitude m, and all the other states add Gaussian noise.
"""

from math import ceil, exp, pi, sqrt
from typing import NamedTuple

import numpy as np

from .._support.checks import Floats
from .roots import root

# For each number of large errors, an α well beyond the last at which they can last.
LARGEST_ALPHA = {1: 0.2, 2: 0.06, 3: 0.03}
# In a hop m² leaks a share α on average. The share is random, so an error that would
# only just last dies out: the excess over 1 is set by comparison with games.
LEAK = 1.05
ROUNDS = 5  # in which ū recovers from a large step
FADED = 0.1  # an amplitude that is lost among the other states
LONGEST, AVERAGED = 1_000, 40  # numbers of ticks


class Condensed(NamedTuple):
    states: int
    volatility: float
    rho: float


def condensed(alpha: float, lam: float, gamma: float, u0: float) -> Condensed | None:
    """The condensed state with the fewest mispriced states, if any lasts."""
    for states, largest_alpha in LARGEST_ALPHA.items():
        # Each large error halves ρ, and so doubles the Γ that the next one needs.
        if alpha > largest_alpha or gamma <= 2**states:
            break
        if found := _follow(states, alpha, lam, gamma, u0):
            return found
    return None


def _follow(
    states: int, alpha: float, lam: float, gamma: float, u0: float
) -> Condensed | None:
    """Iterate ticks of Ω rounds, in each of which every large error hops once."""
    amplitudes = [gamma / 2] * states  # what a gap of R̄ leaves
    heat, rho, tilt, history = 0.0, 1.0, 0.0, []
    for _ in range(min(ceil(20 / alpha), LONGEST)):
        # The noise has a lasting variance, which fits the returns, and a moving one.
        lasting = alpha * (lam**2 + tilt**2) / (1 - alpha) / rho**2
        spread, shed, squared_gaps = sqrt(heat + lasting), 0.0, 0.0
        for _ in range(states):
            m, *others = amplitudes
            pieces, gaps, rho, tilt = _hop(m, others, spread, gamma, u0)
            m = float(pieces[abs(pieces).argmax()]) * sqrt(1 - LEAK * alpha)
            if abs(m) < FADED:
                return None
            amplitudes = [*others, m]
            shed += float(pieces @ pieces) - m**2
            squared_gaps += float(gaps @ gaps)
        # A small error keeps a share 1 - a, and hands on a², a²(1 - a), and so on.
        a = min(gamma * rho / 2, 1.5)
        kept = (1 - a) ** 2 + a**3 / (2 - a)
        history.append(((squared_gaps + 2 * rho**2 * heat / (2 - a)) / alpha, rho))
        heat = heat * exp(min(kept - 1, 1)) + shed
    return Condensed(states, *map(float, np.mean(history[-AVERAGED:], axis=0)))


def _hop(
    m: float, others: list[float], spread: float, gamma: float, u0: float
) -> tuple[Floats, Floats, float, float]:
    """Draw the state with amplitude m, and then new ones until ū has recovered.

    Returns those states' amplitudes and gaps, and the ρ and mean tilt that they met.
    """
    from scipy.special import ndtr  # slow to import

    def price(u: Floats) -> float:
        x = u / spread
        mean_parts = x * ndtr(x) + np.exp(-x * x / 2) / sqrt(2 * pi)  # of [u + noise]₊
        return spread * mean_parts.sum() / u.size

    w = np.array([[u0, -u0]])  # a column for each σ
    for other in others:
        w = _both_signs(w, other)
    usual = _both_signs(w, m)
    lowest = -usual.max() - 6 * spread
    ubar = root(lambda ubar: price(ubar + usual) - 1, lowest, 1.1, xtol=1e-9)
    rho = ndtr((ubar + usual) / spread).mean()
    tilt = price(ubar + usual[:, 0]) - 1

    u, gaps, pieces = ubar + w, [], []
    for _ in range(ROUNDS):
        gaps.append(1 - price(u + m))
        half_step = gamma * gaps[-1] / 2  # to ū, and to this state's amplitude
        pieces.append(m + half_step)
        u, m = _both_signs(u + half_step, pieces[-1]), 0.0
    return np.array(pieces), np.array(gaps), rho, tilt


def _both_signs(u: Floats, m: float) -> Floats:
    return np.concatenate([u + m, u - m])
