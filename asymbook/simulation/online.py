"""The on-line game: one state in each round, and what is measured in each state."""

import numpy as np
from numpy.typing import ArrayLike

from .._support.checks import Floats
from .._support.compilation import CompileError
from ..market import Market
from . import fast
from .game import SIGNALS_PER_CALL, Game, States
from .rules import online_round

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
        # For each state: its visits, its first price, and the sums of p − first and of
        # its square. Counting from the first keeps a tiny variance clear of rounding.
        self.tally = np.zeros((market.n_states, 4))
        self.twin = fast.OnlineTwin(self) if fast.available() else None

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
        if self.twin is not None:
            try:
                self.twin.play(self.market, states, measuring, self.tally)
                return len(states)
            except CompileError as error:
                self.twin = None
                fast.give_up(error)
        self._follow_rule(states, measuring)
        return len(states)

    @np.errstate(all="ignore")  # an overflow is reported by `play`
    def _follow_rule(self, states: States, measuring: bool) -> None:
        for omega in states.tolist():
            u, p = online_round(self.market, omega, self.u, self.eta, self.gamma)
            if measuring:
                self.invested += np.maximum(self.u, 0)
                tally = self.tally[omega]
                if tally[0] == 0:
                    tally[1] = p
                tally += 1, 0, p - tally[1], (p - tally[1]) ** 2
            self.u = u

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
