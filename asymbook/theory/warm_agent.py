"""The effective agent of the on-line game: a Gibbs distribution at temperature T.

The agent's propensities are u_σ = ū + σw. By (13.11) and (13.12), w has the density

    exp[-(V₁ + w²/b - 2hw)/T],   V₁ = ([ū + w]₊² + [ū - w]₊²)/2.

Here h = u0/b + Δζ differs from agent to agent, and 1/b is 0 in the 2-phase. The
exponent is quadratic on each of three pieces, so the integral over w is done in closed
form, and only that over h by quadrature.
"""

from math import ceil, log2, pi, sqrt
from typing import NamedTuple

import numpy as np

from .._support.checks import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)
_REACH = np.arange(-10.5, 11, 1.5)  # panels of a Gaussian, in standard deviations
_FINEST = 50  # halvings, beyond which a panel is below the rounding error


class Crowd(NamedTuple):
    """Averages over the agents, of what each does on average over time."""

    x: float
    lesser: float  # the smaller of the two mean investments
    y_square: float
    slope: float  # ∂y/∂h
    rho: float


def _panels(
    mean: float, spread: float, kink: float, width: float
) -> tuple[Floats, Floats]:
    """Gauss–Legendre nodes and weights for h > 0, which are denser at a kink."""
    even = np.maximum(mean + spread * _REACH, 0.0)
    halvings = min(max(ceil(log2(spread / width)), 0), _FINEST)
    steps = spread * 0.5 ** np.arange(halvings + 1)
    edges = np.concatenate([even, kink - steps, [kink], kink + steps])
    edges = np.unique(edges.clip(even[0], even[-1]))
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + _NODES)).ravel(), (half * _WEIGHTS).ravel()


def _gaussian(h: Floats, spread: float) -> Floats:
    return np.exp(-0.5 * (h / spread) ** 2) / (sqrt(2 * pi) * spread)


def _log_half_line(force: Floats, curvature: float, T: float) -> Floats:
    """The logarithm of the integral of exp[-(force v + curvature v²)/T] over v > 0."""
    from scipy.special import erfcx  # slow to import

    if curvature == 0:
        return np.log(T / force)
    x = force / (2 * sqrt(curvature * T))
    # Below -6, erfcx(x) is 2 exp(x²) to rounding, and soon overflows.
    inner = np.maximum(x, -6.0)
    return np.log(erfcx(inner) * sqrt(pi * T / curvature) / 2) + np.where(
        x < -6, x * x - 36, 0
    )


def crowd(level: float, spring: float, mean: float, spread: float, T: float) -> Crowd:
    """The averages at ū = level and 1/b = spring, for h of this mean and spread."""
    edge, both = abs(level), level > 0
    inner, outer = spring + both, spring + 0.5  # the curvatures of the pieces
    kink, mean = inner * edge, abs(mean)
    width = min(sqrt(T) / 2, max(sqrt(inner * T), T / (edge + sqrt(T))) / 2)
    h, weights = _panels(mean, spread, kink, width)

    # The weights of the pieces, in units of the density at w = edge.
    drop = 4 * h * edge / T  # from there to w = -edge
    force_right, force_left = 2 * (kink - h), 2 * (kink + h)
    right = _log_half_line(force_right, outer, T)
    left = _log_half_line(force_left, outer, T) - drop
    inwards = _log_half_line(-force_right, inner, T)
    beyond = _log_half_line(force_left, inner, T) - drop
    top = np.maximum(right, inwards)
    right, left = np.exp(right - top), np.exp(left - top)
    middle = -np.exp(inwards - top) * np.expm1(beyond - inwards)
    total = right + middle + left
    right, middle, left = right / total, middle / total, left / total
    at_right, at_left = np.exp(-top) / total, np.exp(-top - drop) / total

    # An integration by parts gives the first moment of each piece.
    z_plus = (T * at_right - force_right * right) / (2 * outer)
    z_minus = (T * at_left - force_left * left) / (2 * outer)
    if both:
        w = (h * middle - T * (at_right - at_left) / 2) / inner
        z_plus += level * (2 * right + middle) + w
        z_minus += level * (2 * left + middle) - w
    y = (z_plus - z_minus) / 2

    # An agent with field -h is the mirror image of one with field h.
    near = weights * _gaussian(h - mean, spread)
    far = weights * _gaussian(h + mean, spread)
    weights = near + far
    return Crowd(
        x=float(weights @ (z_plus + z_minus)) / 2,
        lesser=float(weights @ z_minus),
        y_square=float(weights @ y**2),
        slope=float((near * (h - mean) + far * (h + mean)) @ y) / spread**2,
        rho=float(weights @ ((right + left) / 2 + both * middle)),
    )


def one_signal_rho(threshold: float, spread: float, T: float) -> float:
    """ρ in the 1+0 phase, where one propensity has mean investment 2[|h| - threshold]₊.

    This is the limit of `crowd` as ū → -∞.
    """
    h, weights = _panels(0.0, spread, 0.0, sqrt(T) / 2)
    log_odds = _log_half_line(-2 * h, 0.5, T) - _log_half_line(2 * h, 0.0, T)
    return float(
        weights * _gaussian(h + threshold, spread) @ (1 / (1 + np.exp(-log_odds)))
    )
