"""The twin of `batch_step`. It takes single steps while agents are starting and ceasing
to invest, and leaps over the long stretches in between.

With x = (z₊ + z₋)/2, y = (z₊ - z₋)/2 and the table K of signals, the prices are
p = mean(x) + Ky/N. Learning needs only Σp and Kᵀp, so the prices are never formed and
a step costs one product by the Gram matrix KᵀK.
"""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..._support.checks import Floats
from ...market import signal_counts
from ..game import LARGEST, SIGNALS_PER_CALL
from .batch_modes import MOST_MODES, Modes
from .lanes import (
    WIDTH,
    compiled_with_lanes,
    load,
    padded,
    positive_part,
    spread,
    store,
    total,
)

if TYPE_CHECKING:
    from ..batch import BatchGame

# Forming KᵀK cannot be interrupted, so it may take at most this many multiplications.
LARGEST_GRAM_PRODUCT = 1e10


class Rule(NamedTuple):
    """What stays fixed during a run."""

    rate: Floats  # Γ/Ω, for each signal
    friction: Floats  # η/N times the number of states with each signal
    excess: Floats  # Kᵀ1
    return_overlap: Floats  # KᵀR
    return_sum: float


class Origin(NamedTuple):
    """The first measured step. Counting from it keeps a tiny variance accurate."""

    x_mean: float
    y: Floats
    price_sum: float
    price_overlap: Floats


class BatchTwin:
    """It pads the game's arrays and shares them, as `OnlineTwin` does."""

    def __init__(self, game: "BatchGame") -> None:
        signals, returns = game.market.signals, game.market.returns
        n_states, n = signals.shape
        self.u, self.invested = padded(game.u), padded(game.invested)
        game.u, game.invested = self.u[:, :n], self.invested[:, :n]
        counts = signal_counts(game.market)
        self.rule = Rule(
            # Rounding must not make an agent invest under a signal that never occurs.
            rate=padded(game.gamma / n_states * (counts > 0)),
            friction=padded(game.eta / n * counts),
            excess=padded(signals.sum(axis=0)),
            return_overlap=padded(returns @ signals),
            return_sum=float(returns.sum()),
        )
        worthwhile = n < 4 * n_states and n * signals.size <= LARGEST_GRAM_PRODUCT
        self.half_gram = half_gram_of(signals) if worthwhile else None
        self.work = padded(np.zeros((2, n)))
        self.origin: Origin | None = None
        self.quiet = 0  # steps since a propensity was last seen to change sign
        # Step for about as long as a leap takes, so that a wasted one costs little.
        self.wait = _cost_of_leap(signals.size, n * n if worthwhile else None)

    def advance(self, game: "BatchGame", steps: int, measuring: bool) -> int:
        signals = game.market.signals
        if measuring and self.origin is None:
            z, p = np.maximum(game.propensities, 0), game.first_prices
            y = padded((z[0] - z[1]) / 2)
            self.origin = Origin(z.mean(), y, p.sum(), padded(p @ signals))
        if min(self.quiet, steps) >= self.wait:
            leapt = self._leap(game, steps)
            if leapt < self.wait / 5:
                self.quiet = 0
            if leapt:
                return leapt
            self.wait *= 2

        signs, longest = self.u > 0, 1 + SIGNALS_PER_CALL // (signals.size + 1000)
        steps = int(min(steps, self.wait, longest))
        state = self.u, self.invested, self.origin, self.work
        game.squares += take_steps(signals, self.half_gram, self.rule, steps, *state)
        self.quiet = self.quiet + steps if (signs == (self.u > 0)).all() else 0
        return steps

    def _leap(self, game: "BatchGame", steps: int) -> int:
        """Take as many of the steps as have a closed form, and return how many."""
        market, n, u = game.market, game.market.n_agents, game.propensities
        rate, friction = self.rule.rate[:, :n], self.rule.friction[:, :n]
        if not all(abs(each).max() < LARGEST**0.25 for each in (u, rate, friction)):
            return 0
        modes = Modes.of(market, u, rate, friction)
        if modes is None:
            return 0
        steps = modes.horizon(steps)
        if self.origin is not None:
            z, (first, second) = np.maximum(u, 0), modes.sums(steps)
            moved = (modes.moves @ first).reshape(2, n)
            game.invested += steps * z + (u > 0) * moved
            gap, P = market.prices(z) - game.first_prices, modes.price_moves
            game.squares += float(gap @ (steps * gap + 2 * P @ first))
            game.squares += float(np.vdot(P @ second, P))
        game.u[:] = modes.propensities(steps).reshape(2, n)
        return steps


def _cost_of_leap(table: int, gram: int | None) -> float:
    """Roughly, in steps, given the number of signals and of their overlaps."""
    if table > SIGNALS_PER_CALL:  # it could not be interrupted
        return math.inf
    return math.ceil((3e6 + 4 * MOST_MODES * table) / (1000 + (gram or 2 * table)))


def half_gram_of(signals: Floats) -> Floats:
    """The lower triangular L for which L + Lᵀ = KᵀK, padded to a square."""
    n = signals.shape[1]
    half = padded(np.broadcast_to(0.0, (n + -n % WIDTH, n)))
    np.matmul(signals.T, signals, out=half[:n, :n])
    half[:n, :n] *= np.tri(n, dtype=bool)
    half[np.diag_indices(n)] /= 2
    return half


@compiled_with_lanes
def take_steps(
    signals: Floats,
    half_gram: Floats | None,
    rule: Rule,
    steps: int,
    u: Floats,
    invested: Floats,
    origin: Origin | None,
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


@compiled_with_lanes
def _symmetric_product(half: Floats, y: Floats, out: Floats) -> None:
    """out = (L + Lᵀ) y. Memory sets the pace, so each entry of L is read only once."""
    out[:] = 0.0
    for j in range(0, len(y), 4):
        y0, y1, y2, y3 = y[j], y[j + 1], y[j + 2], y[j + 3]
        sum0 = sum1 = sum2 = sum3 = spread(0.0)
        for block in range(j // WIDTH + 1):
            i = WIDTH * block
            # One row at a time, or the sums would not fit in AVX2's registers.
            part, gathered = load(y, i), load(out, i)
            row = load(half, (j, i))
            sum0, gathered = sum0 + row * part, gathered + y0 * row
            row = load(half, (j + 1, i))
            sum1, gathered = sum1 + row * part, gathered + y1 * row
            row = load(half, (j + 2, i))
            sum2, gathered = sum2 + row * part, gathered + y2 * row
            row = load(half, (j + 3, i))
            sum3, gathered = sum3 + row * part, gathered + y3 * row
            store(out, i, gathered)
        out[j] += total(sum0)
        out[j + 1] += total(sum1)
        out[j + 2] += total(sum2)
        out[j + 3] += total(sum3)
