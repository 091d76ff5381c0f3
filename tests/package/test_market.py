"""Drawing a market, building one by hand, and its prices."""

import copy
import dataclasses
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import asymbook as ab


@pytest.mark.parametrize(("alpha", "states"), [(1, 30), (0.33, 10), (2.51, 75)])
def test_the_number_of_states_is_rounded(alpha, states):
    market = ab.Market.draw(30, alpha=alpha, rng=0)
    assert (market.signals.shape, market.returns.shape) == ((states, 30), (states,))
    assert (market.n_agents, market.n_states) == (30, states)
    assert market.alpha == states / 30


def test_signals_are_independent_fair_coins():
    k = ab.Market.draw(300, alpha=2, rng=0).signals
    assert set(np.unique(k)) == {-1, 1}
    for coins in (k, k[1:] * k[:-1], k[:, 1:] * k[:, :-1]):
        assert abs(coins.mean()) < 4 / np.sqrt(coins.size)


def test_returns_are_gaussian_with_spread_lambda_over_root_n():
    returns = ab.Market.draw(16, alpha=2_000, lam=3, rbar=2, rng=0).returns
    assert stats.kstest(returns, stats.norm(2, 3 / 4).cdf).pvalue > 1e-4


def test_a_seed_fixes_the_market_and_a_generator_moves_on():
    random = np.random.default_rng(5)
    first, second = (ab.Market.draw(20, rng=random) for _ in range(2))
    seeded = ab.Market.draw(20, rng=5)
    assert_array_equal(seeded.signals, first.signals)
    assert_array_equal(seeded.returns, first.returns)
    assert not np.array_equal(second.returns, first.returns)
    assert not np.array_equal(*(ab.Market.draw(20).returns for _ in range(2)))


def test_a_market_owns_its_arrays_and_cannot_be_changed():
    signals, returns = np.ones((2, 3)), np.ones(2)
    market = ab.Market(signals, returns)
    signals[:], returns[:] = -1, 5
    assert market.signals.min() == market.returns.max() == 1
    for array in (market.signals, market.returns):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0
    with pytest.raises(dataclasses.FrozenInstanceError):
        market.returns = returns


@pytest.mark.parametrize(
    "twin_of",
    [copy.copy, copy.deepcopy, dataclasses.replace]
    + [lambda m, p=p: pickle.loads(pickle.dumps(m, p)) for p in (0, 4, 5)],
)
def test_a_copy_is_the_same_and_cannot_be_changed_either(twin_of):
    market = ab.Market.draw(5, rng=0)
    twin = twin_of(market)
    assert_array_equal(twin.signals, market.signals)
    assert_array_equal(twin.returns, market.returns)
    assert not (twin.signals.flags.writeable or twin.returns.flags.writeable)


def test_the_price_is_the_mean_of_the_investments_in_play():
    market = ab.Market.draw(7, alpha=2, rng=0)
    stack = np.random.default_rng(0).random((3, 2, 7))
    expected = [np.where(market.signals == 1, *z).mean(axis=1) for z in stack]
    assert_allclose(market.prices(stack), expected)
    assert_allclose(market.prices(stack[0]), expected[0])
