"""The exact steady state of one finite market, as a convex problem."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.linalg import orth

from .._support import checks, interrupts
from .._support.checks import Floats
from .._support.threads import one_blas_thread
from ..market import (
    Market,
    checked_market,
    impact_weights,
    signal_counts,
    starting_propensities,
)
from .measurement import Outcome, outcome_fields

# The search goes below the first penalty only to tell unequal ones apart. Below the
# second it would mostly see rounding.
WEAKEST_PENALTY, ROUNDED_PENALTY = 1e-8, 1e-12
# Penalties within this factor are solved for together.
BAND = 1e4
# In units of the largest return: a start that is far, and one that is too far, since
# its rounding would reach the sixth digit of the investments.
FAR, TOO_FAR = 10, 1e9


@interrupts.held()
@one_blas_thread()
def equilibrium(
    market: Market, *, eta: ArrayLike = 0.0, u0: ArrayLike = 0.0
) -> Outcome:
    """Where learning ends, found without simulating it.

    The investments minimise ‖N R - A z‖² + Σ η_i n_iσ z_iσ² over z ≥ 0: (14.4) in
    chapter 14. A has a 1 where agent i sees signal σ in state ω, and n holds its column
    sums. ``eta`` is one number or one for each agent. If the minimiser is not unique,
    this is the one nearest the start ``u0``, which slow learning at a common rate
    picks, as (10.3) shows.

    A start so far that rounding would spoil that choice is refused. That takes about
    1e8 times the largest return, or more. Unequal η below about 1e-9 give the right
    prices, but may be treated as equal in deciding who invests.

    Examples
    --------
    >>> market = ab.Market([[1, 1], [1, -1], [-1, 1]], [1.5, 1.0, 0.5])
    >>> ab.equilibrium(market).prices.round(6)
    array([1.5, 1. , 0.5])
    """
    market = checked_market(market)
    etas = np.tile(impact_weights(market, eta), 2)
    start = starting_propensities(market, u0).ravel()
    n_states, n = market.signals.shape
    checks.fits_in_memory(
        f"The equilibrium of {market}",
        8.0 * (12 * n_states * n + 6 * min(n_states, 2 * n) ** 2),
    )
    counts = signal_counts(market).ravel()
    seen = counts > 0
    table = np.hstack([market.signals > 0, market.signals < 0])[:, seen]

    start = np.where(seen & (etas > 0), 0.0, start)  # caution forgets it
    if (reach := abs(start).max()) > 1e150:  # its square would overflow
        raise _too_far(reach)

    # In the variables v = √weight z, both penalties are a plain distance from `centre`.
    scale = np.sqrt(np.where(etas > 0, counts, n_states / 2))[seen]
    A, b, centre = table / scale, n * market.returns, start[seen] * scale
    etas, unit = etas[seen], abs(market.returns).max()
    if reach <= FAR * unit:
        v = _non_negative_ridge(A, b, centre, etas)
    else:
        # However weak, a penalty from a far start would move the prices. So find them
        # first, and only then choose among the naive agents who could invest at them.
        v = _non_negative_ridge(A, b, np.zeros_like(centre), etas)
        tied = (etas == 0) & ((v > 0) | ((b - A @ v) @ A > -1e-9 * n * unit))
        if v[tied].any():
            limit = TOO_FAR * unit * (n_states / 2) ** 0.5
            try:
                v[tied] = _nearest(A[:, tied], v[tied], centre[tied], limit)
            except (ArithmeticError, RuntimeError, np.linalg.LinAlgError):
                raise _too_far(reach) from None

    z = np.maximum(start, 0)  # a signal that never occurs teaches nothing
    z[seen] = v / scale
    prices = market.prices((seen * z).reshape(2, n))  # nor may its rounding move these
    return Outcome(**outcome_fields(market, z.reshape(2, n), prices))


def _too_far(reach: float) -> ValueError:
    return ValueError(
        f"u0 must be nearer to 0, got a size of {reach:g}: beside it, the investments "
        "are lost in rounding. Keep it below about 1e8 times the largest return."
    )


def _non_negative_ridge(
    A: Floats, b: Floats, centre: Floats, penalty: Floats
) -> Floats:
    """Minimise ‖b - Av‖² + Σ penalty (v - centre)² over v ≥ 0, for penalty ≥ 0.

    A strong penalty is easy, and each answer is a good start for a weaker one. SciPy's
    nnls frees one variable at a time, which is slow at N = 1000, and ignores Ctrl-C.
    """
    residual = np.zeros(len(b))
    strength, weakest = max(1.0, penalty.min()), _weakest_to_search(penalty)
    free, stride = np.zeros(len(centre), bool), 10.0
    while True:
        try:
            residual, v = _newton(A, b, centre, np.maximum(penalty, strength), residual)
        except (RuntimeError, np.linalg.LinAlgError):
            if strength >= WEAKEST_PENALTY:
                raise
            break  # rounding has ended the search early, and the last answer stands
        stride = 10 * stride if np.array_equal(free, v > 0) else 10.0
        free = v > 0
        # v is the residual over the penalty, so its rounding is too. Only where the
        # agents can fit every return does the residual shrink in step.
        floor = ROUNDED_PENALTY
        if free.sum() > len(b):
            floor *= min(max(abs(residual).max() / v.max(), 1e-50), 1.0)
        if strength == weakest or strength < 2 * floor:
            break
        strength = weakest if strength < 1.1 * stride * weakest else strength / stride
        strength = max(strength, floor)

    v = _polished(A, b, centre, penalty, free)
    force = (b - A @ v) @ A - penalty * (v - centre)
    if force[v == 0].max(initial=0) > 1e-5 * _size(A, b, centre, v):
        raise RuntimeError("equilibrium could not decide which agents invest")
    return v


def _weakest_to_search(penalty: Floats) -> float:
    """The least penalty, or a stand-in for it that is still far below the others."""
    least, others = penalty.min(), penalty[penalty > penalty.min()]
    if not len(others):
        return max(least, WEAKEST_PENALTY)
    return max(least, min(WEAKEST_PENALTY, 1e-6 * others.min()))


def _size(A: Floats, b: Floats, centre: Floats, v: Floats) -> float:
    return max(abs(v).max(), centre.max(), abs(b).max() / A.sum(axis=1).max())


def _polished(
    A: Floats, b: Floats, centre: Floats, penalty: Floats, free: NDArray[np.bool_]
) -> Floats:
    """Now that it is known who invests, solve for them at the true penalty.

    Rounding can let in one who belongs just outside, and who then comes out negative.
    The worse half of those go each time.
    """
    while True:
        interrupts.deliver()
        v, B = np.where(free, centre, 0.0), A[:, free]
        v[free] += _ridge(B, b - B @ v[free], penalty[free])
        rounding = 1e-11 * _size(A, b, centre, v)
        if v.min() >= -rounding:
            return np.where(v > rounding, v, 0.0)
        free[np.argsort(v)[: (np.sum(v < -rounding) + 1) // 2]] = False


def _nearest(A: Floats, v: Floats, centre: Floats, limit: float) -> Floats:
    """The point nearest to a far `centre`, among those ≥ 0 that give the same Av.

    Adding rows of A to the centre changes every squared distance by the same amount.
    So each search moves it that way, until its own positive part is the answer.
    """
    rows, size = orth(A.T, rcond=1e-10).T, v.max()
    if len(rows) == len(v):  # there is no other such point
        return v
    if abs(centre).max() > limit:
        raise ArithmeticError
    b, nothing = rows @ v, np.zeros(len(rows))
    for strength in np.logspace(0, -19, 20):
        residual, _ = _newton(rows, b, centre, np.full(len(v), strength), nothing)
        centre = centre + residual @ rows / strength
        if abs(rows @ np.maximum(centre, 0) - b).max() < 1e-10 * size:
            return _polished(A, A @ v, centre, np.zeros(len(v)), centre > 0)
    raise ArithmeticError


def _ridge(A: Floats, b: Floats, penalty: Floats) -> Floats:
    """Minimise ‖b - Av‖² + Σ penalty v², whatever the signs. A tie goes to the least v.

    Penalties of like size become equal when their columns are rescaled, and one SVD
    then gives those v in terms of the rest. Put back, that leaves a problem of the same
    form for the rest, in which the directions that this band can fit count for less.
    """
    rounding = 1e-11 * np.linalg.norm(A)
    rest, bands = np.arange(len(penalty)), []
    while len(rest):
        weakest = penalty[rest].min()
        alike = penalty[rest] / BAND <= weakest
        band, rest = rest[alike], rest[~alike]
        scale = np.sqrt(penalty[band] / weakest) if weakest else 1.0
        left, singular, right = np.linalg.svd(A[:, alike] / scale, full_matrices=False)
        singular[singular < rounding] = 0
        stiffness = np.where(singular > 0, singular**2 + weakest, np.inf)
        A = A[:, ~alike]
        along_A, along_b = left.T @ A, b @ left
        bands.append(
            (band, rest, along_A, along_b, singular / stiffness, right / scale)
        )
        fitted = left * np.where(singular > 0, 1 - np.sqrt(weakest / stiffness), 0)
        A, b = A - fitted @ along_A, b - fitted @ along_b
    v = np.zeros(len(penalty))
    for band, rest, along_A, along_b, inverse, right in reversed(bands):
        v[band] = (inverse * (along_b - along_A @ v[rest])) @ right
    return v


def _newton(
    A: Floats, b: Floats, centre: Floats, penalty: Floats, residual: Floats
) -> tuple[Floats, Floats]:
    """Solve r = b - A[v]₊ with v = centre + Aᵀr/penalty, and return r and v.

    The equation is the gradient of a convex function of r, and is linear while the
    signs of v stay fixed. So solve the linear one, and walk towards its solution for
    as long as that function falls.
    """
    v = centre + residual @ A / penalty
    rounding = 1e-15 * (np.linalg.norm(b) + centre.max(initial=0)) / penalty
    patience = 10
    for _ in range(500):
        interrupts.deliver()
        free = v > 0
        B = A[:, free]
        misfit = b - B @ centre[free]
        if B.shape[1] > len(b):
            C = B / np.sqrt(penalty[free])
            goal = _solve(C @ C.T + np.eye(len(b)), misfit)
            move = goal @ B / penalty[free]
        else:
            move = _solve(B.T @ B + np.diag(penalty[free]), misfit @ B)
            goal = misfit - B @ move
        v_goal = centre + goal @ A / penalty
        v_goal[free] = centre[free] + move  # the same, without dividing by the penalty
        wrong_side = abs(v_goal) * ((v_goal > 0) != free)
        wrong_side -= 1e-9 * v_goal.max(initial=0)
        # Rounding is often far below its bound, so it gets the blame only in the end.
        patience -= int(np.all(wrong_side <= rounding))
        if wrong_side.max() <= 0 or not patience:
            return goal, v_goal

        dr, dv = goal - residual, v_goal - v
        low, high = 0.0, 1.0
        for _ in range(50):
            middle = (low + high) / 2
            # The derivative at `middle`: the linear problem's, and what changed sign.
            trial = v + middle * dv
            linear = (middle - 1) * (dr @ dr + (penalty * dv)[free] @ dv[free])
            derivative = linear + penalty * (np.maximum(trial, 0) - free * trial) @ dv
            low, high = (middle, high) if derivative < 0 else (low, middle)
        residual, v = residual + high * dr, v + high * dv
    raise RuntimeError("equilibrium did not converge in 500 Newton steps")


def _solve(matrix: Floats, right: Floats) -> Floats:
    return np.linalg.solve(matrix, right).astype(np.float64, copy=False)
