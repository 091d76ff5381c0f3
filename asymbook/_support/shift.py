"""The constraint ⟨x⟩ = R̄, which a market and its effective agent share."""

from .checks import Floats
from .compilation import with_fallback


@with_fallback
def shift_to_mean(u: Floats, rbar: float, weights: Floats) -> float:
    """Add c × `weights` to both rows of `u`, in place, and return c.

    The number c is the one that makes the mean of [u]₊ equal `rbar`. After a step it
    is the term −φ̂/2 of (3.6) and (6.9).
    """
    target, total = rbar * u.size, 0.0
    # The mean is convex and piecewise linear in c, so Newton's method ends exactly.
    for _ in range(100):
        invested, derivative = 0.0, 0.0
        for sigma in range(2):
            for i in range(len(weights)):
                active = u[sigma, i] > 0
                invested += active * u[sigma, i]
                derivative += active * weights[i]
        gap = target - invested
        if abs(gap) <= 1e-10 * target:
            return total
        # If nobody invests the derivative is zero, so lift someone above zero.
        change = gap / derivative if derivative > 0 else (rbar - u[0, 0]) / weights[0]
        for sigma in range(2):
            for i in range(len(weights)):
                u[sigma, i] += change * weights[i]
        total += change
    raise FloatingPointError("the propensities are too large to shift")
