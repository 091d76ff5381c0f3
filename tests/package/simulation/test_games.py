"""Both games against their rules and definitions, written out literally.

Each case is played twice, by the plain rule and by its tuned twin.
"""

import re
import warnings
from contextlib import contextmanager
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import asymbook as ab
from asymbook.simulation import batch as _batch
from asymbook.simulation import fast
from asymbook.simulation import online as _online
from asymbook.simulation.fast import batch as _twin

MARKET = ab.Market.draw(20, alpha=1.5, rng=0)
GAMES = pytest.mark.parametrize("game", [ab.run_online, ab.run_batch])
short_on_purpose = pytest.mark.filterwarnings("ignore::asymbook.ShortRunWarning")
many_cases = settings(max_examples=150, derandomize=True, deadline=None, database=None)


def seen(market):
    """Shape (Ω, 2, N): whether agent i sees σ in state ω."""
    return np.stack([market.signals == 1, market.signals == -1], axis=1)


def all_prices(market, u):
    return (seen(market) * np.maximum(u, 0)).sum(axis=(1, 2)) / market.n_agents


def change_in_each_state(market, u, eta, gamma):
    """Shape (Ω, 2, N): Γ (R - p - η z/N), for the propensities that a state uses."""
    gap = (market.returns - all_prices(market, u))[:, None, None]
    return seen(market) * gamma * (gap - eta * np.maximum(u, 0) / market.n_agents)


def literal(market, states, *, eta, gamma, u0, settle, measure):
    """Every step's propensities and what they imply. No states: the batch game."""
    n, n_states = market.n_agents, market.n_states
    history = [u0 if np.ndim(u0) else np.array([[u0] * n, [-u0] * n])]
    for t in range(settle + measure):
        change = change_in_each_state(market, history[-1], eta, gamma)
        step = change.mean(axis=0) if states is None else change[states[t]]
        history.append(history[-1] + step)
    u = np.array(history)
    prices = np.array([all_prices(market, each) for each in u[:-1]])

    z = np.maximum(u[settle:-1], 0).mean(axis=0)
    mean, variance = all_prices(market, z), np.zeros(n_states)
    for state in range(n_states):
        paid = prices[settle:, state]
        paid = paid if states is None else paid[states[settle:] == state]
        if len(paid):
            mean[state], variance[state] = paid.mean(), paid.var()
    ever = (u[settle:-1] > 0).any(axis=0)
    expected = {
        "propensities": u[-1],
        "investments": z,
        "prices": mean,
        "q": np.mean(((z[0] - z[1]) / 2) ** 2),
        "H": np.sum((market.returns - mean) ** 2),
        "phi0": np.mean(~ever[0] & ~ever[1]),
        "phi2": np.mean(ever[0] & ever[1]),
        "volatility": n / n_states * variance.sum(),
    }
    return expected, u[:-1], prices


def twin_and_plain(game, *arguments, **options):
    """Each is kept from using the other, so a twin that gives up is a failure."""
    with pytest.MonkeyPatch.context() as patch:
        patch.delattr(_online, "online_round")
        patch.delattr(_batch, "batch_step")
        twin = game(*arguments, **options)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fast, "available", lambda: False)
        patch.delattr(fast, "OnlineTwin")
        patch.delattr(fast, "BatchTwin")
        return twin, game(*arguments, **options)


def assert_follows_the_rule(market, states, record=None, **options):
    game = ab.run_batch if states is None else partial(ab.run_online, states=states)
    twin, plain = twin_and_plain(game, market, record=record, **options)
    expected, u, prices = literal(market, states, **options)
    assert_is(plain, expected, u, prices, states, record)
    by_the_rule = {name: getattr(plain, name) for name in expected}
    for truth in (by_the_rule, expected):
        assert_is(twin, truth, u, prices, states, record)


