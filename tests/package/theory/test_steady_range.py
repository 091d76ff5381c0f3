"""The steady state solves its defining equations over the whole promised range.

The averages are taken here on a grid, so they share no formula with the solver.
"""

from math import inf, isfinite, nextafter, sqrt

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from pytest import approx
from strategies import logarithmic

import asymbook as ab

# The trapezium rule errs by h²/12 times the jump in slope at a kink: under 1e-6 here.
ZETA, STEP = np.linspace(-9, 9, 40_001, retstep=True)
WEIGHTS = STEP * np.exp(-(ZETA**2) / 2) / sqrt(2 * np.pi)
SIGMA = np.array([[1.0], [-1.0]])

repeatable = settings(derandomize=True, database=None, deadline=None, max_examples=100)

alphas, ratios = logarithmic(0.01, 100), logarithmic(0.05, 20)
scales = logarithmic(0.1, 10)
etas = logarithmic(1e-3, 1) | logarithmic(1e-20, 1e-3) | logarithmic(1e-300, 1e-20)
biases = st.just(0.0) | st.floats(-10, 10)
offsets = logarithmic(1e-12, 1e-3)


def solved(alpha, lam, rbar=1.0, eta=0.0, gamma=1.0, u0=0.0):
    """The steady state, once it has been checked against every equation."""
    state = ab.steady_state(alpha, lam=lam, rbar=rbar, eta=eta, gamma=gamma, u0=u0)
    z = state.investments(ZETA)
    x, y = (z[0] + z[1]) / 2, (z[0] - z[1]) / 2
    s, kappa = sqrt((lam**2 + state.q) / alpha), 1 / (1 + gamma * state.chi)

    assert z.min() >= 0
    assert isfinite(state.chi) == (state.phase != "NE")
    assert (WEIGHTS * x).sum() == approx(rbar, rel=1e-6)
    assert (WEIGHTS * y * y).sum() == approx(state.q, rel=1e-6)
    # The equation for χ, with ⟨∂y/∂ζ⟩ = ⟨ζy⟩.
    assert (WEIGHTS * y * ZETA).sum() == approx(alpha * s * (1 - kappa), rel=1e-6)
    assert approx((alpha * kappa * s) ** 2, rel=1e-9, abs=1e-300) == state.H
    used = (z > 0).sum(axis=0)
    assert WEIGHTS[used == 0].sum() == approx(state.phi0, abs=STEP)
    assert WEIGHTS[used == 2].sum() == approx(state.phi2, abs=STEP)

    # Each propensity stands still where the agent invests, and falls elsewhere.
    force = SIGMA * (s * ZETA - y)
    if state.phase == "NE":
        assert state.varphi == 0
        # z = [c + σ(u0 + b(sζ - y))]₊, for some c and b > 0 that a linear fit finds.
        moved, invests = z - SIGMA * u0, z > 0
        columns = np.stack([moved[invests], -np.ones(invests.sum())], axis=1)
        inverse_b, c_over_b = np.linalg.lstsq(columns, force[invests])[0]
        assert inverse_b > -1e-9
        velocity, rounding = c_over_b - inverse_b * moved + force, 1e-6 * s
    else:
        c = -state.varphi / (alpha * gamma)
        velocity = c - eta * z + kappa * force
        rounding = 1e-6 * (abs(c) + (kappa + eta) * s)
    assert velocity.max() < rounding
    assert velocity[z > 0].min() > -rounding
    return state


@repeatable
@given(alphas, ratios, scales, scales, biases)
def test_without_market_impact(alpha, ratio, rbar, gamma, u0):
    solved(alpha, ratio * rbar, rbar, 0.0, gamma, u0)


@repeatable
@given(st.floats(0.02, 0.999), ratios, scales, st.floats(-10, 10))
# Strong biases, where the equation for q alone has three roots.
@example(0.75, 1.0, 0.1, 2.0)
@example(0.665, 0.56, 0.1, 2.0)
def test_non_ergodic_phase(fraction, ratio, rbar, u0):
    alpha = max(0.01, fraction * ab.alpha_c(lam=ratio))
    assert solved(alpha, ratio * rbar, rbar, u0=u0).phase == "NE"


@repeatable
@given(alphas, ratios, scales, etas, scales)
def test_with_market_impact(alpha, ratio, rbar, eta, gamma):
    assert solved(alpha, ratio * rbar, rbar, eta, gamma).phase in ("1+0", "1+2")


@pytest.mark.parametrize("alpha", [0.01, 100])
@pytest.mark.parametrize("lam", [0.05, 20])
@pytest.mark.parametrize("eta", [0, 1e-300, 1e-16, 1e-8, 1])
def test_corners_of_the_range(alpha, lam, eta):
    solved(alpha, lam, eta=eta, u0=5)


@repeatable
@given(alphas, ratios, logarithmic(1e-300, 1e-25))
def test_tiny_impact_gives_the_unbiased_state_without_impact(alpha, lam, eta):
    limit = ab.steady_state(alpha, lam=lam)
    state = ab.steady_state(alpha, lam=lam, eta=eta)
    for name in ("q", "H", "varphi", "phi0", "phi2"):
        assert getattr(state, name) == approx(getattr(limit, name), rel=1e-8, abs=1e-9)


def either_side(border, offset, **model):
    below, above = (solved(border * (1 + sign * offset), **model) for sign in (-1, 1))
    return below, above


@settings(repeatable, max_examples=40)
@given(ratios, offsets, biases)
@example(20.0, 1e-12, 10.0)
@example(0.05, 1e-12, 10.0)
def test_beside_alpha_c(lam, offset, u0):
    border = ab.alpha_c(lam=lam)
    below, above = either_side(border, offset, lam=lam, u0=u0)
    assert (below.phase, above.phase) == ("NE", "1+0")
    assert 1 - above.phi0 == approx(border, rel=2 * offset + 1e-12)
    assert above.chi > 0.5 / offset


@settings(repeatable, max_examples=40)
@given(ratios, offsets)
def test_beside_alpha_star(lam, offset):
    below, above = either_side(ab.alpha_star(lam=lam), offset, lam=lam)
    assert (below.phase, above.phase) == ("1+0", "2")
    assert below.varphi > 0 == above.varphi


@settings(repeatable, max_examples=40)
@given(ratios, logarithmic(1e-12, 0.9), logarithmic(1e-9, 1e-4))
def test_beside_the_ends_of_the_pocket(lam, fraction, offset):
    star = ab.alpha_star(lam=lam)
    eta = min(1, fraction * (star - 1) ** 2 / (8 * star))
    ends = ab.pocket(eta, lam=lam)
    states = [
        *either_side(ends.lower, offset, lam=lam, eta=eta),
        *either_side(ends.upper, offset, lam=lam, eta=eta),
    ]
    assert [state.phase for state in states] == ["1+2", "1+0", "1+0", "1+2"]
    assert [state.varphi > 0 for state in states] == [False, True, True, False]


@settings(repeatable, max_examples=25)
@given(ratios, st.just(0.0) | etas, biases)
def test_on_each_boundary_and_one_rounding_error_away(lam, eta, u0):
    for border in (ab.alpha_c(lam=lam), ab.alpha_star(lam=lam)):
        near = (nextafter(border, 0), border, nextafter(border, inf))
        q = [solved(alpha, lam, eta=eta, u0=u0).q for alpha in near]
        assert max(q) == approx(min(q), rel=1e-6)
