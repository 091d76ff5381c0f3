"""The steady state of the on-line game of naive agents, at any learning rate.

The private functions measure money in units of R̄.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from math import asinh, exp, isfinite, log, pi, sinh, sqrt
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from .._support.checks import Floats
from .._support.result import Result
from .boundaries import one_alpha_c
from .broadcasting import at_each_point, fields
from .condensed import condensed
from .roots import newton, root_near
from .steady import SteadyState, steady_state
from .warm_agent import Crowd, crowd, one_signal_rho

# ρ falls like √T, so below this temperature the fall is lost in rounding.
COLD = 1e-26
# A point within this relative distance of a boundary cannot be told from one on it.
HAIR = 1e-10
_POINT = np.dtype("U3" + 5 * ",f8")


class BistabilityWarning(UserWarning):
    """The game has another steady state than the one returned, and can end in it.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(action="ignore", category=ab.BistabilityWarning):
    ...     print(round(ab.online_state(0.05, gamma=2.2).volatility, 1))
    15.3
    """


@dataclass(frozen=True, repr=False, eq=False)
class OnlineState(Result):
    """The on-line game of naive agents in the limit N → ∞.

    If `online_state` was given arrays, every field is an array of their common shape.

    Attributes
    ----------
    phase
        ``"2"``, ``"1+0"`` or ``"NE"``, as for `steady_state`. A non-ergodic market is
        at rest if its temperature is 0, and restless otherwise.
    volatility
        δp² = ρT, which is N times the variance of the price in a given state.
    rho
        ρ, the fraction of agents who invest in a round.
    temperature
        T = Γ(H/α + δp²)/2, the strength of the learning noise.
    q
        The mean square of the time-averaged tilts. It depends on Γ only in a restless
        non-ergodic market.
    H
        Σ_ω (R - p)² for the time-averaged prices. It does not depend on Γ.

    Examples
    --------
    >>> ab.online_state(0.3, gamma=4.0)
    OnlineState(
        phase='NE',
        volatility=7.61483,
        rho=0.5,
        temperature=15.2297,
        q=0.428571,
        H=0,
    )
    """

    phase: Any
    volatility: Any
    rho: Any
    temperature: Any
    q: Any
    H: Any


def online_state(
    alpha: ArrayLike,
    lam: ArrayLike = 1.0,
    rbar: ArrayLike = 1.0,
    gamma: ArrayLike = 1.0,
    u0: ArrayLike = 0.0,
) -> OnlineState:
    """Solve the on-line game at η = 0 and any Γ. No starting guess is needed.

    The propensities have a Gibbs distribution, whose temperature solves
    2T/Γ = H/α + ρ(T)T: (13.9) and (13.10) in chapter 13. This assumes that each state
    gives the agents a random step as if its squared error were the mean one. Below α_c
    the market rests, with T = 0, up to Γ = 2/ρ(0). The starting bias ``u0`` matters
    only there and beyond, in the non-ergodic phase. Any of the arguments may be arrays,
    which broadcast as in NumPy.

    The result is the coolest state of that kind. Where a game can end in another, the
    function gives a `BistabilityWarning` that describes it. There are two such cases.

    - For α up to about 0.1 and Γ above 2, a few states can carry most of the error,
      which breaks the assumption. From u0 = 0, with Γ below 4, a game then usually ends
      in this condensed state. Its boundary is an estimate, which errs towards warning.
    - For α up to about 0.25 and a bias of one to three times R̄, ρ can rise with T. A
      hotter state then also exists, even where the coolest is at rest.

    Examples
    --------
    >>> state = ab.online_state(4.0, gamma=3.0)
    >>> state.phase, round(state.volatility, 3), round(state.rho, 3)
    ('2', 2.421, 0.509)
    >>> ab.online_state(0.3, gamma=[1, 2, 5], u0=2.0).q.round(3)
    array([1.338, 1.338, 0.856])
    """
    rivals: list[str] = []
    points = at_each_point(
        partial(_solve, rivals=rivals),
        _POINT,
        alpha=checks.positive_array("alpha", alpha),
        lam=checks.positive_array("lam", lam),
        rbar=checks.positive_array("rbar", rbar),
        gamma=checks.positive_array("gamma", gamma),
        u0=checks.array("u0", u0),
    )
    if rivals:
        message = rivals[0]
        if len(rivals) > 1:
            message += f" This is the first of {len(rivals)} such points."
        warnings.warn(message, BistabilityWarning, stacklevel=2)
    return OnlineState(*fields(points))


def _solve(
    alpha: float, lam: float, rbar: float, gamma: float, u0: float, rivals: list[str]
) -> tuple[Any, ...]:
    ratio, start = lam / rbar, abs(u0) / rbar
    point = f"alpha={alpha:g}, lam={lam:g}, rbar={rbar:g}, gamma={gamma:g}, u0={u0:g}"
    try:
        rest = steady_state(alpha, lam=ratio, u0=start)
        with np.errstate(all="raise", under="ignore"):
            if rest.phase == "NE":
                T, rho, q = _efficient(rest, alpha, ratio, start, gamma)
                if rival := _rival(rest, alpha, ratio, start, gamma, T, rbar):
                    rivals.append(f"At {point} the game can also end in {rival}")
            else:
                T, rho, q = *_ergodic(rest, alpha, gamma), rest.q
        rho = min(rho, 1.0)  # the quadrature's weights add up to 1 only to rounding
        T, q, H = T * rbar**2, q * rbar**2, rest.H * rbar**2
        if isfinite(T + q + H):
            return rest.phase, rho * T, rho, T, q, H
    except (ArithmeticError, ValueError, RuntimeError):
        pass
    raise ValueError(
        f"The on-line state at {point} could not be found. The solver is tested for "
        "alpha from 0.01 to 100, lam/rbar from 0.05 to 20, gamma up to 20 and u0/rbar "
        "up to 100."
    )


def _slow_rho(rest: SteadyState) -> float:
    return float(1 - rest.phi0 + rest.phi2) / 2


def _ergodic(rest: SteadyState, alpha: float, gamma: float) -> tuple[float, float]:
    """T and ρ. The mean investments are those of slow learners."""
    lasting, slow = rest.H / alpha, _slow_rho(rest)
    guess = gamma * lasting / (2 - gamma * slow) if gamma * slow < 2 else 1.0
    if guess < COLD:
        return guess, slow
    rho = cache(_rho_against_temperature(rest))

    def gap(log_T: float) -> float:
        return log(gamma * (lasting / exp(log_T) + rho(exp(log_T))) / 2)

    T = exp(root_near(gap, log(min(guess, 1 + gamma * lasting)), 0.5))
    return T, rho(T)


def _rho_against_temperature(rest: SteadyState) -> Callable[[float], float]:
    Delta = rest._scale
    surplus = 1 - Delta * sqrt(2 / pi)  # R̄ - ⟨|y|⟩ in the 2-phase
    if rest.phase == "1+0" or surplus < 1e-14:
        threshold = Delta * max(-rest._agent.threshold, 0.0)
        return lambda T: one_signal_rho(threshold, Delta, T)
    last = 0.0

    def rho(T: float) -> float:
        # ū falls without limit towards α*, and x - |y| keeps its digits.
        nonlocal last
        at = cache(lambda s: crowd(sinh(s) * (sqrt(T) + surplus), 0.0, 0.0, Delta, T))
        last = root_near(lambda s: log(surplus / at(s).lesser), last, 0.2)
        return at(last).rho

    return rho


def _efficient(
    rest: SteadyState, alpha: float, ratio: float, start: float, gamma: float
) -> tuple[float, float, float]:
    """T, ρ and q below α_c."""
    if gamma * _slow_rho(rest) <= 2 * (1 + HAIR):
        return 0.0, _slow_rho(rest), rest.q
    if alpha > (inside := one_alpha_c(ratio, 1.0) * (1 - HAIR)):  # b is infinite at α_c
        rest = steady_state(inside, lam=ratio, u0=start)
        return _efficient(rest, inside, ratio, start, gamma)
    at = _Warming(rest, alpha, ratio, start).averages
    # From a bias ρ(T) can dip and rise again, so we go to the root in even steps,
    # from where it would be if ρ fell like √T/10. A dip is far shallower than that.
    cool = 2 * log(10 * (_slow_rho(rest) - 2 / gamma))
    T = exp(root_near(lambda s: log(gamma * at(exp(s)).rho / 2), cool, 1.0, growth=1))
    return T, 2 / gamma, at(T).y_square


def _rival(
    rest: SteadyState,
    alpha: float,
    ratio: float,
    start: float,
    gamma: float,
    T: float,
    rbar: float,
) -> str | None:
    """Words for another steady state of an efficient market, if there is one."""
    if other := condensed(alpha, ratio, gamma, start):
        carriers = f"{other.states} states" if other.states > 1 else "one state"
        return (
            f"a condensed state, in which {carriers} at a time will carry most of the "
            f"pricing error, with a volatility of very roughly "
            f"{other.volatility * rbar**2:.3g} and rho near {other.rho:.2f}. The "
            "result assumes that all states share the error. See the end of chapter 13."
        )
    may_rise = alpha < 0.3 and 0.9 < start < 3  # elsewhere ρ only falls with T
    if may_rise and gamma > 2 and alpha < 0.9 * one_alpha_c(ratio, 1.0):
        at = _Warming(rest, alpha, ratio, start).averages
        # ρ peaks where the fluctuation of a propensity, √(αT), is about R̄ or less.
        trials = np.geomspace(0.2, 1.6, 10) ** 2 / alpha
        if any(gamma * at(hot).rho > 2 for hot in trials if hot > 1.01 * T):
            return (
                "a hotter state, because from this bias fluctuations raise the "
                "fraction who invest. The result is the coolest state. See chapter 13."
            )
    return None


class _Warming:
    """Follow the solution of (10.7) from T = 0 to any temperature.

    The unknowns are c̃, log Δ and log β = log(1/b). The first is counted from -u0,
    where a strong bias puts it, in units that keep it finite as b diverges.
    """

    def __init__(self, rest: SteadyState, alpha: float, ratio: float, start: float):
        self.alpha, self.ratio, self.start = alpha, ratio, start
        (tau, beta, zeta0), Delta = rest._agent, rest._scale
        tau = tau * beta / (1 + beta) if tau > 0 else tau
        first = asinh((tau + zeta0) * Delta / (Delta + beta))
        self.known = {0.0: np.array([first, log(Delta), log(beta)])}

    def averages(self, T: float, halvings: int = 8) -> Crowd:
        near = min(self.known, key=lambda known: abs(sqrt(known) - sqrt(T)))
        try:
            self.known[T] = newton(lambda at: self._gaps(at, T), self.known[near])
        except (ArithmeticError, ValueError):
            if not halvings:
                raise
            self.averages((sqrt(near) + sqrt(T)) ** 2 / 4, halvings - 1)
            return self.averages(T, halvings - 1)
        return self._averages(self.known[T], T)

    def _averages(self, unknowns: Floats, T: float) -> Crowd:
        Delta, beta = exp(unknowns[1]), exp(unknowns[2])
        c_tilde = sinh(unknowns[0]) * (Delta / beta + 1 + sqrt(T)) - self.start
        return crowd(c_tilde, beta, self.start * beta, Delta, T)

    def _gaps(self, unknowns: Floats, T: float) -> Floats:
        found = self._averages(unknowns, T)
        variance = (self.ratio**2 + found.y_square) / found.slope
        return np.log(
            [found.x, variance / exp(2 * unknowns[1]), found.slope / self.alpha]
        )