def assert_is(run, expected, u, prices, states, record):
    for name, value in expected.items():
        assert_allclose(getattr(run, name), value, rtol=1e-9, atol=1e-11, err_msg=name)
    if record is None:
        assert run.trajectory is None
        return
    assert_array_equal(run.trajectory.steps, np.arange(len(u))[::record])
    assert_allclose(run.trajectory.propensities, u[::record], rtol=1e-9, atol=1e-11)
    assert_allclose(run.trajectory.prices, prices[::record], rtol=1e-9, atol=1e-11)
    if states is None:
        assert run.trajectory.states is None
    else:
        assert_array_equal(run.trajectory.states, states[::record])


@st.composite
def cases(draw):
    """Sizes on either side of a vector's width, with more agents or more states."""
    n = draw(st.sampled_from([1, 2, 3, 7, 8, 9, 15, 16, 17, 31, 33, 64, 65, 100, 131]))
    n_states = draw(st.sampled_from([1, 2, 3, 5, 8, 13, 40]))
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    market = ab.Market(
        random.choice([-1, 1], (n_states, n)), random.normal(1, 0.5, n_states)
    )
    starts = [0.0, random.normal(0, 2), random.normal(0.5, 2, (2, n))]
    etas = [0.0, 0.0, 1e-3, 0.5, 1.0, random.choice([0, 0.3, 1], n)]
    options = {
        "eta": etas[draw(st.integers(0, 5))],
        "gamma": random.uniform(0.05, 0.9, draw(st.sampled_from([None, n]))),
        "u0": starts[draw(st.integers(0, 2))],
        "settle": draw(st.integers(0, 25)),
        "measure": draw(st.integers(1, 40)),
        "record": draw(st.sampled_from([None, None, 1, 2, 7, 1000])),
    }
    states = random.integers(n_states, size=options["settle"] + options["measure"])
    return market, states, options


@short_on_purpose
@many_cases
@given(cases())
def test_online_game_follows_the_rule(case):
    market, states, options = case
    assert_follows_the_rule(market, states, **options)


@many_cases
@given(cases())
def test_batch_game_follows_the_rule(case):
    market, _, options = case
    assert_follows_the_rule(market, None, **options)


@short_on_purpose
@pytest.mark.parametrize("eta", [0.0, 0.5])
@pytest.mark.parametrize("online", [True, False])
def test_rule_holds_across_the_pieces_of_a_long_run(monkeypatch, online, eta):
    monkeypatch.setattr(_online, "SIGNALS_PER_CALL", 130)
    monkeypatch.setattr(_twin, "SIGNALS_PER_CALL", 10_000)
    monkeypatch.setattr(_batch, "SIGNALS_PER_CALL", 70_000)
    states = np.random.default_rng(0).integers(30, size=300) if online else None
    assert_follows_the_rule(
        MARKET, states, eta=eta, gamma=0.7, u0=0.3, settle=101, measure=199
    )


@short_on_purpose
@many_cases
@given(cases(), st.sampled_from([0.0, -1.5, "midpoint"]))
def test_one_number_for_each_naive_agent_follows_the_rule(case, u0):
    market, states, options = case
    if u0 == "midpoint":  # every agent's propensities have the same sum
        u0 = 1 + np.outer([1, -1], np.arange(market.n_agents) % 7 - 3) / 2
    rule = {"eta": 0.0, "gamma": np.mean(options["gamma"]), "u0": u0}
    assert _online.OnlineGame(market, **rule, states=states).twin.has_one_midpoint
    assert_follows_the_rule(market, states, **options | rule)


@contextmanager
def leaps(cost=None):
    """Collect the length of every leap, and make them seem as cheap as `cost`."""
    lengths, leap = [], _twin.BatchTwin._leap

    def counted(*arguments):
        lengths.append(leap(*arguments))
        return lengths[-1]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_twin.BatchTwin, "_leap", counted)
        if cost:
            patch.setattr(_twin, "_cost_of_leap", lambda *_: cost)
        yield lengths


@many_cases
@given(cases())
def test_leaps_follow_the_rule_in_short_runs(case):
    market, _, options = case
    with leaps(cost=1):
        assert_follows_the_rule(market, None, **options)


