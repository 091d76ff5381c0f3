"""Each game beside its baseline, once both give the same answer."""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

import asymbook as ab
from asymbook._support.checks import Floats
from asymbook.simulation.sweeps import OBSERVABLES

from .game_baselines import Online, batch_in_numpy, online_in_c, online_in_numpy
from .timing import Call, Clock, Row, best_times, duration, times

MARKET = ab.Market.draw(100, alpha=1.0, rng=0)
ROUNDS, BATCH_STEPS = 200_000, 30_000


def online(clock: Clock) -> Iterator[Row]:
    """Both sides draw their own states. Only the package also measures."""

    def baseline(play: Online, eta: float) -> Floats:
        random = np.random.default_rng(0)
        return play(MARKET, random.integers(100, size=ROUNDS, dtype=np.uint32), eta)

    def per_round(seconds: float) -> str:
        return f"{duration(seconds / ROUNDS)} a round"

    with TemporaryDirectory() as folder:
        in_c = online_in_c(Path(folder))
    for eta in (0.0, 0.5):
        run = partial(ab.run_online, MARKET, eta=eta, rng=0)
        for play in (*in_c.values(), online_in_numpy):
            assert_allclose(baseline(play, eta), run().propensities, atol=1e-7)
        builds: list[Call] = [partial(baseline, play, eta) for play in in_c.values()]
        ours, *theirs = best_times([run, *builds], clock, repeats=100)
        work = f"`run_online`, N=Ω=100, {ROUNDS:,} rounds, η={eta:g}"
        if in_c:
            best, name = min(zip(theirs, in_c, strict=True))
            label = f"{name}: {per_round(best)}"
            yield Row(work, per_round(ours), label, times(best / ours))
        else:
            yield Row(work, per_round(ours), "C: no compiler found")
        (loop,) = best_times(
            [partial(baseline, online_in_numpy, eta)], clock, repeats=3
        )
        label = f"NumPy: {per_round(loop)}"
        yield Row("the same", per_round(ours), label, times(loop / ours))


def batch(clock: Clock) -> Iterator[Row]:
    """How much can be leapt varies from market to market, so there are ten. At the
    last rate the prices swing for ever, and nothing is."""
    markets = [ab.Market.draw(100, alpha=1.0, rng=seed) for seed in range(10)]

    def package(eta: float, gamma: float, steps: int = BATCH_STEPS) -> list[Floats]:
        rule = partial(ab.run_batch, eta=eta, gamma=gamma)
        runs = (rule(m, settle=3 * steps // 4, measure=steps // 4) for m in markets)
        return [run.propensities for run in runs]

    def baseline(eta: float, gamma: float, steps: int = BATCH_STEPS) -> list[Floats]:
        return [batch_in_numpy(m, steps, eta, gamma) for m in markets]

    for eta, gamma, label in (
        (0, 1, ""),
        (0.5, 1, ""),
        (0, 12, ", Γ=12, never settling"),
    ):
        run, loop = partial(package, eta, gamma), partial(baseline, eta, gamma)
        compared = 12 if label else BATCH_STEPS  # chaos soon magnifies the rounding
        assert_allclose(loop(compared), run(compared), atol=1e-7)
        ours, theirs = best_times([run, loop], clock, repeats=3)
        work = f"`run_batch`, 10 markets, N=Ω=100, {BATCH_STEPS:,} steps, η={eta:g}"
        yield Row.against(work + label, ours, "NumPy", theirs)


def sweep(clock: Clock) -> Iterator[Row]:
    """Both sides draw their markets and states. Only the package also measures."""

    def baseline(play: Online, eta: float) -> None:
        random = np.random.default_rng(0)
        for _ in range(100):
            market = ab.Market.draw(100, rng=random)
            play(market, random.integers(100, size=ROUNDS, dtype=np.uint32), eta)

    with TemporaryDirectory() as folder:
        in_c = online_in_c(Path(folder))
    with ThreadPoolExecutor(1) as one:
        for eta in (0.0, 0.5) if in_c else ():
            run = partial(ab.sweep, 1.0, eta=eta, rng=0, executor=one)
            builds: list[Call] = [partial(baseline, p, eta) for p in in_c.values()]
            ours, *theirs = best_times([run, *builds], clock, repeats=9)
            best, name = min(zip(theirs, in_c, strict=True))
            work = f"`sweep`, 100 markets at α=1, η={eta:g}"
            yield Row.against(work, ours, name, best)


def sweep_on_two_cores(_: Clock) -> Iterator[Row]:
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(2) as two:
        calls = [partial(ab.sweep, 1.0, rng=0, executor=pool) for pool in (two, one)]
        first, second = (call() for call in calls)
        for name in OBSERVABLES:
            assert_array_equal(
                getattr(first, name).values, getattr(second, name).values
            )
        # One core is left in peace more often than two, so a best time would mislead.
        pairs = [best_times([*calls], time.perf_counter, repeats=1) for _ in range(11)]
        ours, theirs = np.median(pairs, axis=0)
    yield Row(
        "`sweep`, 100 markets at α=1, two cores, median wall time",
        duration(ours),
        f"one core: {duration(theirs)}, identical numbers",
        times(theirs / ours),
    )
