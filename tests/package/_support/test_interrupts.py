"""Ctrl-C is a KeyboardInterrupt wherever it lands, and leaves the package working."""

import os
import signal
import subprocess
import sys
import time
from collections import Counter
from pkgutil import resolve_name

import numpy as np
import pytest

import asymbook as ab

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")

# For each line that it reads, this repeats a call, and says how that ended. A second
# line follows the signal, so a call that returns to find it has lost the signal.
VICTIM = """
import os, select, signal, sys, warnings
import numpy as np
from threadpoolctl import threadpool_info, threadpool_limits
import asymbook as ab

signal.signal(signal.SIGINT, signal.default_int_handler)
warnings.simplefilter("ignore", ab.ShortRunWarning)
threadpool_limits(2)
threads = threadpool_info()
market, small = ab.Market.draw(300, rng=0), ab.Market.draw(60, rng=0)
call = eval(f"lambda: {sys.argv[1]}")
if sys.argv[2] == "warm":
    call()
while os.read(0, 1):
    try:
        os.write(1, b"ready\\n")
        while not select.select([0], [], [], 0)[0]:
            call()
        ending = "lost"
    except BaseException as error:
        ending = type(error).__name__
    os.read(0, 1)
    os.write(1, f"{ending}\\n".encode())
call()
assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
assert threadpool_info()[: len(threads)] == threads
"""
CALLS = [
    "ab.run_batch(small, eta=0.1)",
    "ab.run_online(small, eta=0.1, record=1000)",
    "ab.run_constrained(market)",
    "ab.equilibrium(small)",
    "ab.effective_agent(1, steps=30, paths=5000)",
    "ab.sweep([1, 2], samples=50, size=100, settle=100, measure=100)",
    "ab.steady_state(np.linspace(0.1, 2, 50), u0=1)",
    "ab.online_state([0.5, 1, 2], gamma=8)",
]


def endings(call, start, delays, **variables):
    """Send a signal after each delay, and count how the calls ended."""
    pipes = dict.fromkeys(("stdin", "stdout"), subprocess.PIPE)
    command, found = [sys.executable, "-c", VICTIM, call, start], Counter()
    with subprocess.Popen(command, bufsize=0, env=os.environ | variables, **pipes) as p:
        for delay in delays:
            p.stdin.write(b".")
            assert p.stdout.readline() == b"ready\n"
            time.sleep(delay)
            p.send_signal(signal.SIGINT)
            p.stdin.write(b".")
            found[p.stdout.readline().decode().strip()] += 1
    assert p.returncode == 0, found
    return found


@pytest.mark.parametrize("call", CALLS)
def test_every_signal_is_a_keyboard_interrupt(call):
    delays = np.random.default_rng(0).uniform(0, 0.02, 150)
    assert endings(call, "warm", delays) == {"KeyboardInterrupt": 150}


@pytest.mark.parametrize("call", [CALLS[4], CALLS[6]])
def test_so_it_is_while_the_first_call_compiles_and_imports(call, tmp_path):
    delays = np.random.default_rng(0).uniform(0, 0.2, 40)
    found = endings(call, "cold", delays, NUMBA_CACHE_DIR=str(tmp_path))
    assert found == {"KeyboardInterrupt": 40}


MARKET = ab.Market.draw(20, rng=0)
# Something that each call does in every step.
STEPS = {
    "simulation.fast.batch.take_steps": lambda: ab.run_batch(MARKET, gamma=20),
    "simulation.fast.online.play_rounds": lambda: ab.run_online(MARKET, eta=1, rng=0),
    "simulation.constrained.shift_to_mean": lambda: ab.run_constrained(MARKET),
    "simulation.optimum._solve": lambda: ab.equilibrium(MARKET),
    "theory.effective.shift_to_mean": lambda: ab.effective_agent(1, rng=0),
}


@pytest.mark.parametrize("step", STEPS)
def test_the_step_is_finished_and_no_other_begun(step, monkeypatch):
    original, finished = resolve_name(f"asymbook.{step}"), []

    def interrupted(*arguments):
        signal.raise_signal(signal.SIGINT)
        finished.append(step)
        return original(*arguments)

    monkeypatch.setattr(f"asymbook.{step}", interrupted)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        pytest.raises(KeyboardInterrupt, STEPS[step])
        assert len(finished) == 1
        # A handler of the reader's own is obeyed, and so is ignoring the signal.
        heard = []
        for handler in (lambda *_: heard.append(step), signal.SIG_IGN):
            signal.signal(signal.SIGINT, handler)
            STEPS[step]()
            assert signal.getsignal(signal.SIGINT) is handler
        assert heard
    finally:
        signal.signal(signal.SIGINT, before)
