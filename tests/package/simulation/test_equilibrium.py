"""The finite market's equilibrium against optimality conditions and SciPy's nnls."""

from decimal import Decimal, localcontext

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


def to_80_digits(market, eta, u0, guess):
    """The investments, with a pull of 1e-45 towards the start to break ties.

    Murty's rule swaps the first investment that is on the wrong side until none is.
    The answer is unique, so the guess only saves time.
    """
    exact, N = np.vectorize(lambda x: Decimal(float(x))), market.n_agents
    start = np.ravel(u0) if np.ndim(u0) else np.repeat([u0, -u0], N)
    with localcontext(prec=80):
        A, pull = exact(table(market)), Decimal("1e-45")
        stiffness = exact(np.resize(eta, 2 * N)) * A.sum(axis=0) + pull
        matrix = A.T @ A + np.diag(stiffness)
        target = N * exact(market.returns) @ A + pull * exact(start)
        free = guess.ravel() > 0
        while True:
            system = np.column_stack([matrix[free][:, free], target[free]])
            for k in range(len(system)):  # Gauss–Jordan elimination
                row = system[k] / system[k, k]
                system -= np.outer(system[:, k], row)
                system[k] = row
            z = exact(np.zeros(2 * N))
            z[free] = system[:, -1]
            wrong = np.where(free, z < -1e-20, target - matrix @ z > 1e-65)
            if not wrong.any():
                return z.astype(float).reshape(2, N)
            free[wrong.argmax()] ^= True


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


def assert_exact(market, eta, u0):
    z = ab.equilibrium(market, eta=eta, u0=u0).investments
    assert_allclose(z, to_80_digits(market, eta, u0, z), rtol=0, atol=1e-6)


@pytest.mark.parametrize("alpha", [0.3, 1, 3])
@pytest.mark.parametrize("size", [30, 1e5, 1e8])
def test_a_far_start(alpha, size):
    market = ab.Market.draw(16, alpha, rng=5)
    assert_exact(market, 0, size)
    assert_exact(market, 0, size * np.random.default_rng(5).uniform(-1, 1, (2, 16)))
    assert_exact(market, np.resize([0, 0, 0.5], 16), -size)


@settings(derandomize=True, database=None, deadline=None, max_examples=200)
@given(hand_made_markets(), st.sampled_from([1e2, -1e5, 1e7]))
def test_a_far_start_in_degenerate_markets(market, u0):
    assert_exact(market, 0, u0)


@pytest.mark.parametrize("u0", [1e5, 1e8, 1e100])
def test_a_lone_minimiser_is_found_from_anywhere(u0):
    market = ab.Market.draw(100, rng=0)
    z = nnls(table(market), 100 * market.returns)[0]
    assert_allclose(ab.equilibrium(market, u0=u0).investments.ravel(), z, atol=1e-9)


@pytest.mark.parametrize("u0", [1e10, -1e100, 1e308])
def test_a_start_that_is_too_far_is_refused_unless_caution_forgets_it(u0):
    market = ab.Market.draw(60, 0.3, rng=5)
    with pytest.raises(ValueError, match="^u0 must be nearer to 0"):
        ab.equilibrium(market, u0=u0)
    assert ab.equilibrium(market, eta=1, u0=u0).q == ab.equilibrium(market, eta=1).q


@pytest.mark.parametrize("alpha", [0.3, 1, 3])
@pytest.mark.parametrize("decades", [(-3, 0), (-10, 6), (-10, -8)])
@pytest.mark.parametrize("naive", [0, 5])
def test_widely_spread_eta(alpha, decades, naive):
    etas = np.logspace(*decades, 16)
    etas[np.random.default_rng(6).permutation(16)[:naive]] = 0
    assert_exact(ab.Market.draw(16, alpha, rng=6), etas, 1)


def test_a_lone_agent_holds_back_by_one_plus_eta():
    market = ab.Market([[1], [1], [-1]], [1.0, 2.0, -0.5])
    assert_allclose(ab.equilibrium(market, eta=0.5).investments, [[1.0], [0.0]])


@pytest.mark.parametrize("start", [7.0, 1e100])
def test_a_signal_that_never_occurs_keeps_its_start(start):
    best = ab.equilibrium(ab.Market([[1], [1]], [1.0, 2.0]), u0=[[0.0], [start]])
    assert_allclose(best.investments, [[1.5], [start]])
    assert_allclose(best.prices, 1.5)


@pytest.mark.parametrize("seed", range(6))
def test_an_investment_let_in_by_rounding_is_put_out_again(seed, monkeypatch):
    """A far weaker penalty makes common what rounding does to a rare large market."""
    market = ab.Market.draw(100, 2.0, rng=seed)
    expected = ab.equilibrium(market).q
    monkeypatch.setattr("asymbook.simulation.optimum.WEAKEST_PENALTY", 1e-12)
    best = ab.equilibrium(market)
    assert_optimal(market, 0, best)
    assert best.q == approx(expected)
