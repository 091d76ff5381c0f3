"""The steady state against stored values, closed forms and the paper's equations."""

import csv
from math import erf, erfc, exp, inf, pi, sqrt
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad
from scipy.optimize import brentq

import asymbook as ab

PARAMETERS = ("alpha", "lam", "rbar", "eta", "gamma", "u0")
RESULTS = ("q", "H", "chi", "varphi", "phi0", "phi2")
TABLE = Path(__file__).parents[2] / "data" / "steady_states.csv"
ROWS = list(csv.DictReader(TABLE.read_text(encoding="utf-8").splitlines()))


def results(state):
    return {name: getattr(state, name) for name in RESULTS}


def test_the_table_covers_every_phase():
    kinds = {(row["phase"], float(row["eta"]) > 0) for row in ROWS}
    at_zero = {(phase, False) for phase in ("NE", "1+0", "2")}
    assert kinds == at_zero | {("1+0", True), ("1+2", True)}


@pytest.mark.parametrize("row", ROWS, ids=lambda r: "-".join(map(r.get, PARAMETERS)))
def test_reference_values(row):
    state = ab.steady_state(**{name: float(row[name]) for name in PARAMETERS})
    assert state.phase == row["phase"]
    expected = {name: float(row[name]) for name in RESULTS}
    assert results(state) == approx(expected, rel=1e-6, abs=1e-12)


@pytest.mark.parametrize("row", ROWS, ids=lambda r: "-".join(map(r.get, PARAMETERS)))
def test_boundaries_sort_the_reference_rows_into_their_phases(row):
    alpha, lam, rbar, eta = (float(row[name]) for name in PARAMETERS[:4])
    if eta > 0:
        ends = ab.pocket(eta, lam=lam, rbar=rbar)
        phase = "1+0" if ends and ends.lower < alpha < ends.upper else "1+2"
    elif alpha < ab.alpha_c(lam=lam, rbar=rbar):
        phase = "NE"
    else:
        phase = "1+0" if alpha < ab.alpha_star(lam=lam, rbar=rbar) else "2"
    assert phase == row["phase"]


@pytest.mark.parametrize(
    ("alpha", "lam", "rbar", "gamma"), [(2, 1, 1, 1), (3, 3, 2, 0.25), (100, 5, 1, 3)]
)
def test_two_phase_in_closed_form(alpha, lam, rbar, gamma):
    q = lam**2 / (alpha - 1)

    def mean_x(c):  # of max(c, |y|)
        return c * erf(c / sqrt(2 * q)) + sqrt(2 * q / pi) * exp(-c * c / (2 * q))

    c = brentq(lambda c: mean_x(c) - rbar, 0, rbar, xtol=1e-14)
    state = ab.steady_state(alpha, lam=lam, rbar=rbar, gamma=gamma)
    assert results(state) == approx(
        {
            "q": q,
            "H": lam**2 * (alpha - 1),
            "chi": 1 / (gamma * (alpha - 1)),
            "varphi": 0,
            "phi0": 0,
            "phi2": erf(c / sqrt(2 * q)),
        },
        rel=1e-10,
    )


def test_with_very_few_states_agents_make_the_smallest_exact_fit():
    # Nobody's investment touches zero, so y is the least-norm solution.
    state = ab.steady_state(0.01, lam=0.5)
    assert state.q == approx(0.25 * 0.01 / 0.99, rel=1e-10)
    assert (state.phase, state.H, state.chi, state.phi2) == ("NE", 0, inf, 1)


@pytest.mark.parametrize(("alpha", "eta"), [(0.02, 0.3), (1, 1), (50, 0.01)])
def test_with_a_small_spread_of_returns_the_market_is_ridge_regression(alpha, eta):
    # Everyone invests under both signals, and α(1 - κ)(κ + η) = κ is a quadratic.
    lam, b = 0.05, 1 / alpha + eta - 1
    kappa = (sqrt(b * b + 4 * eta) - b) / 2
    share = (kappa / (kappa + eta)) ** 2 / alpha
    state = ab.steady_state(alpha, lam=lam, eta=eta)
    assert state.chi == approx(1 / kappa - 1, rel=1e-9)
    assert state.q == approx(lam**2 * share / (1 - share), rel=1e-9)
    assert state.varphi == approx(-eta * alpha, rel=1e-9)


def noise_average(state, lam, gamma):
    """The paper's ⟨f(ξ)⟩, over a part of the real line."""
    width = gamma * sqrt(lam**2 + state.q) / (1 + gamma * state.chi)

    def average(f, low, high):
        def integrand(z):
            return f(width * z) * exp(-z * z / 2) / sqrt(2 * pi)

        return quad(integrand, low / width, high / width, epsabs=1e-13)[0]

    return average


def one(xi):
    return 1.0


