"""The constrained market against the paper's equation, written out term by term."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq, nnls

from asymbook.market import Market
from asymbook.simulation.constrained import run_constrained

MARKET = Market.draw(12, alpha=1.5, rng=0)


def literal(market, eta, gamma, start, field):
    """The rescaled batch rule, with the mean investment reset before every step."""
    k, N, alpha = market.signals, market.n_agents, market.alpha
    rbar = market.returns.mean()
    tilde = np.sqrt(N) * (market.returns - rbar)
    gamma, u, history = np.broadcast_to(gamma, N), start, []
    for h in [*field, np.zeros((2, N))]:
        c = brentq(
            lambda c, u: np.maximum(u + c * gamma, 0).mean() - rbar, -1e3, 1e3, (u,)
        )
        u = u + c * gamma
        history.append(u.copy())
        z = np.maximum(u, 0)
        x, y = (z[0] + z[1]) / 2, (z[0] - z[1]) / 2
        for i in range(N):
            for row, sigma in enumerate((1, -1)):
                seen = k[:, i] == sigma
                u[row, i] += h[row, i] + gamma[i] * (
                    seen.sum() * (rbar - x).sum() / N
                    + sigma / (2 * np.sqrt(N)) * (k[:, i] @ tilde)
                    - np.resize(eta, N)[i] * alpha * z[row, i] / 2
                    - (k[seen] @ y).sum() / N
                )
    return np.array(history)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    agents=st.integers(1, 9),
    states=st.integers(1, 12),
    eta=st.sampled_from([0.0, 0.3, 1.0]),
    unequal=st.booleans(),
    seed=st.integers(0, 1000),
)
def test_follows_the_literal_rule(agents, states, eta, unequal, seed):
    random = np.random.default_rng(seed)
    market = Market.draw(agents, states / agents, lam=0.3, rbar=1.5, rng=random)
    gamma = random.uniform(0.1, 1, agents) if unequal else 0.5
    eta = eta * random.uniform(0, 1, agents) if unequal else eta
    start = random.normal(0, 3, (2, agents))
    field = random.normal(0, 1, (5, 2, agents))
    run = run_constrained(market, eta=eta, gamma=gamma, u0=start, steps=5, field=field)
    expected = literal(market, eta, gamma, start, field)
    np.testing.assert_allclose(run.propensities, expected, atol=1e-7)


def test_reports_what_the_propensities_imply():
    run = run_constrained(MARKET, eta=0.2, gamma=0.5, u0=2, steps=8)
    z = np.maximum(run.propensities, 0)
    y, errors = (z[:, 0] - z[:, 1]) / 2, MARKET.returns - MARKET.prices(z)
    np.testing.assert_allclose(z.mean(axis=(1, 2)), MARKET.returns.mean())
    np.testing.assert_allclose(run.Q, y @ y.T / 12)
    np.testing.assert_allclose(run.d, 12 * errors @ errors.T / 18, atol=1e-9)
    # Summed over the signals, only the impact and the constraint move an agent.
    change = np.diff(run.propensities.sum(axis=1), axis=0)
    impact = 0.5 * 0.2 * 1.5 * z[:-1].mean(axis=1)
    np.testing.assert_allclose(change + impact + run.varphi[:, None], 0, atol=1e-9)


def test_a_start_with_nobody_investing_is_lifted():
    run = run_constrained(MARKET, u0=np.full((2, 12), -50.0), steps=1)
    np.testing.assert_allclose(run.propensities[0], MARKET.returns.mean())


def test_unequal_rates_reach_the_same_least_squares_prices():
    market = Market.draw(20, alpha=3, lam=2, rng=1)
    run = run_constrained(market, gamma=np.linspace(0.1, 0.5, 20), steps=1000)
    table = np.hstack([market.signals == 1, market.signals == -1]) / 20
    rbar = market.returns.mean()
    # A heavily weighted extra row holds the mean investment at R̄.
    z, _ = nnls(
        np.vstack([table, np.full(40, 1e5 / 40)]), [*market.returns, 1e5 * rbar]
    )
    best = 20 * np.mean((market.returns - table @ z) ** 2)
    assert run.d[-1, -1] == pytest.approx(best, rel=1e-4)


def test_matches_the_reference_transient():
    file = Path(__file__).parents[2] / "data" / "transients.csv"
    rows = np.genfromtxt(file, delimiter=",", names=True)
    rows = rows[rows["eta"] > 0]
    t, runs = rows["t"].astype(int), []
    for seed in range(8):
        market = Market.draw(1500, rng=seed)
        tilde = market.returns - market.returns.mean()
        market = Market(market.signals, 1 + tilde / tilde.std() / np.sqrt(1500))
        runs.append(run_constrained(market, eta=0.25, gamma=0.5, u0=1, steps=60))
    for name in "Qd":
        values = np.array([getattr(run, name)[t, t] for run in runs])
        error = np.hypot(values.std(axis=0, ddof=1) / 8**0.5, rows[f"{name}_tt_error"])
        assert (abs(values.mean(axis=0) - rows[f"{name}_tt"]) < 4 * error).all()


def test_inputs_are_left_alone():
    gamma, u0, field = np.full(12, 0.5), np.ones((2, 12)), np.ones((3, 2, 12))
    run_constrained(MARKET, gamma=gamma, u0=u0, steps=3.0, field=field)
    assert (gamma == 0.5).all() and (u0 == 1).all() and (field == 1).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"eta": -1}, "eta"),
        ({"gamma": 0}, "gamma"),
        ({"gamma": [1, 2]}, r"gamma.*\(12,\)"),
        ({"u0": np.nan}, "u0"),
        ({"u0": [1, 2]}, "u0"),
        ({"steps": 0}, "steps"),
        ({"steps": 1e6}, "GB"),
        ({"steps": 3, "field": np.zeros((4, 2, 12))}, r"field.*\(3, 2, 12\)"),
        ({"gamma": 1e308}, "smaller gamma"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(ValueError, match=message):
        run_constrained(MARKET, **arguments)


def test_bad_market():
    with pytest.raises(TypeError, match="market"):
        run_constrained(1.0)
    with pytest.raises(ValueError, match="positive mean"):
        run_constrained(Market([[1], [-1]], [1, -2]))
