"""The on-line game: one state in each round."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._support.checks import Floats
from .._support.compilation import compiled
from .._support.lanes import WIDTH, load, positive_part, spread, store, total, where
from ..market import Market
from .game import SIGNALS_PER_CALL, Game

States = NDArray[np.uint32]
Bits = NDArray[np.uint8]

# Random states come in blocks of a fixed size, so that a seed gives the same states
# however the run is divided.
STATES_PER_BLOCK = 2**15


class OnlineGame(Game):
    def __init__(
        self,
        market: Market,
        eta: float,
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
        _rounds(
            self.sees_plus,
            self.market.returns,
            states,
            n,
            self.gamma,
            self.eta,
            self.u,
            self.invested if measuring else None,
            self.tally,
        )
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


@compiled
def _rounds(
    sees_plus: Bits,
    returns: Floats,
    states: States,
    n: int,
    gamma: Floats,
    eta: float,
    u: Floats,
    invested: Floats | None,
    tally: Floats,
) -> None:
    """Play a round for each state. If `invested` is None, measuring is compiled away.

    Meanwhile row 0 of u holds the propensity in use and row 1 the idle one, and one
    pass over the agents both learns from a round and prices the next. Each round
    waits for the last one's demand, so `gap` enters as late as it can.
    """
    impact, share, last = eta / n, 1 / n, len(states) - 1
    demand = _swap_rows(u, sees_plus[states[0]])
    for step in range(len(states)):
        now, then = states[step], states[min(step + 1, last)]
        gap = returns[now] - share * spread(demand)
        if invested is not None:
            _tally_price(tally, now, share * demand)
        bids = spread(0.0)
        for block in range(sees_plus.shape[1]):
            i, plus = WIDTH * block, sees_plus[now, block]
            used, idle = load(u, (0, i)), load(u, (1, i))
            z = positive_part(used)
            if invested is not None:
                z_idle = positive_part(idle)
                store(invested, (0, i), load(invested, (0, i)) + where(plus, z, z_idle))
                store(invested, (1, i), load(invested, (1, i)) + where(plus, z_idle, z))
            rate = load(gamma, i)
            used = (used - rate * impact * z) + rate * gap
            flips = plus ^ sees_plus[then, block]
            used, idle = where(flips, idle, used), where(flips, used, idle)
            store(u, (0, i), used)
            store(u, (1, i), idle)
            bids += positive_part(used)
        demand = total(bids)
    _swap_rows(u, sees_plus[states[last]])


@compiled
def _swap_rows(u: Floats, sees_plus: Bits) -> float:
    """Swap the propensities of agents who see -1. Return what row 0 then invests."""
    bids = spread(0.0)
    for block, plus in enumerate(sees_plus):
        i = WIDTH * block
        upper, lower = load(u, (0, i)), load(u, (1, i))
        store(u, (0, i), where(plus, upper, lower))
        store(u, (1, i), where(plus, lower, upper))
        bids += positive_part(load(u, (0, i)))
    return total(bids)


@compiled
def _tally_price(tally: Floats, state: int, price: float) -> None:
    """Update a state's visits, first price, and sums of (p - first) and its square.

    Counting from the first price keeps a tiny variance from drowning in rounding.
    """
    if tally[state, 0] == 0:
        tally[state, 1] = price
    deviation = price - tally[state, 1]
    tally[state, 0] += 1
    tally[state, 2] += deviation
    tally[state, 3] += deviation * deviation
