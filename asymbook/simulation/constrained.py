"""The dynamics of N agents that the effective agent describes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks, interrupts
from .._support.audience import progress_bar
from .._support.checks import Floats
from .._support.result import Result
from .._support.shift import shift_to_mean
from .._support.threads import one_blas_thread
from ..market import (
    Market,
    checked_market,
    impact_weights,
    learning_rates,
    starting_propensities,
)
from .measurement import tilts_of
from .rules import constrained_step


@dataclass(frozen=True, repr=False, eq=False)
class ConstrainedRun(Result):
    """The history of one market. Index 0 is the start.

    Attributes
    ----------
    Q
        Shape (steps + 1, steps + 1). The mean over agents of y(t) y(s).
    d
        The same shape. N times the mean over states of [R − p(t)] [R − p(s)].
    varphi
        Shape (steps,). The constraint field φ̂(t): the step from t to t + 1 lowers
        every propensity by ``varphi[t] / 2``.
    propensities
        Shape (steps + 1, 2, N), row 0 for signal +1. ``propensities[0]`` is the start
        after its own shift, which is not part of ``varphi``.
    """

    Q: Floats
    d: Floats
    varphi: Floats
    propensities: Floats

    @property
    def tilts(self) -> Floats:
        """Shape (steps + 1, N). Each agent's tilt y(t), as in (1.6)."""
        return tilts_of(np.maximum(self.propensities, 0))


@interrupts.held()
@one_blas_thread()
def run_constrained(
    market: Market,
    *,
    eta: ArrayLike = 0.0,
    gamma: ArrayLike = 1.0,
    u0: ArrayLike = 0.0,
    steps: int = 100,
    field: ArrayLike | None = None,
) -> ConstrainedRun:
    """Batch learning on the coarse clock, with the mean investment held fixed.

    With z = [u]₊, one step is (3.6) in chapter 3, with the perturbation h of (6.2)::

        u_iσ(t+1) = u_iσ(t) + σ (Γ/2) Σ_ω k_i^ω [R^ω − p^ω(t)]
                    − (Γηα/2) z_iσ(t) − φ̂(t)/2 + h_iσ(t).

    The number φ̂(t) keeps the mean of z equal to R̄, the mean of ``market.returns``,
    and the start is shifted likewise. As N grows, Q, d and φ̂ approach those of
    `effective_agent`. For small Γ, one step stands for Ω steps of `run_batch`.

    Parameters
    ----------
    market
        The signals and the returns, whose mean must be positive.
    eta
        η ≥ 0, how far agents allow for their own impact on the price. One number, or
        one for each agent.
    gamma
        The learning rate Γ, or one for each agent. Each agent's shifts are then in
        proportion to its rate, and ``varphi`` is that felt at the mean rate.
    u0
        The bias in u_iσ(0) = σ u0, or all starting propensities, shape (2, N).
    steps
        How many steps to take.
    field
        The perturbations h_iσ(t), shape (steps, 2, N). A small h_iσ(s) = σ θ_i / 2
        moves y_i(t) by G(t, s) θ_i on average, if the signs of the θ_i are random.

    Examples
    --------
    >>> market = ab.Market([[1, 1], [1, -1]], [1.2, 0.8])
    >>> ab.run_constrained(market, steps=2).propensities[:, 0, 1]
    array([1. , 1.2, 1.3])
    """
    market = checked_market(market)
    agents, states = market.n_agents, market.n_states
    eta, steps = impact_weights(market, eta), checks.count("steps", steps)
    rates = learning_rates(market, gamma)
    u = starting_propensities(market, u0)
    rbar = float(market.returns.mean())
    if rbar <= 0:
        raise ValueError(f"market.returns must have a positive mean, got {rbar:g}")
    per_step = (3 if field is None else 5) * agents + states + 2 * (steps + 1.0)
    checks.fits_in_memory(
        f"A run with agents={agents} and steps={steps}", 8 * (steps + 1.0) * per_step
    )
    h = None if field is None else checks.array("field", field)
    if h is not None and h.shape != (steps, 2, agents):
        raise ValueError(
            f"field must have shape ({steps}, 2, {agents}), got shape {h.shape}"
        )

    weights = rates / np.sum(rates / agents)  # dividing first cannot overflow
    propensities = np.empty((steps + 1, 2, agents))
    y, error = np.empty((steps + 1, agents)), np.empty((steps + 1, states))
    shifts, R_minus_rbar = np.empty(steps + 1), market.returns - rbar
    with progress_bar(steps, "step") as bar, np.errstate(all="ignore"):
        for t in range(steps + 1):
            try:
                shifts[t] = shift_to_mean(u, rbar, weights)
            except FloatingPointError:
                raise ValueError(
                    f"At step {t} the propensities are too large to keep the mean "
                    f"investment at {rbar:g}. Use a smaller gamma, eta, u0 or field."
                ) from None
            propensities[t] = u
            y[t] = tilts_of(np.maximum(u, 0))
            # R − p, from (1.7) with x̄ = R̄.
            error[t] = R_minus_rbar - market.signals @ y[t] / agents
            if t == steps:
                break
            u = constrained_step(market, error[t], u, eta, rates)
            if h is not None:
                u += h[t]
            bar.update()
            interrupts.deliver()
    return ConstrainedRun(
        Q=y @ y.T / agents,
        d=error @ error.T / market.alpha,
        varphi=-2 * shifts[1:],
        propensities=propensities,
    )
