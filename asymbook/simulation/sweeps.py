"""Averages over many markets, at each of several values of α."""

from __future__ import annotations

import math
import threading
import warnings
from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, closing
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._support import checks, interrupts
from .._support.audience import progress_bar
from .._support.checks import Floats, Seed
from .._support.result import Result
from .._support.threads import allowed_cores, one_blas_thread
from ..market import BYTES_PER_SIGNAL, Market
from .batch import BatchGame
from .dynamics import BATCH, ONLINE
from .estimate import Estimate
from .game import Schedule, play
from .measurement import ShortRunWarning
from .online import OnlineGame

OBSERVABLES = ("q", "H", "phi0", "phi2", "volatility")
PROTOCOLS = {"online": ONLINE, "batch": BATCH}
# Enough to feed a cluster, few enough that a huge sweep does not queue all at once.
JOBS_IN_FLIGHT = 1024


@dataclass(frozen=True, repr=False, eq=False)
class Sweep(Result):
    """The result of `sweep`. It prints as a table.

    Attributes
    ----------
    alpha
        The realised Ω/N, at which to compare with theory.
    n_agents
        N at each α.
    q, H, phi0, phi2, volatility
        An `Estimate` of each, with a row for each α and a column for each market.
    """

    alpha: Floats
    n_agents: NDArray[np.int64]
    q: Estimate
    H: Estimate
    phi0: Estimate
    phi2: Estimate
    volatility: Estimate

    def __repr__(self) -> str:
        columns = [
            ["alpha", *(f"{alpha:.4g}" for alpha in self.alpha)],
            ["N", *map(str, self.n_agents)],
        ]
        for name in OBSERVABLES:
            estimate = getattr(self, name)
            pairs = zip(estimate.mean, estimate.error, strict=True)
            columns.append([name, *(f"{m:.3f}±{e:.3f}" for m, e in pairs)])
        padded = [[cell.rjust(max(map(len, c))) for cell in c] for c in columns]
        return "\n".join("  ".join(row) for row in zip(*padded, strict=True))


class _Model(NamedTuple):
    lam: float
    rbar: float
    eta: float
    gamma: float
    u0: float
    dynamics: str
    schedule: Schedule


class _Job(NamedTuple):
    row: int
    sample: int
    n_agents: int
    n_states: int
    entropy: int
    model: _Model


class _Sample(NamedTuple):
    job: _Job
    observed: list[float]
    shortfall: str | None


