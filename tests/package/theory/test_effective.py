"""The effective agent against markets, exact tangents and the steady-state theory."""

import warnings

import numpy as np
import pytest
from contents import ROOT
from hypothesis import given, settings
from hypothesis import strategies as st

from asymbook import steady_state
from asymbook.market import Market
from asymbook.simulation.constrained import run_constrained
from asymbook.theory import effective
from asymbook.theory.effective import effective_agent, effective_step
from benchmarks.effective_baseline import full_response
from benchmarks.scaling import peak_allocation

PARAMETERS = ("alpha", "lam", "rbar", "eta", "gamma", "u0")
# Five cases at six times each, from 40 markets of αN² = 9·10⁶.
TRANSIENTS = np.genfromtxt(
    ROOT / "tests/data/transients.csv", delimiter=",", names=True
).reshape(5, 6)


def distance(matrix, truth):
    return np.linalg.norm(matrix - truth) / np.linalg.norm(truth)


@pytest.mark.parametrize("rows", TRANSIENTS)
def test_matches_large_markets(rows):
    case = {name: rows[name][0] for name in PARAMETERS}
    solution = effective_agent(**case, steps=60, paths=50_000, rng=0)
    t = rows["t"].astype(int)
    np.testing.assert_allclose(solution.Q[t, t], rows["Q_tt"], rtol=0.03)
    # The table is rounded to four decimals, and one entry is 0.0002.
    np.testing.assert_allclose(solution.d[t, t], rows["d_tt"], rtol=0.03, atol=5e-5)


@pytest.mark.parametrize(
    ("alpha", "case", "steps"),
    [
        (3.0, {"gamma": 0.5}, 150),
        (1.2, {}, 400),
        (1.0, {"lam": 2.0}, 300),
        (1.0, {"eta": 0.25, "gamma": 0.5, "u0": 1.0}, 150),
        (1.0, {"lam": 2.0, "eta": 0.05}, 200),
    ],
    ids=["2", "1+0", "1+0 wide returns", "1+2", "pocket"],
)
def test_settles_in_the_steady_state(alpha, case, steps):
    solution = effective_agent(alpha, **case, steps=steps, rng=0)
    state = steady_state(alpha, **case)
    assert solution.Q[-1, -1] == pytest.approx(state.q, rel=0.03)
    assert alpha * solution.d[-1, -1] == pytest.approx(state.H, rel=0.03)
    assert solution.G[-1].sum() == pytest.approx(state.chi, rel=0.03)
    assert solution.varphi[-1] == pytest.approx(state.varphi, rel=0.03, abs=0.005)


@pytest.mark.parametrize("u0", [0.0, 2.0])
def test_below_the_transition_prices_become_exact_and_response_grows(u0):
    solution = effective_agent(0.3, u0=u0, steps=200, rng=0)
    assert solution.Q[-1, -1] == pytest.approx(steady_state(0.3, u0=u0).q, rel=0.03)
    assert solution.d[-1, -1] < 1e-4
    assert solution.G[200].sum() > 1.7 * solution.G[100].sum()


@pytest.mark.parametrize(
    "case",
    [
        {"alpha": 1.0},
        {"alpha": 0.4, "u0": 2.0},
        {"alpha": 1.5, "lam": 2.0, "rbar": 0.7, "eta": 0.25, "gamma": 0.5},
    ],
)
def test_agrees_with_exact_tangents(case):
    solution = effective_agent(**case, steps=25, paths=50_000, rng=0)
    Q, G = full_response(**case, steps=25, paths=20_000, rng=1)
    assert distance(solution.Q, Q) < 0.03
    assert distance(solution.G, G) < 0.03


def test_response_and_constraint_are_those_of_a_perturbed_market():
    case = {"eta": 0.1, "gamma": 0.7, "u0": 0.5, "steps": 12}
    agents, perturbed, size = 2500, 3, 1e-5
    random = np.random.default_rng(0)
    market = Market.draw(agents, rng=random)
    signs = random.choice([-1.0, 1.0], agents)
    field = np.zeros((12, 2, agents))
    field[perturbed] = np.outer([size / 2, -size / 2], signs)
    before, after = (run_constrained(market, **case, field=h) for h in (None, field))
    dz = np.maximum(after.propensities, 0) - np.maximum(before.propensities, 0)
    response = (dz[:, 0] - dz[:, 1]) / 2 @ signs / agents / size

    solution = effective_agent(1.0, **case, rng=0)
    # One market scatters by about 1/√N = 0.02 of the largest values.
    np.testing.assert_allclose(solution.G[:, perturbed], response, atol=0.02)
    np.testing.assert_allclose(solution.varphi, before.varphi, atol=0.02)


def test_follows_a_chaotic_market():
    case = {"eta": 1.0, "steps": 100}
    solution = effective_agent(4.0, **case, rng=0)
    runs = []
    for seed in range(8):
        market = Market.draw(700, alpha=4.0, rng=seed)
        tilde = market.returns - market.returns.mean()
        market = Market(market.signals, 1 + tilde / tilde.std() / np.sqrt(700))
        runs.append(run_constrained(market, **case))
    for name in "Qd":
        late = [np.diag(getattr(run, name))[50:].mean() for run in (solution, *runs)]
        assert late[0] == pytest.approx(np.mean(late[1:]), rel=0.03)
    assert abs(solution.G).max() < 1


