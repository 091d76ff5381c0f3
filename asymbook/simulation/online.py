"""The on-line game: one state in each round."""

import numpy as np
from numpy.typing import ArrayLike

from .._support.checks import Floats
from .._support.lanes import padded
from ..market import Market
from .game import SIGNALS_PER_CALL, Game
from .online_kernels import States, play_naive_rounds, play_rounds

# Random states come in blocks of a fixed size, so that a seed gives the same states
# however the run is divided.
STATES_PER_BLOCK = 2**15


class OnlineGame(Game):
    def __init__(
        self,
        market: Market,
        eta: ArrayLike,
        gamma: ArrayLike,
        u0: ArrayLike,
        states: States | np.random.Generator,
    ) -> None:
        super().__init__(market, eta, gamma, u0)
        self.source = states
        self.waiting = states if isinstance(states, np.ndarray) else np.empty(0, "u4")
        # One bit for each signal keeps the table in the fastest cache.
        self.sees_plus = np.packbits(market.signals > 0, axis=1, bitorder="little")
        self.tally = np.zeros((market.n_states, 4))
        n = market.n_agents
        with np.errstate(over="ignore"):  # an overflow is reported by `play`
            self.friction = padded(self.gamma * self.eta / n)
        plus, minus = self.propensities / 2
        self.level, self.tilt = plus[0] + minus[0], padded(plus - minus)
        self.tilt[n:] = np.nan
        alike = np.all(plus + minus == self.level) and np.ptp(self.gamma[:n]) == 0
        self.has_one_level = alike and not self.eta.any()

    def next_state(self) -> int:
        if len(self.waiting) == 0 and isinstance(self.source, np.random.Generator):
            self.waiting = self.source.integers(
                self.market.n_states, size=STATES_PER_BLOCK, dtype=np.uint32
            )
        return int(self.waiting[0])

    def advance(self, steps: int, measuring: bool) -> int:
        self.next_state()
        n = self.market.n_agents
        steps = min(steps, STATES_PER_BLOCK, 1 + SIGNALS_PER_CALL // n)
        states, self.waiting = self.waiting[:steps], self.waiting[steps:]
        shared = self.sees_plus, self.market.returns, states, n
        sums = self.invested if measuring else None, self.tally
        if self.has_one_level:
            self.level = play_naive_rounds(
                *shared, self.gamma[0], self.level, self.tilt, self.u, *sums
            )
        else:
            play_rounds(*shared, self.gamma, self.friction, self.u, *sums)
        return len(states)

    def price_moments(self) -> tuple[Floats, float]:
        mean, variance = self._moments_by_state()
        return mean, float(variance.sum())

    def shortfall(self) -> str | None:
        visits, returns = self.tally[:, 0], self.market.returns
        if visits.min() < 2:
            return (
                f"{(visits < 2).sum()} of {len(visits)} states occurred less than "
                f"twice in measure={self.measured} rounds, so H and the volatility are "
                f"unreliable. Raise measure to at least {100 * len(visits)}."
            )
        mean, variance = self._moments_by_state()
        H = np.sum((returns - mean) ** 2)
        # Each mean price has a sampling error. The agents also fit the states as often
        # as these happened to occur, in as many directions as they can move the prices.
        directions = min(len(visits), 2 * self.market.n_agents)
        bias = np.sum(variance / visits) + H * directions / self.measured
        rounding = 1e-20 * np.sum(returns**2)
        if bias > 0.1 * H + rounding:
            return (
                f"Over measure={self.measured} rounds, fluctuations add about "
                f"{bias:.2g} to H={H:.2g}. Raise measure, and settle too if the prices "
                "are still drifting."
            )
        return None

    def _moments_by_state(self) -> tuple[Floats, Floats]:
        visits, first, deviations, squares = self.tally.T
        drift = deviations / np.maximum(visits, 1)
        variance = np.maximum(squares / np.maximum(visits, 1) - drift**2, 0)
        mean = first + drift
        if not visits.all():
            would_fetch = self.market.prices(self.mean_investments)
            mean = np.where(visits > 0, mean, would_fetch)
        return mean, variance