def sweep(
    alphas: ArrayLike,
    *,
    lam: float = 1.0,
    rbar: float = 1.0,
    eta: float = 0.0,
    gamma: float = 1.0,
    u0: float = 0.0,
    dynamics: Literal["online", "batch"] = "online",
    size: int = 10_000,
    samples: int = 100,
    settle: int | None = None,
    measure: int | None = None,
    rng: Seed = None,
    executor: Executor | None = None,
) -> Sweep:
    """Simulate ``samples`` random markets at each α, and average what they give.

    This is the average over the disorder, taught in chapter 2.

    Parameters
    ----------
    alphas
        One α or several.
    lam, rbar, eta, gamma, u0
        One number each, as in `Market.draw` and `run_online`.
    dynamics
        ``"online"`` or ``"batch"``.
    size
        αN² = ΩN, which is held fixed so that every α costs about the same.
    samples
        Markets for each α; at least 2, so that there is an error bar.
    settle, measure
        Steps of each run. The defaults are those of `run_online` or `run_batch`.
    rng
        With the same seed, ``alphas`` and ``size``, two sweeps meet the same signals,
        returns and states, whatever the executor.
    executor
        Any ``concurrent.futures.Executor``. The default is one thread for each core
        that this process may use.

    Examples
    --------
    >>> table = ab.sweep([1.0, 4.0], samples=10, rng=0)
    >>> table.n_agents, table.q.mean.round(1)
    (array([100,  50]), array([2. , 0.3]))
    """
    requested = np.atleast_1d(checks.positive_array("alphas", alphas))
    if requested.ndim != 1 or requested.size == 0:
        raise ValueError(
            f"alphas must be one number or a flat list, got shape {requested.shape}"
        )
    if not isinstance(dynamics, str) or dynamics not in PROTOCOLS:
        raise ValueError(f"dynamics must be 'online' or 'batch', got {dynamics!r}")
    if executor is not None and not isinstance(executor, Executor):
        raise TypeError(
            "executor must be a concurrent.futures.Executor (for Dask, "
            f"client.get_executor()), got {type(executor).__name__}"
        )
    protocol = PROTOCOLS[dynamics]
    model = _Model(
        checks.positive("lam", lam),
        checks.positive("rbar", rbar),
        checks.non_negative("eta", eta),
        checks.positive("gamma", gamma),
        checks.real("u0", u0),
        dynamics,
        Schedule.checked(
            protocol.settle if settle is None else settle,
            protocol.measure if measure is None else measure,
            None,
        ),
    )
    size, samples = checks.count("size", size), checks.count("samples", samples, 2)
    shapes = [_shape(alpha, size) for alpha in requested]
    per_worker = 2 * BYTES_PER_SIGNAL * max(n * n_states for n, n_states in shapes)
    checks.fits_in_memory(
        f"A sweep with size={size} and samples={samples}",
        per_worker + 16 * len(OBSERVABLES) * len(shapes) * samples,
    )
    threads = max(1, min(allowed_cores(), int(checks.memory_limit() // per_worker)))

    entropy = int(checks.generator(rng).integers(2**63))
    jobs = (
        _Job(row, sample, *shape, entropy, model)
        for row, shape in enumerate(shapes)
        for sample in range(samples)
    )
    values = np.empty((len(OBSERVABLES), len(shapes), samples))
    n_short, example = 0, None
    with (
        progress_bar(values[0].size, "market") as bar,
        closing(_finished(jobs, executor, threads)) as finished,
    ):
        for job, observed, shortfall in finished:
            values[:, job.row, job.sample] = observed
            if shortfall:
                n_short, example = n_short + 1, shortfall
            bar.update()
    if n_short:
        warnings.warn(
            f"{n_short} of {values[0].size} runs were too short. In one: {example}",
            ShortRunWarning,
            stacklevel=2,
        )

    n_agents, n_states = np.array(shapes).T
    return Sweep(n_states / n_agents, n_agents, *map(Estimate.of, values))


def _shape(alpha: float, size: int) -> tuple[int, int]:
    n_agents = round(math.sqrt(size) / math.sqrt(alpha))
    n_states = round(alpha * n_agents)
    if n_states < 1:
        raise ValueError(
            f"alpha={alpha:g} with size={size} leaves no agents or no states: "
            "size must be at least alpha and 1/alpha"
        )
    return n_agents, n_states


@one_blas_thread()
def _simulate(job: _Job, abandoned: threading.Event | None = None) -> _Sample:
    def stop_if_abandoned(steps: int) -> None:
        if abandoned and abandoned.is_set():
            raise InterruptedError

    lam, rbar, eta, gamma, u0, dynamics, schedule = job.model
    random = np.random.default_rng([job.entropy, job.row, job.sample])
    alpha = job.n_states / job.n_agents
    market = Market.draw(job.n_agents, alpha, lam=lam, rbar=rbar, rng=random)
    game = (
        OnlineGame(market, eta, gamma, u0, random)
        if dynamics == "online"
        else BatchGame(market, eta, gamma, u0)
    )
    run = play(game, schedule, stop_if_abandoned)
    return _Sample(job, [getattr(run, name) for name in OBSERVABLES], game.shortfall())


def _finished(
    jobs: Iterator[_Job], executor: Executor | None, threads: int
) -> Generator[_Sample, None, None]:
    """Yield the jobs' results in order. An error or Ctrl-C cancels the rest."""
    with ExitStack() as stack:
        stack.enter_context(interrupts.held())
        stack.enter_context(one_blas_thread())  # so that it is not set for each job
        abandoned = None
        if executor is None:
            executor = stack.enter_context(ThreadPoolExecutor(threads))
            abandoned = threading.Event()
            stack.callback(abandoned.set)
        pending: deque[Future[_Sample]] = deque()
        try:
            for job in jobs:
                pending.append(executor.submit(_simulate, job, abandoned))
                interrupts.deliver()
                if len(pending) >= JOBS_IN_FLIGHT:
                    yield _take_first(pending)
            while pending:
                yield _take_first(pending)
        finally:
            for future in pending:
                future.cancel()


def _take_first(pending: deque[Future[_Sample]]) -> _Sample:
    while True:
        interrupts.deliver()
        if pending[0].done() or wait([pending[0]], timeout=0.05).done:
            return pending.popleft().result()
