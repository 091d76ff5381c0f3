"""The on-line game and the batch game."""

from __future__ import annotations

import warnings

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks, interrupts
from .._support.audience import progress_bar
from .._support.checks import Seed
from .._support.threads import one_blas_thread
from ..market import Market, checked_market
from .batch import BatchGame
from .game import Game, Schedule, States, play
from .measurement import Run, ShortRunWarning
from .online import OnlineGame

# The paper's protocols.
ONLINE = Schedule(settle=150_000, measure=50_000)
BATCH = Schedule(settle=22_500, measure=7_500)


@interrupts.held()
@one_blas_thread()
def run_online(
    market: Market,
    *,
    eta: ArrayLike = 0.0,
    gamma: ArrayLike = 1.0,
    u0: ArrayLike = 0.0,
    settle: int = ONLINE.settle,
    measure: int = ONLINE.measure,
    states: ArrayLike | None = None,
    record: int | None = None,
    rng: Seed = None,
) -> Run:
    """Play the on-line game: one random state in each round.

    Each agent invests z = max(u, 0) for the signal it sees, the price p is the mean
    investment, and the propensity that was used moves by Γ (R - p - η z/N). That is
    (1.5) in chapter 1, and ``online_round`` in simulation/rules.py.

    Parameters
    ----------
    market
        The signals and returns.
    eta
        η ≥ 0: how much of their own impact on the price the agents allow for. One
        number, or one for each agent.
    gamma
        The learning rate Γ > 0, or one for each agent.
    u0
        The starting bias, u_σ(0) = σ u0, or a (2, N) array of propensities.
    settle, measure
        How many rounds to discard, and how many to average over after that.
    states
        ``settle + measure`` states to replay, counted from 0, in place of random ones.
    record
        Keep a snapshot every ``record`` steps, settling included, in ``trajectory``.
    rng
        A seed or a generator for the states.

    Examples
    --------
    >>> market = ab.Market.draw(100, alpha=1.0, rng=0)
    >>> run = ab.run_online(market, record=1_000, rng=0)
    >>> round(run.q, 1), run.trajectory.propensities.shape
    (2.4, (200, 2, 100))
    """
    market, schedule = checked_market(market), Schedule.checked(settle, measure, record)
    random = checks.generator(rng)
    source = random if states is None else _replay(states, market, schedule.total)
    return _watch(OnlineGame(market, eta, gamma, u0, source), schedule)


@interrupts.held()
@one_blas_thread()
def run_batch(
    market: Market,
    *,
    eta: ArrayLike = 0.0,
    gamma: ArrayLike = 1.0,
    u0: ArrayLike = 0.0,
    settle: int = BATCH.settle,
    measure: int = BATCH.measure,
    record: int | None = None,
) -> Run:
    """Play the batch game: each step is the on-line step averaged over all states.

    Propensity u_iσ moves by (Γ/Ω) Σ (R - p - η z_iσ/N), summed over the states in
    which agent i sees σ. That is (3.1) in chapter 3, and ``batch_step`` in
    simulation/rules.py. Nothing is random. The arguments are those of `run_online`.

    Examples
    --------
    >>> market = ab.Market.draw(100, alpha=1.0, rng=0)
    >>> round(ab.run_batch(market).q, 1)
    2.3
    """
    market, schedule = checked_market(market), Schedule.checked(settle, measure, record)
    return _watch(BatchGame(market, eta, gamma, u0), schedule)


def _replay(states: ArrayLike, market: Market, total: int) -> States:
    given = checks.numeric("states", states)
    if given.shape != (total,):
        raise ValueError(
            f"states must list settle + measure = {total} states, "
            f"got shape {given.shape}"
        )
    allowed = (given >= 0) & (given < market.n_states) & (given == np.round(given))
    rule = f"be whole numbers from 0 to {market.n_states - 1}"
    checks.require("states", given, allowed, rule)
    return given.astype(np.uint32)


def _watch(game: Game, schedule: Schedule) -> Run:
    with progress_bar(schedule.total, "step") as bar:
        run = play(game, schedule, bar.update)
    if shortfall := game.shortfall():
        warnings.warn(shortfall, ShortRunWarning, stacklevel=5)
    return run
