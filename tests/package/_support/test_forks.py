"""A child that is forked while another thread is in the package can use it too."""

import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="forks")

# The other thread is held inside a function until the fork is over, or for a second
# if the fork waits for it.
SCRIPT = """
import faulthandler, io, os, signal, sys, threading
from threadpoolctl import threadpool_info, threadpool_limits
import asymbook as ab

signal.signal(signal.SIGINT, signal.default_int_handler)
threadpool_limits(2)
threads = threadpool_info()
sys.stderr = type("Terminal", (io.StringIO,), {"isatty": lambda _: True})()
market = ab.Market.draw(10, rng=0)
place, call, forker = sys.argv[1], eval(f"lambda: {sys.argv[2]}"), sys.argv[3]
inside, forked, endings = threading.Event(), threading.Event(), []

def pause(frame, event, argument):
    if f"{frame.f_globals.get('__name__')}.{frame.f_code.co_name}".endswith(place):
        sys.settrace(None)
        inside.set()
        forked.wait(1)

def work():
    sys.settrace(pause)
    call()

def fork():
    assert inside.wait(100)
    if not (child := os.fork()):
        faulthandler.dump_traceback_later(100, exit=True, file=2)  # only for a hang
        call()
        whole = threadpool_info()[: len(threads)] == threads
        whole &= signal.getsignal(signal.SIGINT) is signal.default_int_handler
        os._exit(0 if whole else 2)
    forked.set()
    endings.append(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))

first, second = (fork, work) if forker == "main" else (work, fork)
other = threading.Thread(target=second)
other.start(), first(), other.join()
sys.stderr = sys.__stderr__
assert endings == [0], endings
"""


@pytest.mark.parametrize(
    ("place", "call", "forker"),
    [
        ("threads._libraries", "ab.equilibrium(market)", "main"),
        ("threads._restore", "ab.equilibrium(market)", "main"),
        ("optimum._newton", "ab.equilibrium(market)", "main"),
        ("optimum._newton", "ab.equilibrium(market)", "other"),
        ("audience._draw", "ab.steady_state([1, 2])", "main"),
        ("caching.load_overload", "ab.run_constrained(market, steps=1)", "main"),
        ("optimize._minimize.<module>", "ab.steady_state(1)", "main"),
    ],
)
def test_the_child_neither_hangs_nor_keeps_a_setting(place, call, forker):
    subprocess.run([sys.executable, "-c", SCRIPT, place, call, forker], check=True)
