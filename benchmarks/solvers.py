"""The theory's solvers, beside a baseline where there is one."""

import multiprocessing
import resource
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from numpy.testing import assert_allclose
from scipy.optimize import nnls

import asymbook as ab
from asymbook._support.checks import Floats

from .effective_baseline import full_response
from .timing import Clock, Row, best_times, duration, times

CURVES: list[tuple[str, float, float, dict[str, Any]]] = [
    ("η=0", 0.1, 10, {}),
    ("η=0.1", 0.1, 10, {"eta": 0.1}),
    ("all non-ergodic, u0=2", 0.01, 0.6, {"u0": 2}),
]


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
        times(theirs / ours),
    )


def effective_large(clock: Clock) -> Iterator[Row]:
    # A process of its own, so that the peak memory is this run's.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        for alpha, gamma, label in ((1.0, 1.0, ""), (4.0, 1.0, ", never settling")):
            seconds, peak = pool.submit(_large, alpha, gamma, clock).result()
            yield Row(
                f"`effective_agent`, α={alpha:g}{label}, 1,000 steps, 20,000 paths",
                f"{duration(seconds)}; {peak / 1e9:.2f} GB for the whole process",
            )


def _large(alpha: float, gamma: float, clock: Clock) -> tuple[float, float]:
    solve = partial(ab.effective_agent, alpha, gamma=gamma, paths=20_000, rng=0)
    solve(steps=20)  # compiles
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
    taken = best_times([*points], clock, repeats=5)
    mean = sum(taken) / len(taken)
    yield Row(
        f"`steady_state`, {len(points)} points in {len(phases)} phases",
        f"{duration(mean)} a point; slowest {duration(max(taken))}",
    )
    for label, low, high, options in CURVES:
        curve = partial(ab.steady_state, np.geomspace(low, high, 1_000), **options)
        (seconds,) = best_times([curve], clock, repeats=3)
        work = f"`steady_state`, an array of 1,000 α, {label}"
        yield Row(work, duration(seconds))


def online_state(clock: Clock) -> Iterator[Row]:
    """Each phase, beside its limit of slow learning, which needs no quadrature."""
    for phase, alphas, gammas in (
        ("2-phase", (1.64, 2, 4, 10), (0.1, 1, 5, 20)),
        ("1+0 phase", (0.67, 0.8, 1.2, 1.63), (0.1, 1, 5, 20)),
        ("restless phase", (0.1, 0.3, 0.5, 0.66), (6.5, 8, 12, 20)),
    ):
        points = list(product(alphas, gammas, (0.0, 2.0)))
        ours, slow = (
            best_times(
                [partial(solve, a, gamma=gamma, u0=u0) for a, gamma, u0 in points],
                clock,
                repeats=3,
            )
            for solve in (ab.online_state, ab.steady_state)
        )
        yield Row(
            f"`online_state`, {len(points)} points in the {phase}",
            f"{duration(sum(ours) / len(ours))} a point; slowest {duration(max(ours))}",
            f"`steady_state`: {duration(sum(slow) / len(slow))} a point",
        )


def equilibrium(clock: Clock) -> Iterator[Row]:
    """One η for each agent, spread in several ways, beside η = 0.5 for all."""
    for agents, alpha in ((1_000, 0.1), (1_000, 0.02), (500, 1), (200, 3), (50, 1)):
        random = np.random.default_rng(0)
        solve = partial(ab.equilibrium, ab.Market.draw(agents, alpha, rng=random))
        even, chance = random.random((2, agents))
        spreads = {
            "from 0 to 1": even,
            "half of them 0": even * (chance < 0.5),
            "one of them 0": even * (chance > chance.min()),
            "from 1e-10 to 1e3": 10 ** (13 * even - 10),
            "from 1e-6 to 1e3, or 0": 10 ** (9 * even - 6) * (chance > 0.05),
        }
        calls = [partial(solve, eta=eta) for eta in (0.5, *spreads.values())]
        common, *taken = best_times([*calls], clock, repeats=7)
        slowest, name = max(zip(taken, spreads, strict=True))
        yield Row(
            f"`equilibrium`, N={agents:,}, α={alpha:g}, an η for each agent",
            f"{duration(taken[0])}; slowest {duration(slowest)} (η {name})",
            f"η=0.5 for all: {duration(common)}",
        )


def equilibrium_and_scipy(clock: Clock) -> Iterator[Row]:
    """SciPy's nnls solves (14.4) with the penalty as extra rows."""

    def baseline(market: ab.Market, eta: float) -> Floats:
        A = np.hstack([market.signals > 0, market.signals < 0])
        rows = np.vstack([A, np.diag(np.sqrt(eta * A.sum(axis=0)))])
        b = np.r_[market.n_agents * market.returns, np.zeros(A.shape[1])]
        return nnls(rows, b)[0].reshape(2, -1)

    for agents, alpha in ((100, 1), (500, 0.2)):
        market = ab.Market.draw(agents, alpha, rng=0)
        solve, scipy = (
            partial(ab.equilibrium, market, eta=0.5),
            partial(baseline, market, 0.5),
        )
        assert_allclose(scipy(), solve().investments, atol=1e-7)
        ours, theirs = best_times([solve, scipy], clock, repeats=3)
        work = f"`equilibrium`, N={agents:,}, α={alpha:g}, η=0.5"
        yield Row.against(work, ours, "SciPy's `nnls`", theirs)
