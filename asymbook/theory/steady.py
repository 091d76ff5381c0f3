"""The steady state of an infinitely large market, in all four phases."""

from __future__ import annotations

from dataclasses import dataclass, field
from math import exp, inf, isfinite, log, sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks, interrupts
from .._support.checks import Floats
from .._support.result import Result
from .boundaries import one_alpha_c, one_alpha_star
from .broadcasting import at_each_point, fields
from .roots import scipy_optimize
from .settled_agent import Agent, one_signal_fraction, root_from_zero

# A solution that misses its equations by more than this is refused.
TOLERANCE = 1e-7
# One solved point: the public fields of a SteadyState, its Agent, and Δ.
_POINT = np.dtype("U3" + 10 * ",f8")


@dataclass(frozen=True, repr=False, eq=False)
class SteadyState(Result):
    """Order parameters in the limit N → ∞.

    If `steady_state` was given arrays, every field is an array of their common shape.

    Attributes
    ----------
    phase
        ``"2"``, ``"1+0"``, ``"NE"`` (non-ergodic) or ``"1+2"``.
    q
        ⟨y²⟩, how much agents use their signal.
    H
        Σ_ω (R - p)², how far prices are from returns.
    chi
        χ, the integrated response. It is infinite in ``"NE"``.
    varphi
        φ, the constraint field, which holds the mean investment at R̄.
    phi0, phi2
        The fractions of agents who invest under no signal, and under both. At η = 0,
        ``phi2`` (and everything in ``"NE"``) is the limit of slow learning.

    Examples
    --------
    >>> ab.steady_state(2.0)
    SteadyState(
        phase='2',
        q=1,
        H=1,
        chi=1,
        varphi=0,
        phi0=0,
        phi2=0.532867,
    )
    """

    phase: Any
    q: Any
    H: Any
    chi: Any
    varphi: Any
    phi0: Any
    phi2: Any
    _agent: Agent = field(repr=False)
    _scale: Any = field(repr=False)

    def investments(self, noise: ArrayLike) -> Floats:
        """What the effective agent invests, given its static noise: (7.15).

        ``noise`` is measured in standard deviations, so standard Gaussian numbers
        give a fair sample of agents. Row 0 of the result is z₊ and row 1 is z₋. If the
        state holds arrays, ``noise`` broadcasts with them.

        Examples
        --------
        >>> ab.steady_state(1.0).investments([-1.0, 0.0, 1.0]).round(2)
        array([[0.  , 0.  , 2.62],
               [2.62, 0.  , 0.  ]])
        """
        zeta = checks.array("noise", noise)
        checks.common_shape(q=np.shape(self.q), noise=zeta.shape)
        return self._scale * self._agent.investments(zeta)


def self_consistency(
    agent: Agent, kappa: float, alpha: float, ratio: float
) -> tuple[float, float]:
    """How far an agent misses the steady-state equations, (7.16) in chapter 7:

    ⟨x⟩ = R̄,    q = ⟨y²⟩,    αΓχ = ⟨∂y/∂g⟩.

    The first sets Δ = R̄/X. With `ratio` = λ/R̄ the other two are then (12.11):

    α = Y + (λ/R̄)² X²,    α (1 − κ) = S.

    The searches below propose a solution, and it is returned only if it passes here.
    """
    X, Y = agent.moments()
    S = agent.slope
    return alpha - Y - (ratio * X) ** 2, alpha * (1 - kappa) - S


class _Closure(NamedTuple):
    agent: Agent
    kappa: float
    gamma_chi: float


def _screening(alpha: float, eta: float, I0: float, phi2: float) -> float:
    """The κ at which α(1 - κ) = φ₂ κ/(κ + η) + I₀ κ/(κ + 2η).

    The right side is concave, so Newton's method climbs from 0 and never overshoots.
    """
    kappa = 0.0
    while True:
        near, far = kappa + eta, kappa + 2 * eta
        gap = alpha * (1 - kappa) - phi2 * (kappa / near) - I0 * (kappa / far)
        step = gap / (alpha + phi2 * (eta / near) / near + I0 * (2 * eta / far) / far)
        if not kappa + step > kappa:
            return kappa
        kappa += step


