"""The compiled rounds of the on-line game."""

import numpy as np
from numpy.typing import NDArray

from .._support.checks import Floats
from .._support.compilation import compiled
from .._support.lanes import (
    WIDTH,
    larger,
    load,
    negate_where,
    positive_part,
    spread,
    store,
    total,
    where,
)

States = NDArray[np.uint32]
Bits = NDArray[np.uint8]


@compiled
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
    waits for the last one's demand, so `gap` enters as late as it can.
    """
    share, last = 1 / n, len(states) - 1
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
            used = (used - load(friction, i) * z) + load(gamma, i) * gap
            flips = plus ^ sees_plus[then, block]
            used, idle = where(flips, idle, used), where(flips, used, idle)
            store(u, (0, i), used)
            store(u, (1, i), idle)
            bids += positive_part(used)
        demand = total(bids)
    _swap_rows(u, sees_plus[states[last]])


@compiled
def play_naive_rounds(
    sees_plus: Bits,
    returns: Floats,
    states: States,
    n: int,
    gamma: float,
    level: float,
    tilt: Floats,
    u: Floats,
    invested: Floats | None,
    tally: Floats,
) -> float:
    """`play_rounds` for propensities u_σ = level + σ tilt, with one level for all.

    At η = 0 and a common Γ the agents keep that form, so each needs only one number.
    Meanwhile `tilt` carries the sign of the signal in use, and an agent invests
    level + max(tilt, -level). The padding of `tilt` must be NaN, which invests nothing.
    Writes the propensities to u at the end, and returns the new level.
    """
    blocks, last = sees_plus.shape[1], len(states) - 1
    floor = spread(-level)
    bids = -1.0 * blocks * floor
    for block, plus in enumerate(sees_plus[states[0]]):
        signed = negate_where(~plus, load(tilt, WIDTH * block))
        store(tilt, WIDTH * block, signed)
        bids += larger(signed, floor)
    for step in range(len(states)):
        now, then = states[step], states[min(step + 1, last)]
        demand = total(bids)
        half_step = gamma / 2 * returns[now] - gamma / 2 / n * spread(demand)
        if invested is not None:
            _tally_price(tally, now, demand / n)
        level_now, floor = spread(0.0) - floor, floor - half_step
        bids = -1.0 * blocks * floor
        for block in range(blocks):
            i, plus = WIDTH * block, sees_plus[now, block]
            signed = load(tilt, i)
            if invested is not None:
                towards_minus = negate_where(plus, signed)
                z_plus = positive_part(level_now - towards_minus)
                z_minus = positive_part(level_now + towards_minus)
                store(invested, (0, i), load(invested, (0, i)) + z_plus)
                store(invested, (1, i), load(invested, (1, i)) + z_minus)
            signed = negate_where(plus ^ sees_plus[then, block], signed + half_step)
            store(tilt, i, signed)
            bids += larger(signed, floor)
    for block, plus in enumerate(sees_plus[states[last]]):
        store(tilt, WIDTH * block, negate_where(~plus, load(tilt, WIDTH * block)))
    level = -total(floor) / WIDTH
    for i in range(n):
        u[0, i], u[1, i] = level + tilt[i], level - tilt[i]
    return level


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
