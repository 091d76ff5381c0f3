"""What the two games share, and the schedule that drives them."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._support import checks, interrupts
from .._support.checks import Floats
from ..market import Market, impact_weights, learning_rates, starting_propensities
from .measurement import Run, Trajectory, outcome_fields

States = NDArray[np.uint32]

# Ctrl-C waits for `advance` to return, so one call touches at most this many signals.
SIGNALS_PER_CALL = 20_000_000
# Well short of overflow, so that the squares in q and H are finite too.
LARGEST = 1e150


class Schedule(NamedTuple):
    settle: int
    measure: int
    record: int | None = None

    @classmethod
    def checked(cls, settle: int, measure: int, record: int | None) -> "Schedule":
        return cls(
            checks.count("settle", settle, minimum=0),
            checks.count("measure", measure),
            None if record is None else checks.count("record", record),
        )

    @property
    def total(self) -> int:
        return self.settle + self.measure


class Game(ABC):
    """One market, its agents' propensities, and a rule that updates them.

    What is measured is kept as running sums, so memory does not grow with the steps.
    """

    def __init__(
        self, market: Market, eta: ArrayLike, gamma: ArrayLike, u0: ArrayLike
    ) -> None:
        self.market = market
        self.eta = impact_weights(market, eta)
        self.gamma = learning_rates(market, gamma)
        self.u = starting_propensities(market, u0)
        self.invested = np.zeros_like(self.u)
        self.measured = 0

    @property
    def propensities(self) -> Floats:
        return self.u.copy()

    @property
    def mean_investments(self) -> Floats:
        return self.invested / self.measured

    @abstractmethod
    def advance(self, steps: int, measuring: bool) -> int:
        """Take at least one step and at most `steps`; return how many."""

    @abstractmethod
    def price_moments(self) -> tuple[Floats, float]:
        """The mean price in each state, and the sum over states of its variance."""

    def next_state(self) -> int | None:
        return None

    def shortfall(self) -> str | None:
        """Why the measuring window was too short, if it was."""
        return None


def play(game: Game, schedule: Schedule, report: Callable[[int], object]) -> Run:
    """Settle, then measure. `report` is told of progress, and may raise to stop."""
    market, record, total = game.market, schedule.record, schedule.total
    n_snapshots = -(-total // record) if record else 0
    if record:
        checks.fits_in_memory(
            f"A trajectory of {total} steps with record={record}",
            8.0 * n_snapshots * (6 * market.n_agents + 2 * market.n_states + 2),
        )
    snapshots = np.empty((n_snapshots, 2, market.n_agents))
    states = np.empty(n_snapshots, dtype=np.int64)
    has_states = game.next_state() is not None

    step = 0
    while step < total:
        measuring = step >= schedule.settle
        steps = (total if measuring else schedule.settle) - step
        if record:
            if step % record == 0:
                snapshots[step // record] = game.propensities
                states[step // record] = game.next_state() or 0
            steps = min(steps, record - step % record)
        if step == schedule.settle:
            _refuse_overflow(game)
        taken = game.advance(steps, measuring)
        step += taken
        game.measured += taken if measuring else 0
        report(taken)
        interrupts.deliver()
    _refuse_overflow(game)

    trajectory = None
    if record:
        trajectory = Trajectory(
            steps=np.arange(0, total, record),
            propensities=snapshots,
            prices=market.prices(np.maximum(snapshots, 0)),
            states=states if has_states else None,
        )
    prices, variance = game.price_moments()
    return Run(
        **outcome_fields(market, game.mean_investments, prices),
        volatility=variance / market.alpha,
        propensities=game.propensities,
        trajectory=trajectory,
    )


def _refuse_overflow(game: Game) -> None:
    if not (abs(game.u).max() < LARGEST and game.invested.max() < LARGEST):
        raise ValueError(
            f"The propensities overflowed with gamma={game.gamma.max():g} and "
            f"eta={game.eta.max():g}. Lower gamma, u0 or the returns."
        )
