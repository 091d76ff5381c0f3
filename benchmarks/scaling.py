"""Ten times the agents, steps or samples: how time and memory follow the work."""

import tracemalloc
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from statistics import mean
from unittest.mock import patch

import numpy as np

import asymbook as ab
from asymbook.theory.sampling import Basis, Singles, combine

from .timing import Call, Clock, best_times, duration

HEADING = ("Ten times the", "Work", "Time", "Peak allocation")


def rows(clock: Clock) -> Iterator[tuple[str, ...]]:
    markets = {k: ab.Market.draw(100 * k, alpha=1.0, rng=0) for k in (1, 10)}

    def online(size: int, steps: int) -> object:
        settle, measure = 150_000 * steps, 50_000 * steps
        return ab.run_online(markets[size], settle=settle, measure=measure, rng=0)

    def batch(size: int, steps: int) -> object:
        return ab.run_batch(markets[size], settle=22_500 * steps, measure=7_500 * steps)

    def sweep(k: int) -> object:
        with ThreadPoolExecutor(1) as pool:
            return ab.sweep(1.0, samples=100 * k, rng=0, executor=pool)

    def effective(k: int) -> object:
        return ab.effective_agent(1.0, paths=20_000 * k, rng=0)

    stored = {k: np.ones((60, 20_000 * k), np.float32) for k in (1, 10)}

    def passes(k: int) -> object:
        return max(combine(np.ones(60), stored[k])[0] for _ in range(100))

    basis = mean_basis(partial(effective, 10)) / mean_basis(partial(effective, 1))
    with_basis = f"the same, counting its {basis:.2f} times larger basis"

    # What grows, the call at each scale, and by how much the work grows.
    cases: list[tuple[str, Callable[[int], object], float]] = [
        ("N and Ω of `run_online`, from 100", lambda k: online(k, 1), 10),
        ("rounds of `run_online`, from 200,000", lambda k: online(1, k), 10),
        ("N and Ω of `run_batch`, from 100", lambda k: batch(k, 1), 100),
        ("steps of `run_batch`, from 30,000", lambda k: batch(1, k), 10),
        ("samples of `sweep`, from 100", sweep, 10),
        ("paths of `effective_agent`, from 20,000", effective, 10),
        (with_basis, effective, 10 * basis),
        ("the same, for 100 bare passes over 60 vectors", passes, 10),
    ]
    for name, call, work in cases:
        call(1)  # compiles
        calls: list[Call] = [partial(call, 1), partial(call, 10)]
        before, after = best_times(calls, clock, repeats=3)
        small, large = map(peak_allocation, calls)
        yield (
            name,
            f"{work:.3g}×",
            f"{duration(before)} to {duration(after)}, {after / before:.3g}×",
            f"{small / 1e6:.3g} to {large / 1e6:.3g} MB, {large / small:.3g}×",
        )


def mean_basis(call: Call) -> float:
    """How many vectors each step of the effective agent passes over, on average."""
    sizes, absorb = [], Basis.absorb

    def counted(basis: Basis, values: Singles) -> object:
        sizes.append(len(basis.rows))
        return absorb(basis, values)

    with patch.object(Basis, "absorb", counted):
        call()
    return mean(sizes)


def peak_allocation(call: Call) -> int:
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