def _close_response(alpha: float, eta: float, tau: float) -> _Closure:
    """Solve the equation for χ, which reads α(1 - κ) = S(β), with β = η/κ."""
    I0 = one_signal_fraction(tau, 0.0)
    phi2 = 1 - I0 if tau > 0 else 0.0

    def S(beta: float) -> float:
        return phi2 / (1 + beta) + I0 / (1 + 2 * beta)

    if eta > 0:
        kappa = _screening(alpha, eta, I0, phi2)
        beta = eta / kappa
    elif alpha > S(0):
        kappa, beta = 1 - S(0) / alpha, 0.0
    else:  # κ = 0, and α = S(β) is a quadratic in β
        b, c = 3 * alpha - 2 * phi2 - I0, alpha - S(0)
        kappa, beta = 0.0, (sqrt(b * b - 8 * alpha * c) - b) / (4 * alpha)
    gamma_chi = S(beta) / alpha / kappa if kappa > 0 else inf
    return _Closure(Agent(tau, beta, 0.0), kappa, gamma_chi)


def _variance_gap(alpha: float, ratio: float, agent: Agent) -> float:
    """The first equation of `self_consistency`, which needs neither S nor κ."""
    X, Y = agent.moments()
    return alpha - Y - (ratio * X) ** 2


def _close_unbiased(alpha: float, ratio: float, eta: float) -> _Closure:
    def gap(tau: float) -> float:
        return _variance_gap(alpha, ratio, _close_response(alpha, eta, tau).agent)

    return _close_response(alpha, eta, root_from_zero(gap))


def _guess_biased(alpha: float, ratio: float, start: float) -> Agent | None:
    """Try for all three unknowns at once. It is ten times quicker, but may fail."""
    solve = scipy_optimize().root

    def agent_at(unknowns: Floats) -> Agent:
        tau, log_beta, zeta0 = unknowns.tolist()
        return Agent(tau, exp(log_beta), zeta0)

    def gaps(unknowns: Floats) -> list[float]:
        agent = agent_at(unknowns)
        X, Y = agent.moments()
        return [
            log((Y + (ratio * X) ** 2) / alpha),
            log(agent.slope / alpha),
            agent.bias - start * agent.stiffness * X,
        ]

    try:
        with interrupts.held():
            found = solve(gaps, [0.1, 0.1, 0.1], tol=1e-14).x
        return agent_at(found) if max(map(abs, gaps(found))) < 1e-13 else None
    except (ArithmeticError, ValueError):
        return None


def _close_biased(alpha: float, ratio: float, start: float) -> _Closure:
    """The non-ergodic phase, (10.7), from a bias u0 = start R̄.

    The outer unknown is h = βX, which is R̄ over the standard deviation of g̃. The
    equations describe a saddle point that is convex in Δ and concave in 1/h, so in
    this order each search has exactly one root. In other orders there can be three.
    """
    if agent := _guess_biased(alpha, ratio, start):
        return _Closure(agent, 0.0, inf)

    def agent_at(h: float) -> Agent:
        def gap(tau: float) -> float:
            agent = Agent.with_product(h, tau, start * h)
            return alpha if agent is None else _variance_gap(alpha, ratio, agent)

        agent = Agent.with_product(h, root_from_zero(gap), start * h)
        if agent is None:
            raise ArithmeticError
        return agent

    def response_gap(h: float) -> float:
        return agent_at(h).slope - alpha

    # At α_c itself h = 0, and rounding can put the root just below that.
    h = root_from_zero(response_gap) if response_gap(0.0) > 0 else 0.0
    return _Closure(agent_at(h), 0.0, inf)


