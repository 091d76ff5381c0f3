"""The compiled steps of the batch game.

With x = (z₊ + z₋)/2, y = (z₊ - z₋)/2 and the table K of signals, the prices are
p = mean(x) + Ky/N. Learning needs only Σp and Kᵀp, so the prices are never formed and
a step costs one product by the Gram matrix KᵀK.
"""

from typing import NamedTuple

import numpy as np

from .._support.checks import Floats
from .._support.compilation import compiled
from .._support.lanes import WIDTH, load, padded, positive_part, spread, store, total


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


def half_gram_of(signals: Floats) -> Floats:
    """The lower triangular L for which L + Lᵀ = KᵀK, padded to a square."""
    n = signals.shape[1]
    half = padded(np.broadcast_to(0.0, (n + -n % WIDTH, n)))
    np.matmul(signals.T, signals, out=half[:n, :n])
    half[:n, :n] *= np.tri(n, dtype=bool)
    half[np.diag_indices(n)] /= 2
    return half


@compiled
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


@compiled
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
