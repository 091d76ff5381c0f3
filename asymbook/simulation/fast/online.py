"""The twin of `online_round`: many rounds in one compiled call."""

import numpy as np
from numpy.typing import NDArray

from ..._support.checks import Floats
from ...market import Market
from ..game import Game, States
from .lanes import (
    WIDTH,
    compiled_with_lanes,
    larger,
    load,
    negate_where,
    padded,
    positive_part,
    spread,
    store,
    total,
    where,
)

Bits = NDArray[np.uint8]


class OnlineTwin:
    """Its arrays are padded with agents who neither invest nor learn. The game is left
    with views of them, so that the plain rule can take over at any round."""

    def __init__(self, game: Game) -> None:
        n = game.market.n_agents
        self.u, self.invested = padded(game.u), padded(game.invested)
        game.u, game.invested = self.u[:, :n], self.invested[:, :n]
        # One bit for each signal keeps the table in the fastest cache.
        self.sees_plus = np.packbits(game.market.signals > 0, axis=1, bitorder="little")
        self.gamma = padded(game.gamma)
        with np.errstate(over="ignore"):  # an overflow is reported by `play`
            self.friction = padded(game.gamma * game.eta / n)
        plus, minus = game.u / 2
        self.ubar, self.w = plus[0] + minus[0], padded(plus - minus)
        self.w[n:] = np.nan
        alike = np.all(plus + minus == self.ubar) and np.ptp(game.gamma) == 0
        self.has_one_midpoint = alike and not game.eta.any()

    def play(
        self, market: Market, states: States, measuring: bool, tally: Floats
    ) -> None:
        shared = self.sees_plus, market.returns, states, market.n_agents
        sums = self.invested if measuring else None, tally
        if self.has_one_midpoint:
            self.ubar = play_naive_rounds(
                *shared, self.gamma[0], self.ubar, self.w, self.u, *sums
            )
        else:
            play_rounds(*shared, self.gamma, self.friction, self.u, *sums)


@compiled_with_lanes
def play_rounds(
    sees_plus: Bits,
    returns: Floats,
    states: States,
    n: int,
    gamma: Floats,
    friction: Floats,
    u: Floats,
    invested: Floats | None,
    tally: Floats,
) -> None:
    """Play a round for each state. If `invested` is None, measuring is compiled away.

    Meanwhile row 0 of u holds the propensity in use and row 1 the idle one, and one
    pass over the agents both learns from a round and prices the next. Each round
    waits for the last one's demand, so `error` enters as late as it can.
    """
    share, last = 1 / n, len(states) - 1
    demand = _swap_rows(u, sees_plus[states[0]])
    for step in range(len(states)):
        now, then = states[step], states[min(step + 1, last)]
        error = returns[now] - share * spread(demand)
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
            used = (used - load(friction, i) * z) + load(gamma, i) * error
            flips = plus ^ sees_plus[then, block]
            used, idle = where(flips, idle, used), where(flips, used, idle)
            store(u, (0, i), used)
            store(u, (1, i), idle)
            bids += positive_part(used)
        demand = total(bids)
    _swap_rows(u, sees_plus[states[last]])


@compiled_with_lanes
def play_naive_rounds(
    sees_plus: Bits,
    returns: Floats,
    states: States,
    n: int,
    gamma: float,
    ubar: float,
    w: Floats,
    u: Floats,
    invested: Floats | None,
    tally: Floats,
) -> float:
    """`play_rounds` for propensities u_σ = ū + σw, with one midpoint ū for all.

    At η = 0 and a common Γ the agents keep that form, so each needs only one number.
    Meanwhile `w` carries the sign of the signal in use, and an agent invests
    ū + max(w, -ū). The padding of `w` must be NaN, which invests nothing.
    Writes the propensities to u at the end, and returns the new ū.
    """
    blocks, last = sees_plus.shape[1], len(states) - 1
    floor = spread(-ubar)
    bids = -1.0 * blocks * floor
    for block, plus in enumerate(sees_plus[states[0]]):
        signed = negate_where(~plus, load(w, WIDTH * block))
        store(w, WIDTH * block, signed)
        bids += larger(signed, floor)
    for step in range(len(states)):
        now, then = states[step], states[min(step + 1, last)]
        demand = total(bids)
        half_step = gamma / 2 * returns[now] - gamma / 2 / n * spread(demand)
        if invested is not None:
            _tally_price(tally, now, demand / n)
        ubar_now, floor = spread(0.0) - floor, floor - half_step
        bids = -1.0 * blocks * floor
        for block in range(blocks):
            i, plus = WIDTH * block, sees_plus[now, block]
            signed = load(w, i)
            if invested is not None:
                towards_minus = negate_where(plus, signed)
                z_plus = positive_part(ubar_now - towards_minus)
                z_minus = positive_part(ubar_now + towards_minus)
                store(invested, (0, i), load(invested, (0, i)) + z_plus)
                store(invested, (1, i), load(invested, (1, i)) + z_minus)
            signed = negate_where(plus ^ sees_plus[then, block], signed + half_step)
            store(w, i, signed)
            bids += larger(signed, floor)
    for block, plus in enumerate(sees_plus[states[last]]):
        store(w, WIDTH * block, negate_where(~plus, load(w, WIDTH * block)))
    ubar = -total(floor) / WIDTH
    for i in range(n):
        u[0, i], u[1, i] = ubar + w[i], ubar - w[i]
    return ubar


@compiled_with_lanes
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


@compiled_with_lanes
def _tally_price(tally: Floats, state: int, price: float) -> None:
    """Add a price to `OnlineGame.tally`."""
    if tally[state, 0] == 0:
        tally[state, 1] = price
    deviation = price - tally[state, 1]
    tally[state, 0] += 1
    tally[state, 2] += deviation
    tally[state, 3] += deviation * deviation
