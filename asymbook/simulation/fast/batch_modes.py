"""The batch game in closed form, for as long as no propensity changes sign.

The rule is then linear, and splits into modes. A mode of rate μ moves (1 - μ)ᵗ as far
in step t as in step 0, so in t steps it covers f(t) = [1 - (1 - μ)ᵗ]/μ first steps:

    u(t) = u(0) + t drift + Σ moves f(t).

Only the propensities that invest nothing have a drift. Lanczos's method finds the few
dozen modes that matter, for the cost of about as many steps.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh_tridiagonal

from ..._support.checks import Floats
from ..._support.compilation import compiled
from ...market import Market

# Enough for a leap of some thousands of steps at N = 100.
MOST_MODES = 40
# A propensity that hovers at zero allows only short strides. Stopping early is safe.
MOST_STRIDES = 200


class Modes(NamedTuple):
    start: Floats  # u(0), flat
    drift: Floats
    mu: Floats
    moves: Floats  # a row for each propensity, and a column for each mode
    price_moves: Floats  # a row for each state
    leaks: Floats  # leaks · f(t) is the error of step t, from the modes left out

    @classmethod
    def of(
        cls, market: Market, u: Floats, rate: Floats, friction: Floats
    ) -> "Modes | None":
        """For the step u += rate [Aᵀ(R - p) - friction z], with p = Az/N.

        None if a mode overshoots, for then f(t) swings and `horizon` would not hold.
        """
        u, rate, friction = u.ravel(), rate.ravel(), friction.ravel()
        z, active = np.maximum(u, 0), (u > 0) & (rate > 0)
        if not active.any():
            return None
        gaps = market.returns - _prices(market.signals, z)
        step = rate * (_sums_by_signal(market.signals, gaps) - friction * z)

        root = np.sqrt(rate * active)  # in the variables z/root the rule is symmetric
        first = np.divide(step, root, out=np.zeros(len(u)), where=active)
        size = np.linalg.norm(first)
        first = first / size if size else active / active.sum() ** 0.5
        basis, prices, forces, diagonal, beside = _lanczos(
            market.signals, root, friction, first
        )
        mu, vectors = eigh_tridiagonal(diagonal, beside[:-1], check_finite=False)
        if not 1e-100 < mu[-1] < 1:
            return None
        mu = np.maximum(mu, 1e-16 * mu[-1])  # below that it is only rounding

        vectors *= size * vectors[0]
        moves: Floats = np.where(active, root * basis, rate * forces).T @ vectors
        moves[~active] /= mu
        drift = np.where(active, 0.0, step - moves.sum(axis=1))
        leaks = root.max() * beside[-1] * vectors[-1]
        return cls(u, drift, mu, moves, prices.T @ vectors, leaks)

    def covered(self, t: int) -> Floats:
        """f(t), for each mode."""
        return -np.expm1(t * np.log1p(-self.mu)) / self.mu

    def propensities(self, t: int) -> Floats:
        return self.start + t * self.drift + self.moves @ self.covered(t)

    def horizon(self, steps: int) -> int:
        """How many of the steps are sure to start from the present signs, and to be
        right to rounding."""
        rounding = 1e-15 * self.start.max()
        while steps > 1 and abs(self.leaks @ self.covered(steps)) > rounding:
            steps //= 2
        found = _horizon(self.start, self.drift, self.mu, self.moves, float(steps))
        return min(int(found), steps)

    def sums(self, steps: int) -> tuple[Floats, Floats]:
        """Σ f(t) and Σ f(t) f(t)ᵀ over t < steps.

        Their closed forms cancel badly for a slow mode. Doubling the range, with
        f(t + s) = f(t) + (1 - μ)ᵗ f(s), adds only positive terms.
        """
        t, first, second = 0, np.zeros(len(self.mu)), np.zeros(2 * self.mu.shape)
        for digit in f"{steps:b}":
            f = self.covered(t)
            left = 1 - self.mu * f
            cross = np.outer(f, t / 2 * f + left * first)
            second += cross + cross.T + np.outer(left, left) * second
            first += t * f + left * first
            t *= 2
            if digit == "1":
                f = self.covered(t)
                t, first, second = t + 1, first + f, second + np.outer(f, f)
        return first, second


@compiled
def _prices(signals: Floats, z: Floats) -> Floats:
    """Az/N."""
    n = signals.shape[1]
    tilts, x_mean = np.empty(n), 0.0
    for i in range(n):
        tilts[i] = (z[i] - z[n + i]) / (2 * n)
        x_mean += (z[i] + z[n + i]) / (2 * n)
    prices = np.dot(signals, tilts)
    for state in range(len(prices)):
        prices[state] += x_mean
    return prices


@compiled
def _sums_by_signal(signals: Floats, values: Floats) -> Floats:
    """Aᵀ values: for each propensity, the sum over the states that use it."""
    n, whole, overlap = signals.shape[1], values.sum(), np.dot(values, signals)
    sums = np.empty(2 * n)
    for i in range(n):
        sums[i], sums[n + i] = (whole + overlap[i]) / 2, (whole - overlap[i]) / 2
    return sums


@compiled
def _lanczos(
    signals: Floats, root: Floats, friction: Floats, first: Floats
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """An orthonormal basis, from `first` on, in which the rule is tridiagonal.

    With each basis vector come its prices and its force on every propensity.
    """
    size = len(first)
    basis, forces = np.empty((MOST_MODES, size)), np.empty((MOST_MODES, size))
    prices = np.empty((MOST_MODES, len(signals)))
    diagonal, beside = np.empty(MOST_MODES), np.empty(MOST_MODES)
    z, new, length = np.empty(size), first.copy(), 1.0
    for k in range(MOST_MODES):
        for i in range(size):
            basis[k, i] = new[i] / length
            z[i] = root[i] * basis[k, i]
        p = _prices(signals, z)
        for state in range(len(p)):
            prices[k, state] = p[state]
        force = _sums_by_signal(signals, p)
        for i in range(size):
            forces[k, i] = force[i] + friction[i] * z[i]
            new[i] = root[i] * forces[k, i]
        diagonal[k] = np.dot(new, basis[k])
        for _ in range(2):  # the second sweep removes the rounding of the first
            known = np.dot(np.dot(basis[: k + 1], new), basis[: k + 1])
            for i in range(size):
                new[i] -= known[i]
        length = beside[k] = math.sqrt(np.dot(new, new))
        if length <= 1e-14 * (diagonal[0] + beside[0]):
            break
    k += 1
    return basis[:k], prices[:k], forces[:k], diagonal[:k], beside[:k]


@compiled
def _horizon(
    start: Floats, drift: Floats, mu: Floats, moves: Floats, steps: float
) -> float:
    """Every mode only slows down, so no propensity can later bend more sharply than
    its modes together could now. Stride ahead until that parabola could reach zero."""
    f, speed = np.empty(len(mu)), np.empty(len(mu))
    t = 0.0
    for _ in range(MOST_STRIDES):
        for m in range(len(mu)):
            f[m] = -math.expm1(t * math.log1p(-mu[m])) / mu[m]
            speed[m] = abs(1 - mu[m] * f[m])
        safe = steps - t
        for i in range(len(start)):
            u, velocity, bend = start[i] + t * drift[i], drift[i], 0.0
            for m in range(len(mu)):
                u += moves[i, m] * f[m]
                velocity += moves[i, m] * speed[m]
                bend += abs(moves[i, m]) * speed[m] * mu[m]
            if (u > 0) != (start[i] > 0):
                return t
            room, approach = abs(u), -velocity if u > 0 else velocity
            if safe * (approach + safe * bend / 2) > room:
                root = math.sqrt(approach**2 + 2 * bend * room)
                if approach > 0:
                    safe = 2 * room / (approach + root)
                else:
                    safe = (root - approach) / bend
        t += np.floor(safe) + 1
        if t >= steps:
            break
    return t