@pytest.mark.parametrize(
    ("agents", "alpha", "eta", "gamma"),
    [(60, 1, 0, 1), (60, 1, 0.1, 2), (80, 0.2, 0, 1), (20, 4, 0, 1), (60, 1, 0, 1e-6)],
)
def test_leaps_follow_the_rule_in_long_runs(agents, alpha, eta, gamma):
    market = ab.Market.draw(agents, alpha, rng=0)
    options = {"eta": eta, "gamma": gamma, "u0": 1, "settle": 200, "measure": 3_000}
    with leaps(cost=20) as lengths:
        assert_follows_the_rule(market, None, **options)
    assert sum(lengths) > 2_000


@pytest.mark.parametrize("seed", range(12))
def test_leaps_agree_with_single_steps_at_the_papers_protocol(seed):
    random = np.random.default_rng(seed)
    alpha = np.exp(random.uniform(-1.5, 1.5))
    market = ab.Market.draw(round(80 / alpha**0.5), alpha, rng=random)
    options = {"eta": random.choice([0, 0, 0.01]), "u0": random.choice([0, 5])}
    with leaps() as lengths:
        leapt = ab.run_batch(market, **options)
    with leaps(cost=np.inf):
        stepped = ab.run_batch(market, **options)
    assert sum(lengths) > 10_000
    for name in ("propensities", "investments", "H", "phi0", "phi2", "volatility"):
        assert_allclose(getattr(leapt, name), getattr(stepped, name), 1e-9, 1e-11)


def test_a_leap_ends_where_a_propensity_crosses_zero_and_would_come_back():
    # One propensity that dips below zero for a while, by two modes.
    mu, moves = np.array([0.05, 0.005]), np.array([[-0.15, 0.0175]])
    modes = _twin.Modes(np.ones(1), np.zeros(1), mu, moves, moves, np.zeros(2))
    path = 1 + np.cumsum((1 - mu) ** np.arange(5_000)[:, None] @ moves[0])
    assert path.min() < 0 < path[-1]
    assert modes.horizon(5_000) == 1 + np.argmax(path <= 0)


def test_a_resting_point_that_is_unstable_is_left():
    settled = ab.run_batch(MARKET).propensities
    limit = 4 / np.mean(settled > 0)
    assert ab.run_batch(MARKET, u0=settled, gamma=0.8 * limit).volatility < 1e-15
    assert ab.run_batch(MARKET, u0=settled, gamma=1.1 * limit).volatility > 0.1


def test_batch_rule_holds_when_the_gram_matrix_is_too_costly(monkeypatch):
    monkeypatch.setattr(_twin, "LARGEST_GRAM_PRODUCT", 0)
    assert_follows_the_rule(
        MARKET, None, eta=0.2, gamma=0.7, u0=0.3, settle=10, measure=40
    )


@GAMES
@short_on_purpose
def test_signal_that_never_occurs_teaches_nothing(game):
    random = np.random.default_rng(0)
    for n in range(1, 30):
        signals = random.choice([-1, 1], (1, n))
        # Over many states, two ways to sum the same errors differ in their rounding.
        n_states = 1 if n % 2 else 21
        table = signals.repeat(n_states, axis=0)
        market = ab.Market(table, random.uniform(0.5, 1.5, n_states))
        for run in twin_and_plain(game, market, gamma=0.3, settle=0, measure=2_000):
            assert not run.propensities[np.vstack([signals < 0, signals > 0])].any()
            assert (run.phi0, run.phi2) == (0, 0)


@short_on_purpose
def test_rounds_worked_by_hand():
    # The prices are 1/2, then 0, then 5/8.
    market = ab.Market([[1, 1], [1, -1], [-1, 1]], [1.5, 1.0, 0.5])
    run = ab.run_online(
        market, gamma=0.5, u0=[[1, 0], [-1, -2]], settle=0, measure=1, states=[1]
    )
    assert_allclose(run.propensities, [[1.25, 0], [-1, -1.75]])
    run = ab.run_online(
        market, gamma=0.5, u0=run.propensities, settle=0, measure=2, states=[2, 1]
    )
    assert_allclose(run.propensities, [[1.4375, 0.25], [-0.75, -1.5625]])


