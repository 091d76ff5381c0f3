"""The batch game: every state at once.

It takes single steps while agents are starting and ceasing to invest, and leaps over
the long stretches in between.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._support.checks import Floats
from .._support.lanes import padded
from ..market import Market, signal_counts
from .batch_kernels import Origin, Rule, half_gram_of, take_steps
from .batch_modes import MOST_MODES, Modes
from .game import LARGEST, SIGNALS_PER_CALL, Game

# Forming KᵀK cannot be interrupted, so it may take at most this many multiplications.
LARGEST_GRAM_PRODUCT = 1e10


class BatchGame(Game):
    def __init__(
        self, market: Market, eta: ArrayLike, gamma: ArrayLike, u0: ArrayLike
    ) -> None:
        super().__init__(market, eta, gamma, u0)
        signals, returns = market.signals, market.returns
        n_states, n = signals.shape
        counts = signal_counts(market)
        self.rule = Rule(
            # Rounding must not make an agent invest under a signal that never occurs.
            rate=padded(self.gamma[:n] / n_states * (counts > 0)),
            friction=padded(self.eta[:n] / n * counts),
            excess=padded(signals.sum(axis=0)),
            return_overlap=padded(returns @ signals),
            return_sum=float(returns.sum()),
        )
        worthwhile = n < 4 * n_states and n * signals.size <= LARGEST_GRAM_PRODUCT
        self.half_gram = half_gram_of(signals) if worthwhile else None
        self.work = padded(np.zeros((2, n)))
        self.origin: Origin | None = None
        self.squares = 0.0  # of the prices' distance from those at the origin
        self.quiet = 0  # steps since a propensity was last seen to change sign
        # Step for about as long as a leap takes, so that a wasted one costs little.
        self.wait = _cost_of_leap(signals.size, n * n if worthwhile else None)

    def advance(self, steps: int, measuring: bool) -> int:
        if measuring and self.origin is None:
            z = np.maximum(self.propensities, 0)
            self.first_prices = prices = self.market.prices(z)
            self.origin = Origin(
                z.mean(),
                padded((z[0] - z[1]) / 2),
                prices.sum(),
                padded(prices @ self.market.signals),
            )
        if min(self.quiet, steps) >= self.wait:
            leapt = self._leap(steps)
            if leapt < self.wait / 5:
                self.quiet = 0
            if leapt:
                return leapt
            self.wait *= 2

        signals, signs = self.market.signals, self.u > 0
        longest = 1 + SIGNALS_PER_CALL // (signals.size + 1000)
        steps = int(min(steps, self.wait, longest))
        self.squares += take_steps(
            signals,
            self.half_gram,
            self.rule,
            steps,
            self.u,
            self.invested,
            self.origin,
            self.work,
        )
        self.quiet = self.quiet + steps if (signs == (self.u > 0)).all() else 0
        return steps

    def _leap(self, steps: int) -> int:
        """Take as many of the steps as have a closed form, and return how many."""
        market, n, u = self.market, self.market.n_agents, self.propensities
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
            self.invested[:, :n] += steps * z + (u > 0) * moved
            gap, P = market.prices(z) - self.first_prices, modes.price_moves
            self.squares += float(gap @ (steps * gap + 2 * P @ first))
            self.squares += float(np.vdot(P @ second, P))
        self.u[:, :n] = modes.propensities(steps).reshape(2, n)
        return steps

    def price_moments(self) -> tuple[Floats, float]:
        mean = self.market.prices(self.mean_investments)
        drift = float(np.sum((mean - self.first_prices) ** 2))
        return mean, max(self.squares / self.measured - drift, 0.0)


def _cost_of_leap(table: int, gram: int | None) -> float:
    """Roughly, in steps, given the number of signals and of their overlaps."""
    if table > SIGNALS_PER_CALL:  # it could not be interrupted
        return math.inf
    return math.ceil((3e6 + 4 * MOST_MODES * table) / (1000 + (gram or 2 * table)))
