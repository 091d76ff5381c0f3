"""The steady state of an infinitely large market, in all four phases."""

from dataclasses import dataclass, field
from math import exp, inf, isfinite, log, log1p, sqrt
from typing import NamedTuple

from numpy.typing import ArrayLike

from .._support import checks
from .._support.checks import Floats
from .._support.result import Result
from .boundaries import alpha_c, alpha_star
from .settled_agent import Agent, one_signal_fraction, root, root_from_zero

# A solution that misses its equations by more than this is refused.
TOLERANCE = 1e-7


@dataclass(frozen=True, repr=False, eq=False)
class SteadyState(Result):
    """Order parameters in the limit N → ∞.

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
        φ, the field that holds the mean investment at R̄.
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

    phase: str
    q: float
    H: float
    chi: float
    varphi: float
    phi0: float
    phi2: float
    _agent: Agent = field(repr=False)
    _scale: float = field(repr=False)

    def investments(self, noise: ArrayLike) -> Floats:
        """What the effective agent invests, given its static noise.

        ``noise`` is measured in standard deviations, so standard Gaussian numbers
        give a fair sample of agents. Row 0 of the result is z₊ and row 1 is z₋.

        Examples
        --------
        >>> ab.steady_state(1.0).investments([-1.0, 0.0, 1.0]).round(2)
        array([[0.  , 0.  , 2.62],
               [2.62, 0.  , 0.  ]])
        """
        return self._scale * self._agent.investments(checks.array("noise", noise))


class _Closure(NamedTuple):
    agent: Agent
    kappa: float
    gamma_chi: float


def _close_response(alpha: float, eta: float, threshold: float) -> _Closure:
    """Solve the equation for χ, which reads α(1 - κ) = slope(w), with w = η/κ."""
    one = one_signal_fraction(threshold, 0.0)
    two = 1 - one if threshold > 0 else 0.0

    def slope(w: float) -> float:
        return two / (1 + w) + one / (1 + 2 * w)

    if eta > 0:
        # κ is as small as η can be, so search in log κ. slope(w) < 1/w bounds it.
        lowest = log(alpha) + log(eta) - log1p(alpha * eta) - 1
        kappa = exp(
            root(lambda k: alpha * (1 - exp(k)) - slope(exp(log(eta) - k)), lowest, 0)
        )
        w = eta / kappa
    elif alpha > slope(0):
        kappa, w = 1 - slope(0) / alpha, 0.0
    else:  # κ = 0, and α = slope(w) is a quadratic in w
        b, c = 3 * alpha - 2 * two - one, alpha - slope(0)
        kappa, w = 0.0, (sqrt(b * b - 8 * alpha * c) - b) / (4 * alpha)
    gamma_chi = slope(w) / alpha / kappa if kappa > 0 else inf
    return _Closure(Agent(threshold, w, 0.0), kappa, gamma_chi)


def _variance_gap(alpha: float, ratio: float, agent: Agent) -> float:
    """Zero when αs² = λ² + q, with s set by ⟨x⟩ = R̄. ratio is λ/R̄."""
    x, y_square = agent.moments()
    return alpha - y_square - (ratio * x) ** 2


def _close_unbiased(alpha: float, ratio: float, eta: float) -> _Closure:
    def gap(threshold: float) -> float:
        return _variance_gap(alpha, ratio, _close_response(alpha, eta, threshold).agent)

    return _close_response(alpha, eta, root_from_zero(gap))


def _close_biased(alpha: float, ratio: float, start: float) -> _Closure:
    """The non-ergodic phase, from a bias u0 = start R̄.

    The outer unknown is h = w⟨x⟩/s, which is R̄ over the standard deviation of g. The
    equations describe a saddle point that is convex in s and concave in 1/h, so in
    this order each search has exactly one root. In other orders there can be three.
    """

    def agent_at(h: float) -> Agent:
        def gap(threshold: float) -> float:
            agent = Agent.with_product(h, threshold, start * h)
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
    alpha: float,
    *,
    lam: float = 1.0,
    rbar: float = 1.0,
    eta: float = 0.0,
    gamma: float = 1.0,
    u0: float = 0.0,
) -> SteadyState:
    """Solve the time-averaged effective agent. No starting guess is needed.

    With κ = 1/(1 + Γχ) and c = -φ/(αΓ), the agent invests η z_σ = [c + σ(g - κy)]₊,
    where g is Gaussian with variance κ²(λ² + q)/α. The equations are closed by
    ⟨x⟩ = R̄, q = ⟨y²⟩ and αΓχ = ⟨∂y/∂g⟩, and η = 0 is their limit. The starting bias
    ``u0`` matters only in the non-ergodic phase.

    Examples
    --------
    >>> state = ab.steady_state(1.0)
    >>> state.phase, round(state.q, 3), round(state.phi0, 3)
    ('1+0', 1.998, 0.193)
    """
    alpha, gamma = checks.positive("alpha", alpha), checks.positive("gamma", gamma)
    lam, rbar = checks.positive("lam", lam), checks.positive("rbar", rbar)
    eta, u0 = checks.non_negative("eta", eta), checks.real("u0", u0)

    non_ergodic = eta == 0 and alpha <= alpha_c(lam=lam, rbar=rbar)
    try:
        if non_ergodic and u0 != 0:
            agent, kappa, gamma_chi = _close_biased(alpha, lam / rbar, u0 / rbar)
        else:
            agent, kappa, gamma_chi = _close_unbiased(alpha, lam / rbar, eta)
        x, y_square = agent.moments()
        scale = rbar / x
        q = scale**2 * y_square
        solved = (
            abs(alpha * scale**2 / (lam**2 + q) - 1) < TOLERANCE
            and abs(agent.slope / alpha + kappa - 1) < TOLERANCE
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

    t = agent.threshold
    if non_ergodic or kappa == 0:
        phase, kappa, gamma_chi = "NE", 0.0, inf
    elif eta == 0:
        phase = "2" if alpha >= alpha_star(lam=lam, rbar=rbar) else "1+0"
    else:
        phase = "1+2" if t >= 0 else "1+0"
    c = scale * (eta * agent.floor if t > 0 else kappa * t)
    between = 1 - one_signal_fraction(t, agent.bias)
    return SteadyState(
        phase=phase,
        q=q,
        H=alpha * kappa**2 * (lam**2 + q),
        chi=gamma_chi / gamma,
        varphi=0.0 - alpha * gamma * c,
        phi0=between if t < 0 else 0.0,
        phi2=between if t > 0 else 0.0,
        _agent=agent,
        _scale=scale,
    )