def test_is_exact_while_every_propensity_is_positive():
    alpha, gamma, steps = 2.0, 0.3, 30
    solution = effective_agent(alpha, lam=0.01, gamma=gamma, steps=steps, rng=0)
    G, one = np.zeros((steps + 1, steps + 1)), np.eye(steps + 1)
    for t in range(steps):
        memory = np.linalg.inv(one + gamma * G)[t] @ G
        G[t + 1] = G[t] + (one[t] - alpha * gamma * memory) / 2
    np.testing.assert_allclose(solution.G, G, atol=1e-4)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(
    alpha=st.floats(0.05, 3),
    lam=st.floats(0.1, 2),
    eta=st.floats(0, 1),
    gamma=st.floats(0.01, 0.7),
    u0=st.floats(-4, 4),
    steps=st.integers(1, 25),
)
def test_is_causal_and_consistent(alpha, lam, eta, gamma, u0, steps):
    solution = effective_agent(
        alpha, lam=lam, eta=eta, gamma=gamma, u0=u0, steps=steps, paths=2000, rng=0
    )
    Q, G, u = solution.Q, solution.G, solution.propensities
    assert Q.shape == G.shape == solution.d.shape == (steps + 1, steps + 1)
    assert not np.triu(G).any()
    kernel = np.linalg.inv(np.eye(steps + 1) + gamma * G)
    np.testing.assert_allclose(solution.d, kernel @ (lam**2 + Q) @ kernel.T, atol=1e-9)
    assert Q[-1, -1] == pytest.approx(np.mean(solution.y**2), rel=1e-4)

    z = np.maximum(u, 0)
    assert z[0].mean() == pytest.approx(1)
    np.testing.assert_allclose(u[0, 0] - u[0, 1], 2 * u0, atol=1e-12)
    np.testing.assert_allclose((z[-1, 0] - z[-1, 1]) / 2, solution.y[:20], atol=1e-5)
    change = np.diff(u.sum(axis=1), axis=0) + gamma * eta * alpha * z[:-1].mean(axis=1)
    np.testing.assert_allclose(change + solution.varphi[:, None], 0, atol=1e-9)


def test_the_seed_decides_the_result():
    first, again, other = (
        effective_agent(np.float32(1), steps=2e2, paths=1e3, rng=rng)
        for rng in (1, np.random.default_rng(1), 2)
    )
    for name in ("Q", "G", "d", "varphi", "propensities", "y"):
        assert np.array_equal(getattr(first, name), getattr(again, name))
        assert not np.array_equal(getattr(first, name), getattr(other, name))


def test_the_memory_estimate_is_not_too_low(monkeypatch):
    effective_agent(1.0, steps=5, paths=500, rng=0)  # compiling also takes memory
    peak = peak_allocation(lambda: effective_agent(4.0, steps=100, paths=5000, rng=0))
    monkeypatch.setenv("ASYMBOOK_MEMORY_GB", str(peak / 1e9))
    with pytest.raises(ValueError, match="GB"):
        effective_agent(4.0, steps=100, paths=5000)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"alpha": 0}, "alpha"),
        ({"lam": -1}, "lam"),
        ({"rbar": np.inf}, "rbar"),
        ({"eta": -0.1}, "eta"),
        ({"gamma": 0}, "gamma"),
        ({"u0": np.nan}, "u0"),
        ({"steps": 0}, "steps"),
        ({"paths": 1000.5}, "paths"),
        ({"rng": -1}, "rng"),
        ({"steps": 1000, "paths": 1000}, "paths must be at least 5000"),
        ({"steps": 1e4, "paths": 1e6}, "GB"),
        ({"alpha": 10}, "smaller gamma"),
        ({"gamma": 1e200}, "smaller gamma"),
        ({"lam": 1e30, "rbar": 1e30}, "overflowed"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(ValueError, match=message):
        effective_agent(**{"alpha": 1.0, "rng": 0, **arguments})


def test_one_bias_for_all_paths():
    with pytest.raises(TypeError, match="u0"):
        effective_agent(1.0, u0=[1, 2])


@settings(max_examples=100, deadline=None, derandomize=True, database=None)
@given(st.integers(1, 70), st.sampled_from([0.0, 1e-3, 0.7]), st.integers(0, 2**32))
def test_the_compiled_step_follows_the_plain_rule(paths, impact, seed):
    random = np.random.default_rng(seed)
    u, F = random.normal(size=(2, paths)), random.standard_normal(paths, np.float32)
    twin = u.copy()
    with warnings.catch_warnings(action="error"):
        effective._compiled_step(twin, F, impact)
    effective_step(u, F, impact)
    np.testing.assert_allclose(twin, u, rtol=0, atol=1e-14)
