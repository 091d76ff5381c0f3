"""The on-line state, against a table, closed forms, sums on a grid and real games."""

import csv
import pickle
import warnings
from math import pi, sqrt
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pytest import approx
from scipy.optimize import brentq, fsolve
from strategies import logarithmic

import asymbook as ab
from asymbook.theory import warm_agent

TABLE = Path(__file__).parents[2] / "data" / "online_states.csv"
ROWS = list(csv.DictReader(TABLE.read_text(encoding="utf-8").splitlines()))
NUMBERS = ("volatility", "rho", "temperature", "q", "H")

# The tests of the warning ask for it.
pytestmark = pytest.mark.filterwarnings("ignore::asymbook.BistabilityWarning")

repeatable = settings(derandomize=True, database=None, deadline=None, max_examples=40)

alphas, ratios = logarithmic(0.01, 100), logarithmic(0.05, 20)
rates, fast = logarithmic(1e-3, 20), logarithmic(2, 20)
biases = st.just(0.0) | st.floats(-3, 3) | logarithmic(1, 100)
offsets = logarithmic(1e-16, 1e-9)


def numbers(state):
    return np.array([getattr(state, name) for name in NUMBERS])


def slow_rho(alpha, **model):
    state = ab.steady_state(alpha, **model)
    return (1 - state.phi0 + state.phi2) / 2


@pytest.mark.parametrize("row", ROWS, ids=lambda row: ",".join([*row.values()][:5]))
def test_the_table(row):
    state = ab.online_state(**{name: float(row[name]) for name in [*row][:5]})
    assert state.phase == row["phase"]
    for name in ("volatility", "rho", "q"):
        assert getattr(state, name) == approx(float(row[name]), rel=1e-3)


# At ρ = 1/2 the midpoint is zero, so V₁ = w²/2 and every density is Gaussian.


@repeatable
@given(ratios, logarithmic(1.001, 50), logarithmic(0.1, 10))
def test_half_invest_in_the_two_phase(ratio, beyond, rbar):
    lam, alpha = ratio * rbar, beyond * ab.alpha_star(ratio)
    T = 2 * pi * rbar**2 - 4 * lam**2 / (alpha - 1)
    gamma = 2 * T / (lam**2 * (alpha - 1) / alpha + T / 2)
    state = ab.online_state(alpha, lam=lam, rbar=rbar, gamma=gamma)
    assert (state.temperature, state.rho) == approx((T, 0.5), rel=1e-8)


@repeatable
@given(ratios, st.floats(0.02, 0.99), logarithmic(0.1, 10))
def test_half_invest_in_the_restless_phase(ratio, share, rbar):
    lam, alpha = ratio * rbar, share / ab.alpha_star(ratio)
    q = alpha * lam**2 / (1 - alpha)
    T = (2 * pi * rbar**2 - 4 * q) / alpha
    state = ab.online_state(alpha, lam=lam, rbar=rbar, gamma=4)
    assert (state.temperature, state.q, state.H) == approx((T, q, 0), rel=1e-8)


@pytest.mark.parametrize("alpha", [0.3, 1, 4])
def test_very_fast_learners_have_one_volatility_in_every_phase(alpha):
    """When T is huge, a positive propensity is half a Gaussian: ρ = R̄√(π/2T)."""
    state = ab.online_state(alpha, lam=3, rbar=3, gamma=1e5)
    assert state.volatility == approx(pi * 1e5 * 3**2 / 4, rel=1e-3)


@repeatable
@given(alphas, ratios, logarithmic(1e-40, 1e-14), biases)
def test_slow_learners_are_in_the_steady_state(alpha, lam, gamma, u0):
    rest = ab.steady_state(alpha, lam=lam, u0=u0)
    state = ab.online_state(alpha, lam=lam, gamma=gamma, u0=u0)
    assert state.phase == rest.phase
    assert (state.q, state.H) == approx((rest.q, rest.H), rel=1e-9)
    rho = slow_rho(alpha, lam=lam, u0=u0)
    assert state.rho == approx(rho, rel=1e-4)
    assert state.volatility == approx(gamma * rho * rest.H / alpha / 2, rel=1e-4, abs=0)


@repeatable
@given(alphas | logarithmic(0.01, 0.3), ratios, rates | fast, biases)
def test_the_balance_holds_and_money_has_no_unit(alpha, lam, gamma, u0):
    state = ab.online_state(alpha, lam=lam, gamma=gamma, u0=u0)
    assert 0 < state.rho <= min(1, 2 / gamma * (1 + 1e-9))
    balance = gamma * state.rho / 2 * (state.H / alpha + state.volatility)
    assert state.volatility == approx(balance, rel=1e-8)
    richer = ab.online_state(alpha, lam=4 * lam, rbar=4, gamma=gamma, u0=-4 * u0)
    assert_allclose(numbers(richer), numbers(state) * [16, 1, 16, 16, 16], rtol=1e-8)


