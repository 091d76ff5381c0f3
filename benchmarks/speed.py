"""Each piece of the package beside its baseline, once both give the same answer."""

import multiprocessing
import resource
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from threadpoolctl import threadpool_limits

import asymbook as ab
from asymbook._support.checks import Floats
from asymbook.simulation.sweeps import OBSERVABLES, allowed_cores

from .effective_baseline import full_response
from .game_baselines import Online, batch_in_numpy, online_in_c, online_in_numpy
from .timing import Call, Clock, Row, best_times, duration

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
    for eta, target in ((0.0, 1.5), (0.5, 1.0)):
        run = partial(ab.run_online, MARKET, eta=eta, rng=0)
        for play in (*in_c.values(), online_in_numpy):
            assert_allclose(baseline(play, eta), run().propensities, atol=1e-7)
        builds: list[Call] = [partial(baseline, play, eta) for play in in_c.values()]
        ours, *theirs = best_times([run, *builds], clock, repeats=100)
        work = f"`run_online`, N=Ω=100, {ROUNDS:,} rounds, η={eta:g}"
        if in_c:
            best, name = min(zip(theirs, in_c, strict=True))
            label, ratio = f"{name}: {per_round(best)}", best / ours
            yield Row(
                work, per_round(ours), label, ratio, f"{target:g}×", ratio >= target
            )
        else:
            yield Row(work, per_round(ours), "C: no compiler found")
        (loop,) = best_times(
            [partial(baseline, online_in_numpy, eta)], clock, repeats=3
        )
        yield Row("the same", per_round(ours), f"NumPy: {per_round(loop)}", loop / ours)


def batch(clock: Clock) -> Iterator[Row]:
    run = partial(ab.run_batch, MARKET)
    loop = partial(batch_in_numpy, MARKET, BATCH_STEPS)
    assert_allclose(loop(), run().propensities, atol=1e-7)
    ours, theirs = best_times([run, loop], clock, repeats=20)
    yield Row(
        f"`run_batch`, N=Ω=100, {BATCH_STEPS:,} steps",
        f"{duration(ours / BATCH_STEPS)} a step",
        f"NumPy: {duration(theirs / BATCH_STEPS)} a step",
        theirs / ours,
        "7×",
        theirs / ours >= 7,
    )


def sweep(_: Clock) -> Iterator[Row]:
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(2) as two:
        calls = [partial(ab.sweep, 1.0, rng=0, executor=pool) for pool in (two, one)]
        first, second = (call() for call in calls)
        for name in OBSERVABLES:
            assert_array_equal(
                getattr(first, name).values, getattr(second, name).values
            )
        # A best time would reward luck, which one core has more often than two.
        pairs = [best_times([*calls], time.perf_counter, repeats=1) for _ in range(21)]
        ours, theirs = np.median(pairs, axis=0)
    yield Row(
        "`sweep`, 100 markets at α=1, two cores, median wall time",
        duration(ours),
        f"one core: {duration(theirs)}, identical numbers",
        theirs / ours,
        "1.8×",
        theirs / ours >= 1.8 if allowed_cores() > 1 else None,
    )


def effective(clock: Clock) -> Iterator[Row]:
    """The errors are distances from the mean of ten other runs of the baseline."""
    solve = partial(ab.effective_agent, 1.0, steps=200, paths=1_000)
    baseline = partial(full_response, 1.0, steps=200, paths=1_000)
    true_Q, true_G = np.mean([baseline(rng=seed) for seed in range(10, 20)], axis=0)
    causal = np.tri(len(true_G), k=-1, dtype=bool)

    def errors(solutions: list[tuple[Floats, Floats]]) -> str:
        Q, G = np.array(solutions).swapaxes(0, 1)
        assert_allclose(Q.mean(axis=0).diagonal(), true_Q.diagonal(), rtol=0.05)
        assert_allclose(G[:, -50:].sum() / len(G), true_G[-50:].sum(), rtol=0.1)
        entries = np.sqrt(np.mean((G - true_G)[:, causal] ** 2))
        sums = np.sqrt(np.mean((G - true_G).sum(axis=2) ** 2))
        return f"rms error {entries:.2g} in G, {sums:.2g} in its row sums"

    our_errors = errors([(s.Q, s.G) for s in (solve(rng=seed) for seed in range(5))])
    their_errors = errors([baseline(rng=seed) for seed in range(5)])
    ours, theirs = best_times(
        [partial(solve, rng=0), partial(baseline, rng=0)], clock, repeats=8
    )
    yield Row(
        "`effective_agent`, α=1, 200 steps, 1,000 paths",
        f"{duration(ours)}; {our_errors}",
        f"a response matrix per path: {duration(theirs)}; {their_errors}",
        theirs / ours,
        "20×",
        theirs / ours >= 20,
    )


def effective_large(clock: Clock) -> Iterator[Row]:
    # A process of its own, so that the peak memory is this run's.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        for alpha, gamma, label in ((1.0, 1.0, ""), (4.0, 1.0, ", never settling")):
            seconds, peak = pool.submit(_large, alpha, gamma, clock).result()
            yield Row(
                f"`effective_agent`, α={alpha:g}{label}, 1,000 steps, 20,000 paths",
                f"{duration(seconds)}; {peak / 1e9:.2f} GB for the whole process",
                target="15 s, 1 GB",
                met=seconds <= 15 and peak < 1e9,
            )


def _large(alpha: float, gamma: float, clock: Clock) -> tuple[float, float]:
    solve = partial(ab.effective_agent, alpha, gamma=gamma, paths=20_000, rng=0)
    solve(steps=20)  # compiles
    with threadpool_limits(1):
        (seconds,) = best_times([partial(solve, steps=1_000)], clock, repeats=1)
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, getrusage counts the parent's peak too
        fields = status.read_text(encoding="utf-8").split()
        return seconds, 1024 * float(fields[fields.index("VmHWM:") + 1])
    unit = 1 if sys.platform == "darwin" else 1024
    return seconds, unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def steady(clock: Clock) -> Iterator[Row]:
    grid = product(np.geomspace(0.05, 20, 25), (0.5, 1.0, 2.0), (0.0, 0.01, 0.5))
    points = [partial(ab.steady_state, a, lam=lam, eta=eta) for a, lam, eta in grid]
    phases = {point().phase for point in points}
    times = best_times([*points], clock, repeats=5)
    mean = sum(times) / len(times)
    yield Row(
        f"`steady_state`, {len(points)} points in {len(phases)} phases",
        f"{duration(mean)} a point; slowest {duration(max(times))}",
        target="1 ms",
        met=mean <= 1e-3,
    )
