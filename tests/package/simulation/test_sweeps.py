"""Sweeps: their statistics, and the same numbers wherever the work is done."""

import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import asymbook as ab
from asymbook.simulation import sweeps

OBSERVABLES = ("q", "H", "phi0", "phi2", "volatility")
SMALL = {"size": 900, "samples": 3, "settle": 2_000, "measure": 8_000, "rng": 0}
DYNAMICS = ("online", "batch")


def numbers(table):
    return np.array([getattr(table, name).values for name in OBSERVABLES])


def some_sweeps(**options):
    # The smallest α has too many agents for the batch game's Gram matrix.
    tables = [
        ab.sweep([0.1, 1, 3], dynamics=dynamics, eta=eta, **SMALL | options)
        for dynamics in DYNAMICS
        for eta in (0, 0.5)
    ]
    # Large enough that a threaded BLAS would split its sums, and so round differently.
    large = SMALL | {"size": 1e6, "settle": 5, "measure": 5}
    tables.append(ab.sweep([0.05, 0.1, 3], dynamics="batch", **large | options))
    return [numbers(table) for table in tables]


@pytest.fixture(scope="module")
def default():
    return some_sweeps()


def test_one_thread_gives_the_default_numbers(default, monkeypatch):
    with ThreadPoolExecutor(1) as pool:
        assert_array_equal(some_sweeps(executor=pool), default)
        assert pool.submit(abs, -1).result() == 1  # the caller's pool is left open
    monkeypatch.setenv("CPU_LIMIT", "1")
    assert_array_equal(some_sweeps(), default)


def test_process_pool_gives_the_default_numbers(default):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert_array_equal(some_sweeps(executor=pool), default)


def test_dask_cluster_gives_the_default_numbers(default, tmp_path):
    from distributed import Client, LocalCluster

    with (
        LocalCluster(
            n_workers=1,
            threads_per_worker=2,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            local_directory=str(tmp_path),
        ) as cluster,
        Client(cluster) as client,
    ):
        assert_array_equal(some_sweeps(executor=client.get_executor()), default)
        with pytest.raises(TypeError, match=r"client\.get_executor\(\)"):
            ab.sweep(1, executor=client)


def test_short_queue_gives_the_default_numbers(default, monkeypatch):
    monkeypatch.setattr(sweeps, "JOBS_IN_FLIGHT", 2)
    assert_array_equal(some_sweeps(), default)


def test_seed_decides_the_markets_and_more_samples_extend_them():
    three = ab.sweep([1, 1], **SMALL).q.values
    assert len(np.unique(three)) == 6
    assert_array_equal(
        ab.sweep([1, 1], **SMALL | {"samples": 5}).q.values[:, :3], three
    )
    assert not np.isin(ab.sweep([1, 1], **SMALL | {"rng": 1}).q.values, three).any()


@pytest.mark.parametrize("dynamics", DYNAMICS)
def test_each_sample_is_a_run_with_the_given_parameters(dynamics, monkeypatch):
    draw, drawn = ab.Market.draw, []

    def watched(*arguments, rng, **options):
        market = draw(*arguments, rng=rng, **options)
        drawn.append((market, options, rng.bit_generator.state))
        return market

    monkeypatch.setattr(ab.Market, "draw", watched)
    monkeypatch.setenv("CPU_LIMIT", "1")
    rule = {"eta": 0.1, "gamma": 0.3, "u0": 2, "settle": 100, "measure": 5_000}
    table = ab.sweep([1, 3], lam=2, rbar=0.5, dynamics=dynamics, **SMALL | rule)

    assert len(drawn) == 6
    for index, (market, options, state) in enumerate(drawn):
        assert options == {"lam": 2, "rbar": 0.5}
        row, sample = divmod(index, 3)
        assert (market.alpha, market.n_agents) == (
            table.alpha[row],
            table.n_agents[row],
        )
        random = np.random.default_rng()
        random.bit_generator.state = state
        if dynamics == "online":
            run = ab.run_online(market, rng=random, **rule)
        else:
            run = ab.run_batch(market, **rule)
        expected = [getattr(run, name) for name in OBSERVABLES]
        assert_allclose(numbers(table)[:, row, sample], expected, rtol=1e-12)


