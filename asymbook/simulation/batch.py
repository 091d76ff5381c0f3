"""The batch game: every state at once.

With x = (z₊ + z₋)/2, y = (z₊ - z₋)/2 and the table K of signals, the prices are
p = mean(x) + Ky/N. Learning needs only Σp and Kᵀp, so the prices are never formed and
a step costs one product by the Gram matrix KᵀK.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._support.checks import Floats
from .._support.compilation import compiled
from .._support.lanes import WIDTH, load, padded, positive_part, spread, store, total
from ..market import Market, signal_counts
from .game import SIGNALS_PER_CALL, Game

# Forming KᵀK cannot be interrupted, so it may take at most this many multiplications.
LARGEST_GRAM_PRODUCT = 1e10


class _Rule(NamedTuple):
    """What stays fixed during a run."""

    rate: Floats  # Γ/Ω, for each signal
    friction: Floats  # η/N times the number of states with each signal
    excess: Floats  # Kᵀ1
    return_overlap: Floats  # KᵀR
    return_sum: float


class _Origin(NamedTuple):
    """The first measured step. Counting from it keeps a tiny variance accurate."""

    x_mean: float
    y: Floats
    price_sum: float
    price_overlap: Floats


class BatchGame(Game):
    def __init__(
        self, market: Market, eta: float, gamma: ArrayLike, u0: ArrayLike
    ) -> None:
        super().__init__(market, eta, gamma, u0)
        signals, returns = market.signals, market.returns
        n_states, n = signals.shape
        counts = signal_counts(market)
        self.rule = _Rule(
            # Rounding must not make an agent invest under a signal that never occurs.
            rate=padded(self.gamma[:n] / n_states * (counts > 0)),
            friction=padded(self.eta / n * counts),
            excess=padded(signals.sum(axis=0)),
            return_overlap=padded(returns @ signals),
            return_sum=float(returns.sum()),
        )
        worthwhile = n < 4 * n_states and n * signals.size <= LARGEST_GRAM_PRODUCT
        self.half_gram = _half_gram(signals) if worthwhile else None
        self.work = padded(np.zeros((2, n)))
        self.origin: _Origin | None = None
        self.squares = 0.0  # of the prices' distance from those at the origin

    def advance(self, steps: int, measuring: bool) -> int:
        signals = self.market.signals
        steps = min(steps, 1 + SIGNALS_PER_CALL // (signals.size + 1000))
        if measuring and self.origin is None:
            z = np.maximum(self.propensities, 0)
            self.first_prices = prices = self.market.prices(z)
            self.origin = _Origin(
                z.mean(),
                padded((z[0] - z[1]) / 2),
                prices.sum(),
                padded(prices @ signals),
            )
        self.squares += _steps(
            signals,
            self.half_gram,
            self.rule,
            steps,
            self.u,
            self.invested,
            self.origin,
            self.work,
        )
        return steps

    def price_moments(self) -> tuple[Floats, float]:
        mean = self.market.prices(self.mean_investments)
        drift = float(np.sum((mean - self.first_prices) ** 2))
        return mean, max(self.squares / self.measured - drift, 0.0)


def _half_gram(signals: Floats) -> Floats:
    """The lower triangular L for which L + Lᵀ = KᵀK, padded to a square."""
    n = signals.shape[1]
    half = padded(np.broadcast_to(0.0, (n + -n % WIDTH, n)))
    np.matmul(signals.T, signals, out=half[:n, :n])
    half[:n, :n] *= np.tri(n, dtype=bool)
    half[np.diag_indices(n)] /= 2
    return half


@compiled
def _steps(
    signals: Floats,
    half_gram: Floats | None,
    rule: _Rule,
    steps: int,
    u: Floats,
    invested: Floats,
    origin: _Origin | None,
    work: Floats,
) -> float:
    """Take the steps. Given an origin, measure too and return the sum of |δp|²."""
    n_states, n = signals.shape
    rate, friction, excess, return_overlap, return_sum = rule
    y, gram_y = work[0], work[1]
    squares = 0.0
    for _ in range(steps):
        bids = lean = spread(0.0)
        for i in range(0, len(y), WIDTH):
            plus, minus = positive_part(load(u, (0, i))), positive_part(load(u, (1, i)))
            if origin is not None:
                store(invested, (0, i), load(invested, (0, i)) + plus)
                store(invested, (1, i), load(invested, (1, i)) + minus)
            store(y, i, 0.5 * (plus - minus))
            bids += plus + minus
            lean += load(excess, i) * load(y, i)
        x_mean = total(bids) / (2 * n)
        price_sum = n_states * x_mean + total(lean) / n

        if half_gram is None:
            np.dot(signals @ y[:n], signals, gram_y[:n])
        else:
            _symmetric_product(half_gram, y, gram_y)

        moved = spread(0.0)
        for i in range(0, len(y), WIDTH):
            price_overlap = x_mean * load(excess, i) + (1 / n) * load(gram_y, i)
            gap_overlap = load(return_overlap, i) - price_overlap
            for row, sigma in enumerate((1.0, -1.0)):
                # The sum of R - p over the states in which the agent sees σ.
                drive = 0.5 * (return_sum - price_sum + sigma * gap_overlap)
                old = load(u, (row, i))
                drive -= load(friction, (row, i)) * positive_part(old)
                store(u, (row, i), old + load(rate, (row, i)) * drive)
            if origin is not None:
                dy = load(y, i) - load(origin.y, i)
                moved += dy * (price_overlap - load(origin.price_overlap, i))
        if origin is not None:  # |δp|² = δx Σδp + δy · Kᵀδp / N
            dx = x_mean - origin.x_mean
            squares += dx * (price_sum - origin.price_sum) + total(moved) / n
    return squares


@compiled
def _symmetric_product(half: Floats, y: Floats, out: Floats) -> None:
    """out = (L + Lᵀ) y. Memory sets the pace, so each entry of L is read only once."""
    out[:] = 0.0
    for j in range(0, len(y), 4):
        y0, y1, y2, y3 = y[j], y[j + 1], y[j + 2], y[j + 3]
        sum0 = sum1 = sum2 = sum3 = spread(0.0)
        for block in range(j // WIDTH + 1):
            i = WIDTH * block
            row0, row1 = load(half, (j, i)), load(half, (j + 1, i))
            row2, row3 = load(half, (j + 2, i)), load(half, (j + 3, i))
            part = load(y, i)
            sum0, sum1 = sum0 + row0 * part, sum1 + row1 * part
            sum2, sum3 = sum2 + row2 * part, sum3 + row3 * part
            store(out, i, load(out, i) + y0 * row0 + y1 * row1 + y2 * row2 + y3 * row3)
        out[j] += total(sum0)
        out[j + 1] += total(sum1)
        out[j + 2] += total(sum2)
        out[j + 3] += total(sum3)