@pytest.mark.parametrize(
    ("alpha", "lam", "rbar", "gamma"),
    [(1, 1, 1, 1), (0.7, 1, 1, 2.5), (1.2, 3, 2, 0.25), (30, 10, 1, 0.5)],
)
def test_the_papers_equations_for_the_one_zero_phase(alpha, lam, rbar, gamma):
    state = ab.steady_state(alpha, lam=lam, rbar=rbar, gamma=gamma)
    average = noise_average(state, lam, gamma)
    star, screen = state.varphi / sqrt(alpha), 1 + gamma * state.chi

    def both_tails(power):
        upper = average(lambda xi: (xi - star) ** power, star, inf)
        return upper + average(lambda xi: (-xi - star) ** power, -inf, -star)

    assert gamma * rbar * sqrt(alpha) / screen == approx(both_tails(1), rel=1e-8)
    # The paper prints αΓq here, and αΓ²q once it has done the integral.
    assert alpha * gamma**2 * state.q / screen**2 == approx(both_tails(2), rel=1e-8)
    assert alpha * gamma * state.chi / screen == approx(both_tails(0), rel=1e-8)
    assert state.phi0 == approx(average(one, -star, star), rel=1e-8)
    assert approx(alpha * (lam**2 + state.q) / screen**2, rel=1e-10) == state.H


@pytest.mark.parametrize(
    ("alpha", "lam", "rbar", "eta", "gamma"),
    [(1, 1, 1, 0.05, 1), (0.3, 1, 1, 0.5, 2.5), (4, 3, 2, 1, 0.25), (3, 2, 1, 0.05, 1)],
)
def test_the_papers_equations_with_market_impact(alpha, lam, rbar, eta, gamma):
    state = ab.steady_state(alpha, lam=lam, rbar=rbar, eta=eta, gamma=gamma)
    average = noise_average(state, lam, gamma)
    kappa, star = 1 / (1 + gamma * state.chi), state.varphi / sqrt(alpha)
    bar = -star / eta * (eta + kappa)
    two, single = eta + kappa, 2 * eta + kappa

    # The paper prints θ(ξ̄ - ξ) for θ(ξ̄ - |ξ|) in the equations for q and χ.
    inside = average(one, -bar, bar)
    first = average(lambda xi: xi - star, bar, inf)
    first -= average(lambda xi: xi + star, -inf, -bar)
    second = average(lambda xi: (xi - star) ** 2, bar, inf)
    second += average(lambda xi: (xi + star) ** 2, -inf, -bar)
    outside = average(one, bar, inf) + average(one, -inf, -bar)

    assert sqrt(alpha) * gamma * rbar == approx(
        -star / eta * inside + first / single, rel=1e-8
    )
    assert alpha * gamma**2 * state.q == approx(
        average(np.square, -bar, bar) / two**2 + second / single**2, rel=1e-8
    )
    assert alpha * gamma * state.chi == approx(
        inside / two + outside / single, rel=1e-8
    )
    assert state.phi2 == approx(inside, rel=1e-8)


@pytest.mark.parametrize(
    ("lam", "expected"), [(0.5, 0.8715755690), (1, 0.6625998114), (2, 0.3889120130)]
)
def test_alpha_c_reference_values(lam, expected):
    assert ab.alpha_c(lam=lam) == approx(expected, abs=1e-10)
    assert ab.alpha_c(lam=3 * lam, rbar=3) == approx(expected, abs=1e-10)


@pytest.mark.parametrize("ratio", np.geomspace(0.05, 20, 7))
def test_the_papers_equation_for_alpha_c(ratio):
    def right_side(zeta):
        gaussian = exp(-(zeta**2)) / sqrt(pi)
        top = gaussian - zeta * erfc(zeta)
        return top / sqrt(zeta * gaussian - zeta**2 * erfc(zeta))

    zeta = brentq(lambda zeta: right_side(zeta) - 1 / ratio, 1e-9, 4, xtol=1e-14)
    assert ab.alpha_c(lam=ratio) == approx(erfc(zeta), rel=1e-10)


@pytest.mark.parametrize(("lam", "rbar"), [(1, 1), (3, 2), (0.1, 2)])
def test_at_alpha_star_the_mean_tilt_uses_all_the_money(lam, rbar):
    q = lam**2 / (ab.alpha_star(lam=lam, rbar=rbar) - 1)
    assert sqrt(2 * q / pi) == approx(rbar, rel=1e-12)


def test_the_pocket_closes_at_the_predicted_impact():
    star = 1 + 8 / pi
    limit = (star - 1) ** 2 / (8 * star)
    assert ab.pocket(limit * (1 + 1e-9), lam=2) is None
    ends = ab.pocket(limit * (1 - 1e-9), lam=2)
    assert ends.lower < 4 * star / (star + 1) ** 2 < ends.upper
    assert ends.upper - ends.lower < 1e-3


def test_the_pocket_widens_to_alpha_star_and_its_inverse():
    ends, star = ab.pocket(1e-14, lam=3, rbar=2), ab.alpha_star(lam=3, rbar=2)
    assert (ends.lower, ends.upper) == approx((1 / star, star), rel=1e-11)


def test_the_start_matters_only_in_the_non_ergodic_phase():
    assert ab.steady_state(0.3, u0=2).q > 3 * ab.steady_state(0.3).q
    assert results(ab.steady_state(0.3, u0=-2)) == approx(
        results(ab.steady_state(0.3, u0=2))
    )
    for alpha, eta in [(1, 0), (3, 0), (0.3, 0.1)]:
        biased = ab.steady_state(alpha, eta=eta, u0=2)
        assert results(biased) == results(ab.steady_state(alpha, eta=eta))
