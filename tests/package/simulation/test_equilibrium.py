"""The finite market's equilibrium against optimality conditions and SciPy's nnls."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose
from pytest import approx
from scipy.optimize import nnls

import asymbook as ab


def table(market):
    return np.hstack([market.signals == 1, market.signals == -1]).astype(float)


def assert_optimal(market, eta, best):
    """No investment gains by growing, and no positive one by shrinking."""
    A, z = table(market), best.investments.ravel()
    target = market.n_agents * market.returns
    gain = (target - A @ z) @ A - np.resize(eta, len(z)) * A.sum(axis=0) * z
    rounding = 1e-8 * market.n_states * max(abs(target).max(), 1)
    assert z.min() >= 0
    assert gain.max() < rounding
    assert abs(gain[z > 0]).max(initial=0) < rounding
    assert_allclose(best.prices, A @ z / market.n_agents, atol=1e-12)


@pytest.mark.parametrize("alpha", [0.1, 0.5, 0.66, 1, 1.64, 4])
@pytest.mark.parametrize("eta", [0, 1e-12, 1e-4, 0.25, 5])
def test_optimality_in_every_phase(alpha, eta):
    market = ab.Market.draw(60, alpha, rng=0)
    assert_optimal(market, eta, ab.equilibrium(market, eta=eta))


@st.composite
def hand_made_markets(draw):
    """Twin agents, twin states, signals that never occur, and negative returns."""
    shape = draw(st.integers(1, 6)), draw(st.integers(1, 5))
    signals = draw(arrays(int, shape, elements=st.sampled_from([1, -1])))
    tenths = draw(arrays(int, shape[0], elements=st.integers(-10, 30)))
    return ab.Market(signals, tenths / 10)


@settings(derandomize=True, database=None, deadline=None, max_examples=200)
@given(hand_made_markets(), st.sampled_from([0, 1e-10, 0.01, 1]), st.integers(-3, 3))
def test_optimality_in_degenerate_markets(market, eta, u0):
    assert_optimal(market, eta, ab.equilibrium(market, eta=eta, u0=u0))


@pytest.mark.parametrize("alpha", [0.3, 1, 3])
@pytest.mark.parametrize("eta", [0.01, 0.5])
def test_investments_and_observables_match_nnls(alpha, eta):
    market = ab.Market.draw(40, alpha, lam=2, rng=1)
    A = table(market)
    stacked = np.vstack([A, np.diag(np.sqrt(eta * A.sum(axis=0)))])
    z = nnls(stacked, np.r_[40 * market.returns, np.zeros(80)])[0]
    plus, minus = z.reshape(2, 40)

    best = ab.equilibrium(market, eta=eta)
    assert_allclose(best.investments, [plus, minus], atol=1e-8)
    assert best.q == approx(np.mean(((plus - minus) / 2) ** 2))
    assert approx(np.sum((market.returns - A @ z / 40) ** 2)) == best.H
    assert best.phi0 == np.mean((plus == 0) & (minus == 0))
    assert best.phi2 == np.mean((plus > 0) & (minus > 0))


@pytest.mark.parametrize("alpha", [0.3, 1, 3])
def test_without_impact_the_prices_match_nnls(alpha):
    market = ab.Market.draw(40, alpha, rng=2)
    z = nnls(table(market), 40 * market.returns)[0]
    assert_allclose(ab.equilibrium(market).prices, table(market) @ z / 40, atol=1e-10)


@pytest.mark.parametrize("alpha", [0.25, 3])
@pytest.mark.parametrize("u0", [0, 2, np.random.default_rng(3).normal(size=(2, 40))])
def test_of_many_minimisers_it_picks_the_nearest_to_the_start(alpha, u0):
    market = ab.Market.draw(40, alpha, rng=3)
    start = np.ravel(u0) if np.ndim(u0) else np.repeat([u0, -u0], 40)
    # A faint pull towards the start breaks the tie, and moves z by about its square.
    pull = 1e-4
    stacked = np.vstack([table(market), pull * np.eye(80)])
    z = nnls(stacked, np.r_[40 * market.returns, pull * start], maxiter=10_000)[0]
    assert_allclose(ab.equilibrium(market, u0=u0).investments.ravel(), z, atol=1e-5)


@pytest.mark.parametrize("alpha", [0.2, 1, 3])
@pytest.mark.parametrize("kinds", [(0, 0.5), (0.01, 5), (0, 0.01, 1), (0, 1e-10, 1e3)])
def test_one_eta_for_each_agent(alpha, kinds):
    market, etas = ab.Market.draw(40, alpha, rng=4), np.resize(kinds, 40)
    best = ab.equilibrium(market, eta=etas, u0=2)
    assert_optimal(market, etas, best)
    if 1e-10 not in kinds:  # the faint pull that breaks ties must be the weakest force
        A, naive = table(market), np.tile(etas == 0, 2)
        pull = np.where(naive, 1e-4, np.sqrt(np.tile(etas, 2) * A.sum(axis=0)))
        target = np.r_[40 * market.returns, naive * pull * np.repeat([2, -2], 40)]
        z = nnls(np.vstack([A, np.diag(pull)]), target, maxiter=10_000)[0]
        seen = A.any(axis=0)
        assert_allclose(best.investments.ravel()[seen], z[seen], atol=1e-4)


@settings(derandomize=True, database=None, deadline=None, max_examples=200)
@given(hand_made_markets(), arrays(float, 5, elements=st.sampled_from([0, 0.01, 1])))
def test_optimality_with_mixed_agents_in_degenerate_markets(market, etas):
    etas = etas[: market.n_agents]
    assert_optimal(market, etas, ab.equilibrium(market, eta=etas, u0=1))


def test_a_lone_agent_holds_back_by_one_plus_eta():
    market = ab.Market([[1], [1], [-1]], [1.0, 2.0, -0.5])
    assert_allclose(ab.equilibrium(market, eta=0.5).investments, [[1.0], [0.0]])


def test_a_signal_that_never_occurs_keeps_its_start():
    best = ab.equilibrium(ab.Market([[1], [1]], [1.0, 2.0]), u0=[[0.0], [7.0]])
    assert_allclose(best.investments, [[1.5], [7.0]])


@pytest.mark.parametrize("seed", range(6))
def test_an_investment_let_in_by_rounding_is_put_out_again(seed, monkeypatch):
    """A far weaker penalty makes common what rounding does to a rare large market."""
    market = ab.Market.draw(100, 2.0, rng=seed)
    expected = ab.equilibrium(market).q
    monkeypatch.setattr("asymbook.simulation.optimum.WEAKEST_PENALTY", 1e-12)
    best = ab.equilibrium(market)
    assert_optimal(market, 0, best)
    assert best.q == approx(expected)