@pytest.mark.parametrize("online", [True, False])
def test_tiny_volatility_is_not_lost_in_rounding(online):
    market = ab.Market.draw(20, alpha=0.2, rng=0)
    settled = ab.run_batch(market).propensities
    u0 = settled + 1e-8 * np.random.default_rng(0).normal(size=settled.shape)
    states = np.arange(200) % 4 if online else None
    options = {"eta": 0.0, "gamma": 1.0, "u0": u0, "settle": 0, "measure": 200}
    if online:
        with warnings.catch_warnings(action="ignore", category=ab.ShortRunWarning):
            runs = twin_and_plain(ab.run_online, market, states=states, **options)
    else:
        runs = twin_and_plain(ab.run_batch, market, **options)
    expected = literal(market, states, **options)[0]["volatility"]
    assert 0 < expected < 1e-16
    assert_allclose([run.volatility for run in runs], expected, rtol=1e-4)


@GAMES
def test_sum_of_propensities_moves_alike_for_all_only_at_eta_zero(game):
    random = np.random.default_rng(0)
    u0, gamma = random.normal(size=(2, 20)), random.uniform(0.5, 1.5, 20)
    extra = {"rng": 0} if game is ab.run_online else {}

    def moved(eta, gamma):
        run = game(MARKET, eta=eta, gamma=gamma, u0=u0, **extra)
        return (run.propensities - u0).sum(axis=0) / gamma

    for rates in (1.0, gamma):
        assert abs(moved(0, rates)).min() > 1
        assert np.ptp(moved(0, rates)) < 1e-8
        assert np.ptp(moved(0.5, rates)) > 1


@pytest.mark.parametrize(
    ("alpha", "eta"), [(1, 0), (4, 0), (0.5, 0.5), (2, 1), (1, [0, 0.5] * 12)]
)
def test_games_land_on_the_equilibrium(alpha, eta):
    market = ab.Market.draw(24, alpha, rng=0)
    best = ab.equilibrium(market, eta=eta)
    y = (best.investments[0] - best.investments[1]) / 2

    batch = ab.run_batch(market, eta=eta, settle=200_000, measure=100)
    assert_allclose(batch.prices, best.prices, atol=1e-8)
    assert_allclose((batch.investments[0] - batch.investments[1]) / 2, y, atol=1e-6)
    assert_allclose([batch.q, batch.H], [best.q, best.H], rtol=1e-6)
    assert batch.volatility < 1e-15

    online = ab.run_online(
        market, eta=eta, gamma=0.05, settle=1_000_000, measure=2_000_000, rng=0
    )
    assert_allclose((online.investments[0] - online.investments[1]) / 2, y, atol=0.1)
    assert_allclose([online.q, online.H], [best.q, best.H], rtol=0.03)


def test_efficient_market_stops_at_the_solution_nearest_its_start():
    market = ab.Market.draw(40, alpha=0.25, rng=0)
    runs = [ab.run_batch(market, gamma=0.05, u0=u0, settle=1e5) for u0 in (0, 3)]
    for run, u0 in zip(runs, (0, 3), strict=True):
        assert run.H < 1e-18
        best = ab.equilibrium(market, u0=u0)
        assert_allclose(run.investments, best.investments, atol=1e-6)
    assert runs[1].q > 2 * runs[0].q


def test_seeded_numbers_that_the_book_quotes():
    market = ab.Market.draw(100, rng=0)
    assert ab.run_online(market, rng=0).q == pytest.approx(2.3524, abs=5e-5)
    assert ab.run_batch(market).q == pytest.approx(2.33156, abs=5e-6)


def test_seed_gives_the_same_states_however_the_run_is_divided():
    whole = ab.run_online(MARKET, settle=0, measure=70_000, record=1_000, rng=1)
    parts = ab.run_online(MARKET, settle=33_333, measure=36_667, record=500, rng=1)
    assert_array_equal(whole.trajectory.states, parts.trajectory.states[::2])
    assert_allclose(whole.propensities, parts.propensities, atol=1e-8)
    other = ab.run_online(MARKET, settle=0, measure=70_000, rng=2)
    assert abs(other.propensities - whole.propensities).max() > 0.1


