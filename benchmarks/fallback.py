"""What each call costs where nothing can be compiled."""

import multiprocessing
import os
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any
from unittest.mock import patch

from numpy.testing import assert_allclose

import asymbook as ab
from asymbook._support.checks import Floats

from .games import MARKET
from .timing import Clock, Row, best_times

CALLS: dict[str, partial[Any]] = {
    "`run_online`, N=Ω=100, 200,000 rounds": partial(ab.run_online, MARKET, rng=0),
    "`run_batch`, N=Ω=100, 30,000 steps": partial(ab.run_batch, MARKET),
    "`run_constrained`, N=Ω=100, 100 steps": partial(ab.run_constrained, MARKET),
    "`effective_agent`, α=1, 30 steps, 2,000 paths": partial(
        ab.effective_agent, 1.0, steps=30, paths=2_000, rng=0
    ),
}


def rows(clock: Clock) -> Iterator[Row]:
    spawn = multiprocessing.get_context("spawn")  # Numba reads the variable on import
    with ProcessPoolExecutor(1, spawn) as pool:
        for work in CALLS:
            ours, expected = _measure(work, clock)
            with patch.dict(os.environ, NUMBA_DISABLE_JIT="1"):
                theirs, found = pool.submit(_measure, work, clock).result()
            assert_allclose(found, expected, atol=1e-2 if "paths" in work else 1e-7)
            yield Row.against(work, ours, "not compiled", theirs)


def _measure(work: str, clock: Clock) -> tuple[float, Floats]:
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        propensities = CALLS[work]().propensities
    return best_times([CALLS[work]], clock, repeats=3)[0], propensities