def steady_state(
    alpha: ArrayLike,
    lam: ArrayLike = 1.0,
    rbar: ArrayLike = 1.0,
    eta: ArrayLike = 0.0,
    gamma: ArrayLike = 1.0,
    u0: ArrayLike = 0.0,
) -> SteadyState:
    """Solve the time-averaged effective agent. No starting guess is needed.

    With κ = 1/(1 + Γχ) and c = -φ/(αΓ), the agent invests η z_σ = [c + σ(g - κy)]₊,
    where the static noise g is Gaussian with variance κ²(λ² + q)/α. The equations are
    closed by ⟨x⟩ = R̄, q = ⟨y²⟩ and αΓχ = ⟨∂y/∂g⟩, and η = 0 is their limit. These are
    (7.15) and (7.16) in chapter 7; chapters 8, 9, 10 and 12 solve them phase by phase.

    The starting bias ``u0`` matters only in the non-ergodic phase. Any of the arguments
    may be arrays, which broadcast as in NumPy.

    Examples
    --------
    >>> state = ab.steady_state(1.0)
    >>> state.phase, round(state.q, 3), round(state.phi0, 3)
    ('1+0', 1.998, 0.193)
    >>> ab.steady_state([0.5, 1, 2], eta=[[0], [0.5]]).phase
    array([['NE', '1+0', '2'],
           ['1+2', '1+2', '1+2']], dtype='<U3')
    """
    points = at_each_point(
        _solve,
        _POINT,
        alpha=checks.positive_array("alpha", alpha),
        lam=checks.positive_array("lam", lam),
        rbar=checks.positive_array("rbar", rbar),
        eta=checks.non_negative_array("eta", eta),
        gamma=checks.positive_array("gamma", gamma),
        u0=checks.array("u0", u0),
    )
    phase, q, H, chi, varphi, phi0, phi2, *agent, scale = fields(points)
    return SteadyState(phase, q, H, chi, varphi, phi0, phi2, Agent(*agent), scale)


def _solve(
    alpha: float, lam: float, rbar: float, eta: float, gamma: float, u0: float
) -> tuple[Any, ...]:
    non_ergodic = eta == 0 and alpha <= one_alpha_c(lam, rbar)
    try:
        if non_ergodic and u0 != 0:
            agent, kappa, gamma_chi = _close_biased(alpha, lam / rbar, u0 / rbar)
        else:
            agent, kappa, gamma_chi = _close_unbiased(alpha, lam / rbar, eta)
        X, Y = agent.moments()
        Delta = rbar / X
        q = Delta**2 * Y
        missed = self_consistency(agent, kappa, alpha, lam / rbar)
        solved = (
            all(abs(each) < TOLERANCE * alpha for each in missed)
            and abs(alpha * Delta**2 / (lam**2 + q) - 1) < TOLERANCE  # no underflow
            and (eta == 0 or isfinite(gamma_chi))
        )
    except (ArithmeticError, ValueError, RuntimeError):
        solved = False
    if not solved:
        raise ValueError(
            f"The steady state at alpha={alpha:g}, lam={lam:g}, rbar={rbar:g}, "
            f"eta={eta:g}, u0={u0:g} is beyond double precision. The solver is tested "
            "for alpha from 0.01 to 100, lam/rbar from 0.05 to 20 and eta up to 1."
        )

    tau = agent.threshold
    if non_ergodic or kappa == 0:
        phase, kappa, gamma_chi = "NE", 0.0, inf
    elif eta == 0:
        phase = "2" if alpha >= one_alpha_star(lam, rbar) else "1+0"
    else:
        phase = "1+2" if tau >= 0 else "1+0"
    c = Delta * (eta * agent.floor if tau > 0 else kappa * tau)
    between = max(1 - one_signal_fraction(tau, agent.bias), 0.0)
    H, varphi = alpha * kappa**2 * (lam**2 + q), 0.0 - alpha * gamma * c
    phi0, phi2 = between if tau < 0 else 0.0, between if tau > 0 else 0.0
    return phase, q, H, gamma_chi / gamma, varphi, phi0, phi2, *agent, Delta