def test_random_states_are_uniform_and_are_those_played():
    options = {"settle": 0, "measure": 6_000}
    run = ab.run_online(MARKET, record=1, rng=0, **options)
    visits = np.bincount(run.trajectory.states, minlength=30)
    assert len(visits) == 30 and abs(visits - 200).max() < 5 * 200**0.5
    replayed = ab.run_online(MARKET, states=run.trajectory.states, **options)
    assert_allclose(replayed.propensities, run.propensities, atol=1e-9)


@pytest.fixture(params=["twin", "plain"])
def either_rule(request, monkeypatch):
    if request.param == "plain":
        monkeypatch.setattr(fast, "available", lambda: False)


@GAMES
@pytest.mark.usefixtures("either_rule")
@pytest.mark.parametrize("settle", [0, 100])
@pytest.mark.parametrize(
    "options",
    [{"gamma": 1e300}, {"gamma": 1e308}, {"u0": 1e200}, {"gamma": 1e200, "eta": 1e200}],
)
def test_overflow_is_an_error(game, settle, options):
    with pytest.raises(ValueError, match="overflowed.*Lower gamma"):
        game(MARKET, settle=settle, measure=1_000, **options)


@GAMES
@short_on_purpose
@pytest.mark.usefixtures("either_rule")
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("eta", [0, 1])
def test_no_learning_rate_gives_nan(game, eta):
    extra = {"rng": 0} if game is ab.run_online else {}
    refused = 0
    rates = 10.0 ** np.r_[0:10, 10:140:10, 140:160, 160:309:4]
    for gamma in rates:
        try:
            run = game(MARKET, eta=eta, gamma=gamma, settle=50, measure=300, **extra)
        except ValueError as error:
            assert "overflowed" in str(error)
            refused += 1
        else:
            assert np.isfinite([run.q, run.H, run.volatility]).all(), gamma
            assert np.isfinite(run.propensities).all(), gamma
    assert 0 < refused < len(rates)


@GAMES
@short_on_purpose
@pytest.mark.usefixtures("either_rule")
def test_inputs_are_left_alone(game):
    random = np.random.default_rng(0)
    signals, returns = random.choice([-1.0, 1.0], (6, 8)), random.normal(1, 0.1, 6)
    options = {"u0": random.normal(size=(2, 8)), "gamma": random.uniform(0.5, 1, 8)}
    if game is ab.run_online:
        options["states"] = random.integers(6, size=50, dtype=np.uint32)
    inputs = [signals, returns, *options.values()]
    before = [each.copy() for each in inputs]
    market = ab.Market(signals, returns)
    run = game(market, settle=20, measure=30, **options)
    for given_array, copy in zip(inputs, before, strict=True):
        assert_array_equal(given_array, copy)
        assert given_array.flags.writeable
        assert not np.shares_memory(given_array, run.propensities)
    assert_array_equal(market.signals, signals)
    assert_array_equal(market.returns, returns)


@GAMES
def test_what_students_type_is_accepted(game):
    extra = {"rng": np.int64(3)} if game is ab.run_online else {}
    typed = game(
        MARKET,
        eta=np.float32(0.5),
        gamma=[1] * 20,
        u0=np.asfortranarray([[2] * 20, [-2] * 20]),
        settle=1e3,
        measure=np.int32(10_000),
        **extra,
    )
    plain = game(MARKET, eta=0.5, u0=2.0, settle=1_000, measure=10_000, **extra)
    assert_array_equal(typed.propensities, plain.propensities)


@GAMES
@pytest.mark.parametrize(
    ("name", "value", "error"),
    [
        ("eta", -0.1, ValueError),
        ("eta", np.nan, ValueError),
        ("eta", "0", TypeError),
        ("gamma", 0, ValueError),
        ("gamma", [1, 1], ValueError),
        ("u0", np.inf, ValueError),
        ("u0", np.zeros((20, 2)), ValueError),
        ("settle", -1, ValueError),
        ("measure", 0, ValueError),
        ("measure", 2.5, ValueError),
        ("record", 0, ValueError),
    ],
)
def test_bad_argument_is_named(game, name, value, error):
    with pytest.raises(error, match=f"^{name} must"):
        game(MARKET, **{name: value})


