"""Where the on-line game condenses, against real games and the limit α → 0."""

import re
import warnings

import numpy as np
import pytest
from pytest import approx

import asymbook as ab
from asymbook.theory import condensed as module


def doubts_about(*point, **named):
    with warnings.catch_warnings(action="always", record=True) as doubts:
        return ab.online_state(*point, **named), doubts


def play(alpha, lam, gamma, u0, rng):
    market = ab.Market.draw(max(4_000, round(100 / alpha)), alpha, lam=lam, rng=rng)
    rounds = 300 * market.n_states
    schedule = {"settle": rounds, "measure": rounds, "record": rounds // 20}
    with warnings.catch_warnings(action="ignore", category=ab.ShortRunWarning):
        return market, ab.run_online(market, gamma=gamma, u0=u0, rng=rng, **schedule)


def squared_gaps(market, run):
    return (market.returns - run.trajectory.prices[20:]) ** 2


def played(*point):
    """δp², ρ and the largest state's usual share of the squared gaps."""
    market, run = play(*point)
    squares = squared_gaps(market, run)
    share = np.median(squares.max(axis=1) / squares.sum(axis=1))
    return run.volatility, np.mean(run.trajectory.propensities[20:] > 0), share


def games(*point):
    rng = np.random.default_rng(0)
    return np.median([played(*point, rng) for _ in range(3)], axis=0)


@pytest.mark.parametrize(
    "point",
    [
        (0.02, 1, 2.2, 0),
        (0.05, 1, 2.2, 0),
        (0.05, 1, 3, 0),
        (0.08, 1, 2.5, 0),
        (0.1, 0.05, 2.3, 0),
        (0.02, 3, 2.6, 0),
        (0.03, 1, 5, 5),
    ],
)
def test_where_games_condense_it_warns_and_describes_them(point):
    alpha, lam, gamma, u0 = point
    volatility, rho, share = games(*point)
    state, (doubt,) = doubts_about(alpha, lam=lam, gamma=gamma, u0=u0)
    assert (doubt.category, doubt.filename) == (ab.BistabilityWarning, __file__)
    told = re.search(r"roughly (\S+) and rho near (\S+)\.", str(doubt.message))
    assert share > 0.4 and rho < state.rho - 0.03
    assert float(told[1]) == approx(volatility, rel=0.25)
    assert float(told[2]) == approx(rho, abs=0.03)


@pytest.mark.parametrize(
    "point",
    [
        (0.1, 1, 2.5, 0),
        (0.05, 1, 2.05, 0),
        (0.15, 0.05, 2.6, 0),
        (0.02, 1, 4, 0),
        (0.02, 1, 1.9, 0),
        (0.02, 1, 3, 5),
        (0.05, 1, 6, 0),
    ],
)
def test_where_the_theory_holds_it_is_quiet(point):
    alpha, lam, gamma, u0 = point
    volatility, rho, _ = games(*point)
    state, doubts = doubts_about(alpha, lam=lam, gamma=gamma, u0=u0)
    assert not doubts
    assert volatility == approx(state.volatility, rel=0.1, abs=1e-9)
    assert rho == approx(state.rho, abs=0.03)


@pytest.mark.parametrize(("gamma", "states"), [(2.6, 1), (3.4, 1), (6, 2)])
def test_the_limit_of_very_few_states(gamma, states):
    """Each large error brings two gaps of R̄ in a tick, and halves ρ."""
    found = module._follow(states, 1e-4, 1.0, gamma, 0.0)
    assert found == approx((states, 2 * states / 1e-4, 0.5**states), rel=1e-2)


@pytest.mark.parametrize(("gamma", "appear"), [(5, True), (4, False)])
def test_two_large_errors_come_and_go_in_a_finite_market(gamma, appear):
    rng = np.random.default_rng(0)
    squares = [squared_gaps(*play(0.01, 0.05, gamma, 0, rng)) for _ in range(8)]
    squares = np.sort(np.vstack(squares))
    second_share = squares[:, -2] / squares.sum(axis=1)
    assert (np.mean(second_share > 0.4) > 0.02) == appear
    _, doubts = doubts_about(0.01, lam=0.05, gamma=gamma)
    assert ["2 states" in str(one.message) for one in doubts] == [True] * appear


@pytest.mark.parametrize("states", module.LARGEST_ALPHA)
def test_no_large_error_lasts_near_the_largest_alpha_that_is_tried(states):
    alpha = 0.8 * module.LARGEST_ALPHA[states]
    for u0 in (0, 1, 8):
        for gamma in 2**states * np.geomspace(1.05, 3.5, 9):
            assert not module._follow(states, alpha, 0.01, gamma, u0), (u0, gamma)


def test_an_array_gets_one_warning_and_money_has_no_unit():
    _, (doubt,) = doubts_about([0.3, 0.05, 0.04], lam=10, rbar=10, gamma=2.2)
    assert re.search(
        r"alpha=0.05, .* roughly 2.\d*e\+03 .* first of 2", str(doubt.message)
    )
