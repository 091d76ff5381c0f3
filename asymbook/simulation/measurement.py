"""What is measured on one market, as chapter 2 defines it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support.checks import Floats
from .._support.result import Result
from ..market import Market

# A propensity that should end at zero can stop this far above it, beside the returns.
ROUNDING = 1e-12


class ShortRunWarning(UserWarning):
    """The measuring window was too short for H and the volatility to be trusted.

    Examples
    --------
    A run that is short on purpose can silence it:

    >>> import warnings
    >>> with warnings.catch_warnings(action="ignore", category=ab.ShortRunWarning):
    ...     run = ab.run_online(ab.Market.draw(50, rng=0), settle=0, measure=10, rng=0)
    """


@dataclass(frozen=True, repr=False, eq=False)
class Trajectory(Result):
    """Snapshots of a run, each taken just before a step is played.

    Attributes
    ----------
    steps
        Shape (T,). The step of each snapshot, counted from the start of the run.
    propensities
        Shape (T, 2, N).
    prices
        Shape (T, Ω). The price that each state would fetch at that moment.
    states
        Shape (T,). The state that then occurred; None in the batch game.
    """

    steps: NDArray[np.int64]
    propensities: Floats
    prices: Floats
    states: NDArray[np.int64] | None

    @property
    def tilts(self) -> Floats:
        """Shape (T, N). Each agent's tilt y of (1.6), in each snapshot."""
        return tilts_of(np.maximum(self.propensities, 0))


@dataclass(frozen=True, repr=False, eq=False)
class Outcome(Result):
    """What a market settles on. `equilibrium` returns it, and `Run` extends it.

    Attributes
    ----------
    q
        The mean over agents of y², where y = (z₊ - z₋)/2: (2.2) in chapter 2.
    H
        Σ_ω (R - p)², summed over states: (2.1).
    phi0, phi2
        The fractions of agents who invest under no signal, and under both: (2.3). An
        investment below 1e-12 of the largest return is rounding, and does not count.
    investments
        Shape (2, N). z, with row 0 for signal +1.
    prices
        Shape (Ω,). p in each state.
    """

    q: float
    H: float
    phi0: float
    phi2: float
    investments: Floats
    prices: Floats

    @property
    def tilts(self) -> Floats:
        """Shape (N,). Each agent's tilt y = (z₊ - z₋)/2, as in (1.6)."""
        return tilts_of(self.investments)


@dataclass(frozen=True, repr=False, eq=False)
class Run(Outcome):
    """The result of a simulation: an `Outcome`, and three things more.

    Investments and prices are averages over the measuring window. An agent invests
    under a signal if that propensity was positive at any time in the window.

    Attributes
    ----------
    volatility
        δp² = (N/Ω) Σ_ω Var(p | ω): (2.4) in chapter 2.
    propensities
        Shape (2, N), after the last step.
    trajectory
        A `Trajectory` if ``record`` was given, else None.
    """

    volatility: float
    propensities: Floats
    trajectory: Trajectory | None


def tilts_of(z: Floats) -> Floats:
    """Equation (1.6), for investments whose last two axes have shape (2, N)."""
    return (z[..., 0, :] - z[..., 1, :]) / 2


def outcome_fields(market: Market, z: Floats, prices: Floats) -> dict[str, Any]:
    signals_used = (z > ROUNDING * abs(market.returns).max()).sum(axis=0)
    return {
        "q": float(np.mean((z[0] - z[1]) ** 2) / 4),
        "H": float(np.sum((market.returns - prices) ** 2)),
        "phi0": float(np.mean(signals_used == 0)),
        "phi2": float(np.mean(signals_used == 2)),
        "investments": z,
        "prices": prices,
    }