def test_alpha_is_the_realised_ratio():
    table = ab.sweep([0.35, 1, 2.5], **SMALL)
    assert_array_equal(table.n_agents, [51, 30, 19])
    assert_array_equal(table.alpha, [18 / 51, 1, 48 / 19])
    assert [line.split()[:2] for line in repr(table).splitlines()] == [
        ["alpha", "N"],
        ["0.3529", "51"],
        ["1", "30"],
        ["2.526", "19"],
    ]


def test_error_of_two_samples_is_half_their_distance():
    table = ab.sweep([1, 3], **SMALL | {"samples": 2})
    for name in OBSERVABLES:
        estimate = getattr(table, name)
        first, second = estimate.values.T
        assert_allclose(estimate.mean, (first + second) / 2)
        assert_allclose(estimate.error, abs(first - second) / 2)


def test_error_predicts_the_scatter_of_repeated_means():
    quick = {"size": 200, "samples": 8, "settle": 300, "measure": 10, "rng": 0}
    H = ab.sweep([4] * 100, dynamics="batch", **quick).H
    # 100 repeats fix a standard deviation to 7%.
    assert H.mean.std(ddof=1) == pytest.approx(np.mean(H.error**2) ** 0.5, rel=0.25)


@pytest.mark.parametrize("dynamics", DYNAMICS)
def test_default_protocol_meets_the_theory(dynamics):
    table = ab.sweep(4, eta=0.5, dynamics=dynamics, samples=16, rng=0)
    state = ab.steady_state(table.alpha[0], eta=0.5)
    for estimate, theory in ((table.q, state.q), (table.H, state.H)):
        assert abs(estimate.mean[0] - theory) < 4 * estimate.error[0] < 0.3 * theory


def test_short_runs_give_one_warning():
    with pytest.warns(
        ab.ShortRunWarning, match="^6 of 6 runs were too short"
    ) as caught:
        ab.sweep(range(1, 3), **SMALL | {"measure": 20})
    assert [warning.filename for warning in caught] == [__file__]


def test_failure_in_a_worker_reaches_the_caller():
    with pytest.raises(ValueError, match="overflowed"):
        ab.sweep(1, gamma=1e300, **SMALL)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"alphas": []}, ValueError, "alphas must"),
        ({"alphas": [[1, 2]]}, ValueError, "alphas must"),
        ({"alphas": [1, 0]}, ValueError, "alphas must"),
        ({"alphas": [np.nan]}, ValueError, "alphas must"),
        ({"alphas": 1e6}, ValueError, "leaves no agents or no states"),
        ({"alphas": 1e-6}, ValueError, "leaves no agents or no states"),
        ({"dynamics": "on-line"}, ValueError, "dynamics must be 'online' or 'batch'"),
        ({"samples": 1}, ValueError, "samples must"),
        ({"lam": 0}, ValueError, "lam must"),
        ({"eta": -1}, ValueError, "eta must"),
        ({"gamma": [1, 2]}, TypeError, "gamma must"),
        ({"measure": 0}, ValueError, "measure must"),
        ({"rng": -1}, ValueError, "rng must"),
        ({"executor": 4}, TypeError, "executor must"),
        ({"size": 1e12}, ValueError, "would need about .* GB"),
        ({"samples": 1e12}, ValueError, "would need about .* GB"),
    ],
)
def test_bad_argument_is_named(options, error, message):
    with pytest.raises(error, match=message):
        ab.sweep(**{"alphas": 1} | options)


@pytest.mark.parametrize(
    ("limit", "cores"), [("0.5", 1), ("2.5", 3), ("64", 4), ("", 4), ("inf", 4)]
)
def test_cores_are_limited_by_affinity_and_by_binder(monkeypatch, limit, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1, 2, 3}, raising=False)
    monkeypatch.setenv("CPU_LIMIT", limit)
    assert sweeps.allowed_cores() == cores
