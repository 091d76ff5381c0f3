"""The quenched disorder: who sees what, and what the asset pays."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._support import checks
from ._support.checks import Floats, Seed
from ._support.threads import one_blas_thread

# The table of signals, and the working copy that a simulator makes of it.
BYTES_PER_SIGNAL = 16


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Market:
    """One market: N agents and Ω states of the world, as in chapter 1.

    Both arguments are copied, and kept as read-only attributes of the same names.

    Parameters
    ----------
    signals
        Shape (Ω, N). Entry ``[ω, i]`` is the signal, +1 or -1, that agent i sees
        in state ω.
    returns
        Shape (Ω,). What the asset pays in each state.

    Examples
    --------
    >>> market = ab.Market([[1, 1], [1, -1], [-1, 1]], [1.2, 1.0, 0.8])
    >>> market
    Market(agents=2, states=3, alpha=1.5)
    """

    signals: Floats
    returns: Floats

    def __init__(self, signals: ArrayLike, returns: ArrayLike) -> None:
        signals = checks.array("signals", signals)
        returns = checks.array("returns", returns)
        if signals.ndim != 2 or signals.size == 0:
            raise ValueError(
                "signals must be a table with a row for each state and a column for "
                f"each agent, got shape {signals.shape}"
            )
        checks.require("signals", signals, abs(signals) == 1, "all be +1 or -1")
        if returns.shape != signals.shape[:1]:
            raise ValueError(
                f"returns must have shape ({len(signals)},), one for each row of "
                f"signals, got shape {returns.shape}"
            )
        self.__setstate__({"signals": signals, "returns": returns})

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Copying or unpickling an array makes it writable again.
        for name, values in state.items():
            if name in ("signals", "returns"):
                values.flags.writeable = False
            object.__setattr__(self, name, values)

    @classmethod
    def draw(
        cls,
        agents: int,
        alpha: float = 1.0,
        *,
        lam: float = 1.0,
        rbar: float = 1.0,
        rng: Seed = None,
    ) -> Market:
        """Draw a random market of N ``agents`` and ``round(alpha * N)`` states.

        Signals are fair coins. Returns are ``rbar + lam * ζ / sqrt(N)``, with ζ a
        standard Gaussian: (1.9) in chapter 1.

        Examples
        --------
        >>> ab.Market.draw(100, alpha=0.5, rng=0)
        Market(agents=100, states=50, alpha=0.5)
        """
        agents = checks.count("agents", agents)
        alpha = checks.positive("alpha", alpha)
        lam, rbar = checks.positive("lam", lam), checks.positive("rbar", rbar)
        checks.fits_in_memory(
            f"A market with agents={agents} and alpha={alpha:g}",
            BYTES_PER_SIGNAL * alpha * agents * agents,
        )
        states = round(alpha * agents)
        if states < 1:
            raise ValueError(
                f"alpha={alpha:g} gives no states with agents={agents}: "
                "alpha * agents must round to at least 1"
            )
        random = checks.generator(rng)
        signals = 2 * random.integers(2, size=(states, agents), dtype=np.int8) - 1
        return cls(signals, rbar + lam * random.standard_normal(states) / agents**0.5)

    @property
    def n_agents(self) -> int:
        """N, the number of agents."""
        return self.signals.shape[1]

    @property
    def n_states(self) -> int:
        """Ω, the number of states of the world."""
        return self.signals.shape[0]

    @property
    def alpha(self) -> float:
        """Ω/N, the number of states per agent."""
        return self.n_states / self.n_agents

    @one_blas_thread()
    def prices(self, investments: ArrayLike) -> Floats:
        """The price in every state: the mean of what the agents invest in it.

        This is (1.1), in the form (1.7). ``investments`` has shape (2, N), row 0 for
        signal +1, or is a stack of such arrays.

        Examples
        --------
        >>> market = ab.Market([[1, 1], [1, -1]], [1.2, 0.8])
        >>> market.prices([[1.0, 2.0], [0.0, 0.5]])
        array([1.5 , 0.75])
        """
        z = checks.array("investments", investments)
        if z.shape[-2:] != (2, self.n_agents):
            raise ValueError(
                f"investments must have shape (2, {self.n_agents}), got shape {z.shape}"
            )
        y = (z[..., 0, :] - z[..., 1, :]) / 2
        return z.mean(axis=(-2, -1))[..., None] + y @ self.signals.T / self.n_agents

    def __repr__(self) -> str:
        return (
            f"Market(agents={self.n_agents}, states={self.n_states}, "
            f"alpha={self.alpha:.4g})"
        )


def checked_market(market: Any) -> Market:
    if not isinstance(market, Market):
        raise TypeError(
            "market must be a Market, such as Market.draw(100, alpha=1.0), "
            f"got {type(market).__name__}"
        )
    return market


def signal_counts(market: Market) -> Floats:
    """Shape (2, N): in how many states each agent sees +1, and -1."""
    excess = market.signals.sum(axis=0)
    return np.stack([market.n_states + excess, market.n_states - excess]) / 2


def learning_rates(market: Market, gamma: ArrayLike) -> Floats:
    """Shape (N,), from one Γ or from one for each agent."""
    return _for_each_agent(market, "gamma", checks.positive_array("gamma", gamma))


def impact_weights(market: Market, eta: ArrayLike) -> Floats:
    """Shape (N,), from one η or from one for each agent."""
    return _for_each_agent(market, "eta", checks.non_negative_array("eta", eta))


def _for_each_agent(market: Market, name: str, values: Floats) -> Floats:
    if values.shape not in ((), (market.n_agents,)):
        raise ValueError(
            f"{name} must be one number or have shape ({market.n_agents},), "
            f"got shape {values.shape}"
        )
    return np.full(market.n_agents, values)


def starting_propensities(market: Market, u0: ArrayLike) -> Floats:
    """Shape (2, N), from a bias u0 or from a full array."""
    start = checks.array("u0", u0)
    if start.ndim == 0:
        return np.outer([start, -start], np.ones(market.n_agents)) + 0.0
    if start.shape != (2, market.n_agents):
        raise ValueError(
            f"u0 must be one number or have shape (2, {market.n_agents}), "
            f"got shape {start.shape}"
        )
    return start