@repeatable
@given(
    ratios, rates | fast, biases, offsets, st.sampled_from(["alpha_c", "alpha_star"])
)
def test_nothing_jumps_at_a_boundary(lam, gamma, u0, offset, boundary):
    """The steepest approach is a square root, and √1e-9 is 3e-5."""
    near = getattr(ab, boundary)(lam) * np.array([1 - offset, 1, 1 + offset])
    found = numbers(ab.online_state(near, lam=lam, gamma=gamma, u0=u0))
    assert_allclose(found, found[:, [1, 1, 1]], rtol=1e-3, atol=1e-3)


@repeatable
@given(ratios, st.floats(0.5, 0.999), logarithmic(1e-16, 1e-6))
def test_an_efficient_market_wakes_gently_at_its_threshold(lam, share, offset):
    alpha = share * ab.alpha_c(lam)
    gammas = 2 / slow_rho(alpha, lam=lam) * np.array([1 - offset, 1 + offset, 1.01])
    state = ab.online_state(alpha, lam=lam, gamma=gammas)
    assert state.temperature[0] == 0 <= state.temperature[1] < state.temperature[2]
    assert state.q[1] == approx(state.q[0], rel=1e-3)


@repeatable
@given(alphas | logarithmic(0.01, 0.3), ratios, rates | fast, biases)
def test_the_quadrature_has_converged(alpha, lam, gamma, u0):
    usual = ab.online_state(alpha, lam=lam, gamma=gamma, u0=u0)
    nodes, weights = np.polynomial.legendre.leggauss(25)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(warm_agent, "_NODES", nodes)
        patch.setattr(warm_agent, "_WEIGHTS", weights)
        patch.setattr(warm_agent, "_REACH", np.arange(-14, 15.0))
        finer = ab.online_state(alpha, lam=lam, gamma=gamma, u0=u0)
    assert_allclose(numbers(usual), numbers(finer), rtol=1e-7)


# The densities as they are printed, summed on grids that share nothing with the solver.

ZETA = (np.arange(-140, 140) + 0.5) / 20
CHANCE = np.exp(-(ZETA**2) / 2) / np.exp(-(ZETA**2) / 2).sum()


def on_a_grid(ubar, T, potential, reach):
    """⟨x⟩, ρ and each agent's y. The grid has a cell border at both kinks."""
    cell = abs(ubar) / np.ceil(abs(ubar) * 1000 / reach)
    w = cell * (np.arange(-(half := round(reach / cell)), half) + 0.5)
    z = np.maximum([ubar + w, ubar - w], 0)
    energy = (z**2).sum(axis=0) / 2 + potential(w)
    density = np.exp((energy.min(axis=1, keepdims=True) - energy) / T)
    density /= density.sum(axis=1, keepdims=True)
    x, rho = CHANCE @ density @ z.mean(axis=0), CHANCE @ density @ (z > 0).mean(axis=0)
    return x, rho, density @ (z[0] - z[1]) / 2


@pytest.mark.parametrize("seed", range(3))
def test_the_two_phase_on_a_grid(seed):
    lam, rbar, beyond, gamma = np.random.default_rng(seed).uniform(
        [0.5, 0.7, 1.3, 1], [2, 1.5, 3, 6]
    )
    alpha = beyond * ab.alpha_star(lam, rbar)
    state = ab.online_state(alpha, lam=lam, rbar=rbar, gamma=gamma)
    T, field = state.temperature, 2 * lam / sqrt(alpha - 1) * ZETA[:, None]

    def at(ubar):
        return on_a_grid(ubar, T, lambda w: -field * w, 20 + abs(ubar) + 8 * sqrt(T))

    ubar = brentq(lambda ubar: at(ubar)[0] - rbar, -40, 1.01 * rbar, xtol=1e-7)
    assert at(ubar)[1] == approx(state.rho, rel=2e-4)


@pytest.mark.parametrize("seed", range(3))
def test_the_restless_phase_on_a_grid(seed):
    lam, rbar, share, gamma, u0 = np.random.default_rng(seed).uniform(
        [0.5, 0.7, 0.2, 4.5, 0], [2, 1.5, 0.7, 7, 2]
    )
    alpha = share * ab.alpha_c(lam, rbar)
    state = ab.online_state(alpha, lam=lam, rbar=rbar, gamma=gamma, u0=u0)
    T, spread = state.temperature, sqrt((lam**2 + state.q) / alpha)

    def misses(unknowns):
        ubar, b = unknowns[0], np.exp(unknowns[1])
        g_tilde = u0 + b * spread * ZETA
        x, rho, y = on_a_grid(ubar, T, lambda w: (w - g_tilde[:, None]) ** 2 / b, 80)
        response = b * CHANCE @ np.gradient(y, g_tilde)
        return x / rbar, response / alpha, CHANCE @ y**2 / state.q, rho * gamma / 2

    found = fsolve(lambda at: np.log(misses(at)[:2]), [-1.0, -0.5], xtol=1e-6)
    assert_allclose(misses(found), 1, rtol=5e-4)