@pytest.mark.parametrize("states", [[0, 30], [-1, 0], [0.5, 1], [np.nan, 1], [0], []])
def test_bad_states_are_refused(states):
    with pytest.raises(ValueError, match="^states must"):
        ab.run_online(MARKET, settle=0, measure=2, states=states)


@GAMES
def test_huge_trajectory_is_refused_at_once(game):
    with pytest.raises(ValueError, match=r"record=1 would need about .* GB"):
        game(MARKET, measure=1e10, record=1)


def test_drawn_market_has_the_stated_statistics():
    market = ab.Market.draw(50, alpha=200, lam=3, rbar=2, rng=0)
    assert market.signals.shape == (10_000, 50)
    assert abs(market.signals.mean()) < 4 / 500_000**0.5
    assert market.returns.mean() == pytest.approx(2, abs=4 * 3 / 500_000**0.5)
    assert 50 * market.returns.var() == pytest.approx(9, rel=4 * (2 / 10_000) ** 0.5)


@pytest.mark.parametrize(
    ("signals", "returns", "message"),
    [
        ([[1, 0]], [1], "signals must all be"),
        ([1, -1], [1], "signals must be a table"),
        ([[1, 1], [1]], [1, 1], "signals must have rows of equal length"),
        ([[1, 1]], [1, 1], "returns must have shape"),
        ([[1, 1]], [np.nan], "returns must be finite"),
    ],
)
def test_bad_market_is_refused(signals, returns, message):
    with pytest.raises(ValueError, match=message):
        ab.Market(signals, returns)


def test_warning_counts_the_states_that_were_hardly_seen():
    states = [0, 0, 1, 1, 2]
    with pytest.warns(ab.ShortRunWarning, match="28 of 30 states") as caught:
        ab.run_online(MARKET, settle=0, measure=5, states=states)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    ("agents", "alpha", "eta", "gamma"),
    [(100, 1, 0, 1), (50, 4, 0, 1), (100, 1, 0.5, 1), (10, 10, 0, 6)],
)
def test_warning_states_the_bias_that_short_runs_have(agents, alpha, eta, gamma):
    market, random = ab.Market.draw(agents, alpha, rng=0), np.random.default_rng(0)
    options = {"eta": eta, "gamma": gamma, "rng": random}
    run = truth = ab.run_online(market, measure=500_000, **options)
    options |= {"settle": 2_000, "measure": 8 * market.n_states}
    excess = []
    with pytest.warns(ab.ShortRunWarning) as caught:
        for _ in range(60):
            run = ab.run_online(market, u0=run.propensities, **options)
            excess.append(run.H - truth.H)
    stated = re.findall(
        r"add about (\S+) to H", " ".join(str(w.message) for w in caught)
    )
    assert len(stated) > 20
    assert 2 / 3 < np.mean([float(bias) for bias in stated]) / np.mean(excess) < 3 / 2


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("eta", [0, 0.05, 1])
def test_default_protocol_does_not_warn(eta):
    ab.sweep([0.05, 0.3, 0.6, 0.7, 1, 4, 20], eta=eta, samples=2, rng=0)
    ab.run_online(ab.Market.draw(400, alpha=1, rng=0), eta=eta, rng=0)


@pytest.mark.parametrize("unit", [1e-20, 1.0, 1e20])
def test_an_investment_that_is_only_rounding_does_not_count(unit):
    """The second agent's investment tends to exactly zero, from above."""
    signals = [[1, -1, -1], [1, 1, -1], [-1, 1, -1], [1, -1, 1], [-1, 1, 1]]
    market = ab.Market(signals, unit * np.array([1, 0, 1, -0.5, 0.5]))
    run = ab.run_batch(market)
    assert np.allclose(run.investments / unit, [[0, 0, 0], [1.5, 0, 1.5]])
    assert (run.phi0, run.phi2) == (1 / 3, 0)
