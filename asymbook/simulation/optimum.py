"""The exact steady state of one finite market, as a convex problem."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._support import checks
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

# Weaker penalties than this cannot be told from rounding while searching.
WEAKEST_PENALTY = 1e-8


@one_blas_thread()
def equilibrium(
    market: Market, *, eta: ArrayLike = 0.0, u0: ArrayLike = 0.0
) -> Outcome:
    """Where learning ends, found without simulating it.

    The investments minimise ‖N R - A z‖² + Σ η_i n_iσ z_iσ² over z ≥ 0. A has a 1 where
    agent i sees signal σ in state ω, and n holds its column sums. ``eta`` is one number
    or one for each agent. If the minimiser is not unique, this is the one nearest the
    start ``u0``, which slow learning at a common rate picks.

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
    rows = n_states + np.count_nonzero(etas > etas.min())
    checks.fits_in_memory(
        f"The equilibrium of {market}",
        8.0 * (10 * rows * n + 6 * min(rows, 2 * n) ** 2),
    )
    counts = signal_counts(market).ravel()
    seen = counts > 0
    table = np.hstack([market.signals > 0, market.signals < 0])[:, seen]

    # In the variables v = √weight z, both penalties are a plain distance from `centre`.
    scale = np.sqrt(np.where(etas > 0, counts, n_states / 2))[seen]
    centre = np.where(etas > 0, 0.0, start)[seen] * scale
    v = _non_negative_ridge(table / scale, n * market.returns, centre, etas[seen])

    z = np.maximum(start, 0)  # a signal that never occurs teaches nothing
    z[seen] = v / scale
    z = z.reshape(2, n)
    return Outcome(**outcome_fields(market, z, market.prices(z)))


def _non_negative_ridge(
    A: Floats, b: Floats, centre: Floats, penalty: Floats
) -> Floats:
    """Minimise ‖b - Av‖² + Σ penalty (v - centre)² over v ≥ 0, for penalty ≥ 0.

    A strong penalty is easy, and each answer is a good start for a weaker one. SciPy's
    nnls frees one variable at a time, which is slow at N = 1000, and ignores Ctrl-C.
    """
    residual = np.zeros(len(b))
    strength, weakest = max(1.0, penalty.min()), max(WEAKEST_PENALTY, penalty.min())
    while True:
        residual, v = _newton(A, b, centre, np.maximum(penalty, strength), residual)
        if strength == weakest:
            break
        strength = weakest if strength < 11 * weakest else strength / 10

    # Now that it is known who invests, solve for them at the true penalty. Rounding
    # can let in one who belongs just outside, and who then comes out negative.
    free = v > 0
    while True:
        v = _ridge(A, b, centre, penalty, free)
        size = max(abs(v).max(), abs(centre).max(), abs(b).max() / A.sum(axis=1).max())
        if v.min() >= -1e-11 * size:
            break
        free[v.argmin()] = False
    gain_from_joining = (b - A @ v) @ A - penalty * (v - centre)
    if gain_from_joining[~free].max(initial=0) > 1e-5 * size:
        raise RuntimeError("equilibrium could not decide which agents invest")
    return np.where(v > 1e-11 * size, v, 0.0)


def _ridge(
    A: Floats, b: Floats, centre: Floats, penalty: Floats, free: NDArray[np.bool_]
) -> Floats:
    """The minimiser with only the ``free`` entries non-zero, whatever their sign."""
    v = np.zeros(len(centre))
    if free.any():
        # What a penalty has above the weakest counts as one more row of A, with b = 0.
        weakest = penalty[free].min()
        surplus = np.sqrt(penalty[free] - weakest)
        (stiffer,) = surplus.nonzero()
        rows = np.zeros((len(stiffer), len(surplus)))
        rows[np.arange(len(stiffer)), stiffer] = surplus[stiffer]
        stacked = np.vstack([A[:, free], rows])
        left, singular, right = np.linalg.svd(stacked, full_matrices=False)
        gain = np.zeros(len(singular))
        kept = singular > 1e-10 * singular[0]
        gain[kept] = singular[kept] / (singular[kept] ** 2 + weakest)
        misfit = b - A[:, free] @ centre[free]
        v[free] = centre[free] + (gain * (misfit @ left[: len(b)])) @ right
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
    rounding = 1e-15 * (np.linalg.norm(b) + abs(centre).max()) / penalty
    for _ in range(500):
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
        if np.all(wrong_side <= 1e-9 * v_goal.max(initial=0) + rounding):
            return goal, v_goal

        dr, dv = goal - residual, v_goal - v
        low, high = 0.0, 1.0
        for _ in range(50):
            middle = (low + high) / 2
            # The slope at `middle`: that of the linear problem, and what changed sign.
            trial = v + middle * dv
            linear = (middle - 1) * (dr @ dr + (penalty * dv)[free] @ dv[free])
            slope = linear + penalty * (np.maximum(trial, 0) - free * trial) @ dv
            low, high = (middle, high) if slope < 0 else (low, middle)
        residual, v = residual + high * dr, v + high * dv
    raise RuntimeError("equilibrium did not converge in 500 Newton steps")


def _solve(matrix: Floats, right: Floats) -> Floats:
    return np.linalg.solve(matrix, right).astype(np.float64, copy=False)