@pytest.mark.parametrize("seed", range(3))
def test_the_one_zero_phase_on_a_grid(seed):
    lam, place, gamma = np.random.default_rng(seed).uniform([0.5, 0.2, 2], [2, 1, 12])
    alpha = place * ab.alpha_star(lam) + (1 - place) * ab.alpha_c(lam)
    state = ab.online_state(alpha, lam=lam, gamma=gamma)
    zeta = np.linspace(0, 7, 2001)
    z = ab.steady_state(alpha, lam=lam).investments(zeta)[0]
    T, chance = state.temperature, np.exp(-(zeta**2) / 2)
    u = np.linspace(0, z.max() + 8 * sqrt(T), 2001)
    above = np.trapezoid(np.exp(-((u - z[:, None]) ** 2) / (2 * T)), u)
    positive = z * above / (z * above + T * np.exp(-(z**2) / (2 * T)))
    rho = np.trapezoid(chance * positive) / np.trapezoid(chance) / 2
    assert rho == approx(state.rho, rel=2e-4)


def played(agents, alpha, lam, gamma, u0, rng):
    drawn = ab.Market.draw(agents, alpha, rng=rng)
    scores = (drawn.returns - drawn.returns.mean()) / drawn.returns.std()
    market = ab.Market(drawn.signals, 1 + lam * scores / sqrt(agents))
    rounds = {"settle": 300 * agents, "measure": 300 * agents, "record": 6 * agents}
    with warnings.catch_warnings(action="ignore", category=ab.ShortRunWarning):
        run = ab.run_online(market, gamma=gamma, u0=u0, rng=rng, **rounds)
    return run.volatility, np.mean(run.trajectory.propensities[50:] > 0), run.q


@pytest.mark.parametrize("agents", [200, 600])
@pytest.mark.parametrize("point", [(3, 1, 2.5, 0), (1.5, 2, 3, 0), (0.3, 1, 5, 2)])
def test_real_games(point, agents):
    alpha, lam, gamma, u0 = point
    state = ab.online_state(alpha, lam=lam, gamma=gamma, u0=u0)
    theory, rng = (
        np.array([state.volatility, state.rho, state.q]),
        np.random.default_rng(0),
    )
    seen = ab.Estimate.of(
        np.transpose([played(agents, *point, rng) for _ in range(12)])
    )
    # The neglected terms are of relative order Γ²/N, the square of a step.
    assert np.all(
        abs(seen.mean - theory) < 4 * seen.error + theory * gamma**2 / agents / 2
    )
    assert abs(seen.mean[1] - slow_rho(alpha, lam=lam, u0=u0)) > 10 * seen.error[1]


def test_of_two_steady_states_the_cooler_is_given():
    """Here ρ rises with T, so a restless market stays so below the threshold."""
    model = {"lam": 0.5, "u0": 1.4}
    assert 2 / slow_rho(0.05, **model) == approx(3.67, abs=0.01)
    with pytest.warns(ab.BistabilityWarning, match="gamma=3.5, .* a hotter state"):
        state = ab.online_state(0.05, gamma=[3.5, 3.7], **model)
    assert state.temperature[0] == 0 and state.temperature[1] > 50

    market = ab.Market.draw(2_000, 0.05, lam=0.5, rng=0)
    rest = ab.equilibrium(market, u0=1.4).investments
    with warnings.catch_warnings(action="ignore", category=ab.ShortRunWarning):
        hot = ab.run_online(market, gamma=4.2, u0=1.4, rng=0).propensities
        calm, restless = (
            ab.run_online(market, gamma=3.5, u0=start, rng=0).volatility
            for start in (np.where(rest > 0, rest + 1e-3, -0.5), hot)
        )
    assert calm < 1e-9 and restless > 10


def test_of_three_temperatures_the_lowest_is_given():
    """Here ρ falls by 0.0008 up to T = 0.5, is back up at T = 2, and falls again."""
    model = {"lam": 0.05, "u0": 1.2}
    gammas = 2 / (slow_rho(0.1, **model) - np.array([3e-4, 1e-3]))
    within, beyond = ab.online_state(0.1, gamma=gammas, **model).temperature
    assert 0 < within < 0.5 and beyond > 2


def test_rho_is_never_above_one():
    assert ab.online_state(np.linspace(10, 40, 60), lam=0.05, gamma=0.3).rho.max() == 1


def test_arrays_broadcast_and_results_pickle():
    state = pickle.loads(pickle.dumps(ab.online_state([0.3, 1, 4], gamma=[[1], [5]])))
    assert state.phase.tolist() == 2 * [["NE", "1+0", "2"]]
    assert_allclose(numbers(state)[:, 1, 0], numbers(ab.online_state(0.3, gamma=5)))
    assert ab.online_state([]).volatility.shape == (0,)
    assert {
        type(getattr(ab.online_state(a, gamma=g), name))
        for a in (0.3, 1, 4)
        for g in (1, 5)
        for name in NUMBERS
    } == {float}
