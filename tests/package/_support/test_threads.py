"""BLAS has one thread during every call, and the reader's setting after it."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import asymbook as ab
from asymbook._support import checks
from asymbook._support.threads import one_blas_thread

MARKET = ab.Market.draw(8, rng=0)
CALLS = {
    "prices": lambda: MARKET.prices([[1] * 8] * 2),
    "run_online": lambda: ab.run_online(MARKET, rng=0),
    "run_batch": lambda: ab.run_batch(MARKET),
    "run_constrained": lambda: ab.run_constrained(MARKET, steps=2),
    "equilibrium": lambda: ab.equilibrium(MARKET),
    "effective_agent": lambda: ab.effective_agent(1, steps=2, paths=100, rng=0),
    "sweep": lambda: ab.sweep(1, size=64, samples=2, rng=0),
}


def threads():
    return {i["num_threads"] for i in threadpool_info() if i["user_api"] == "blas"}


@pytest.fixture(autouse=True)
def the_reader_asks_for_three():
    with threadpool_limits(3):
        if threads() != {3}:
            pytest.skip("this BLAS has no threads that can be set")
        yield
        assert threads() == {3}
        with threadpool_limits(2):  # and the reader can still change it
            assert threads() == {2}


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize("ending", [None, ValueError, KeyboardInterrupt])
def test_a_call_has_one_thread_however_it_ends(name, ending, monkeypatch):
    # Each call asks one of these before its linear algebra, a sweep in its workers.
    spied = "memory_limit" if name == "effective_agent" else "numeric"
    original, seen = getattr(checks, spied), []

    def spy(*arguments):
        if arguments[:1] not in (("alphas",), ("values",)):
            seen.append(threads())
            if ending:
                raise ending
        return original(*arguments)

    monkeypatch.setattr(checks, spied, spy)
    if ending:
        pytest.raises(ending, CALLS[name])
    else:
        CALLS[name]()
    assert seen and all(count == {1} for count in seen)


def test_the_first_of_two_overlapping_calls_may_be_the_first_to_end():
    first_in, second_in, first_out = (threading.Event() for _ in range(3))

    def first():
        with one_blas_thread():
            first_in.set()
            second_in.wait()
        first_out.set()

    def second():
        first_in.wait()
        with one_blas_thread():
            second_in.set()
            first_out.wait()
            return threads()

    with ThreadPoolExecutor(2) as pool:
        assert [job.result() for job in [*map(pool.submit, (first, second))]][1] == {1}
        assert threads() == {3}


def test_many_overlapping_calls_leave_the_setting_alone():
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda call: call(), 3 * list(CALLS.values())))
        assert threads() == {3}
