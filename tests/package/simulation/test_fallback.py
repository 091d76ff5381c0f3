"""Where the twins cannot be compiled, the plain rules run, and say so once."""

import os
import pickle
import signal
import subprocess
import sys
from pkgutil import resolve_name

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import asymbook as ab
from asymbook._support import audience, compilation
from asymbook.simulation import fast

MARKET = ab.Market.draw(20, alpha=1.5, rng=0)
# The on-line run passes the end of the first block of random states.
CALLS = """
market, short = ab.Market.draw(12, 1.5, rng=0), {"settle": 300, "measure": 3_000}
results = {
    "online": ab.run_online(market, settle=31_000, measure=4_000, record=99, rng=1),
    "batch": ab.run_batch(market, eta=0.1, u0=1, **short),
    "sweep": ab.sweep([1, 3], eta=0.5, size=100, samples=2, rng=2, **short),
}
"""
LOOPS = """
results["constrained"] = ab.run_constrained(market, eta=0.1, steps=5)
results["effective"] = ab.effective_agent(2, eta=0.2, steps=6, paths=200, rng=0)
"""
SCRIPT = """
import os, pickle, sys, warnings
{breakage}
with warnings.catch_warnings(action="error"):
    import asymbook as ab
    ab.steady_state(1.0)
with warnings.catch_warnings(record=True, action="always") as caught:
    warnings.simplefilter("ignore", ab.ShortRunWarning)
    exec(sys.argv[1])
pickle.dump((results, [warning.message for warning in caught]), sys.stdout.buffer)
"""
# What breaks, what the warning must then name, and whether it stops all compilation.
BREAKAGES = {
    "import": ("import numba.extending as e; del e.models", "ImportError", False),
    "class": ("import llvmlite.ir as ir; del ir.VectorType", "VectorType", False),
    "compile": (
        "import llvmlite.ir as ir; del ir.IRBuilder.shuffle_vector",
        "shuffle_vector",
        False,
    ),
    "compiler": (
        "import numba.core.compiler as c; del c.compile_extra",
        "compile_extra",
        True,
    ),
    "no numba": ("sys.modules['numba'] = None", "ModuleNotFoundError", True),
    "no jit": ("os.environ['NUMBA_DISABLE_JIT'] = '1'", "NUMBA_DISABLE_JIT", True),
}


@pytest.fixture(scope="module")
def compiled():
    names = {"ab": ab}
    exec(CALLS + LOOPS, names)
    return names["results"]


def assert_same_run(run, expected):
    for name in ("propensities", "investments", "prices", "H", "volatility"):
        assert_allclose(getattr(run, name), getattr(expected, name), 1e-8, 1e-10)


@pytest.mark.filterwarnings("ignore::asymbook.ShortRunWarning")
@pytest.mark.parametrize("name", BREAKAGES)
def test_the_same_results_come_with_one_warning(name, compiled, tmp_path):
    breakage, cause, total = BREAKAGES[name]
    calls = CALLS + LOOPS if total else CALLS
    output = subprocess.check_output(
        [sys.executable, "-c", SCRIPT.format(breakage=breakage), calls],
        env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)},
    )
    results, said = pickle.loads(output)

    costs = ["The games will", "effective_agent and run_constrained will"][: 1 + total]
    for warning, cost in zip(said, costs, strict=True):
        assert type(warning) is RuntimeWarning
        assert cause in str(warning) and cost in str(warning)
    for game in ("online", "batch"):
        assert_same_run(results[game], compiled[game])
    states = [each["online"].trajectory.states for each in (results, compiled)]
    assert_array_equal(*states)
    assert_allclose(results["sweep"].q.values, compiled["sweep"].q.values, 1e-8)
    if total:
        assert_allclose(
            results["constrained"].Q, compiled["constrained"].Q, 1e-8, 1e-10
        )
        for field in ("Q", "G", "d", "varphi"):  # in single precision
            solutions = [
                getattr(each["effective"], field) for each in (results, compiled)
            ]
            assert_allclose(*solutions, rtol=1e-4, atol=1e-4)


ROUNDS = {"settle": 2_000, "measure": 8_000, "record": 1_500, "rng": 0}
STEPS = {"settle": 500, "measure": 3_000, "record": 1_000}
KERNELS = {
    "online.play_naive_rounds": lambda: ab.run_online(MARKET, **ROUNDS),
    "online.play_rounds": lambda: ab.run_online(MARKET, eta=0.5, **ROUNDS),
    "batch.take_steps": lambda: ab.run_batch(MARKET, **STEPS),
    "batch_modes._horizon": lambda: ab.run_batch(MARKET, gamma=0.01, **STEPS),
}


@pytest.mark.parametrize("calls", [1, 3])
@pytest.mark.parametrize("kernel", KERNELS)
def test_the_plain_rule_takes_over_in_the_middle_of_a_run(kernel, calls, monkeypatch):
    """The kernel that measures, and those that leap, are compiled only when reached."""
    wait = 100 if "modes" in kernel else np.inf  # leap often, or never
    monkeypatch.setattr(fast.batch, "_cost_of_leap", lambda *_: wait)
    path = f"asymbook.simulation.fast.{kernel}"
    expected, original, allowed = KERNELS[kernel](), resolve_name(path), [0] * calls

    def fails_later(*arguments):
        if not allowed:
            raise compilation.CompileError("planted")
        allowed.pop()
        return original(*arguments)

    monkeypatch.setattr(path, fails_later)
    monkeypatch.setattr(compilation, "_warned", {})
    with pytest.warns(RuntimeWarning, match="planted"):
        assert_same_run(KERNELS[kernel](), expected)


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
@pytest.mark.parametrize("game", [ab.run_online, ab.run_batch])
def test_the_plain_rules_report_progress_and_stop_for_ctrl_c(game, monkeypatch):
    counts = []

    def update(_, count):
        counts.append(count)
        if len(counts) == 2:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(fast, "available", lambda: False)
    monkeypatch.setattr(audience.Bar, "update", update)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        pytest.raises(KeyboardInterrupt, game, MARKET, settle=1e6)
    finally:
        signal.signal(signal.SIGINT, before)
    assert len(counts) == 2 and 0 < np.max(counts) < 50_000
