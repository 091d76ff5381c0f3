"""Every public function refuses bad input by name, and accepts what students type."""

import collections
import copy
import dataclasses
import inspect
import re
import tracemalloc
from fractions import Fraction
from math import inf, nan

import numpy as np
import pytest

import asymbook as ab

pytestmark = pytest.mark.filterwarnings("ignore::asymbook.ShortRunWarning")

MARKET = ab.Market([[1, 1], [1, -1], [-1, 1]], [1.5, 1.0, 0.5])
SHORT = {"settle": 2, "measure": 4}

# A cheap call of each function that works, with a value for every argument.
MODEL = {"lam": 2.0, "rbar": 1.0, "eta": 1.0, "gamma": 1.0, "u0": 1.0}
GAME = {"market": MARKET, "eta": 1.0, "gamma": 1.0, "u0": 1.0}
CALLS = {
    "Market": (ab.Market, {"signals": [[1, -1], [1, 1]], "returns": [1.0, 2.0]}),
    "Market.draw": (
        ab.Market.draw,
        {"agents": 10, "alpha": 2.0, "lam": 2.0, "rbar": 1.0, "rng": 1},
    ),
    "Estimate.of": (ab.Estimate.of, {"values": [1.0, 2.0]}),
    "Market.prices": (MARKET.prices, {"investments": [[1.0, 2.0], [0.0, 3.0]]}),
    "run_online": (
        ab.run_online,
        GAME | SHORT | {"states": [0, 1, 2, 0, 1, 2], "record": 2, "rng": 1},
    ),
    "run_batch": (ab.run_batch, GAME | SHORT | {"record": 2}),
    "run_constrained": (
        ab.run_constrained,
        GAME | {"steps": 1, "field": [[[1.0, 0.0], [0.0, 2.0]]]},
    ),
    "equilibrium": (ab.equilibrium, {"market": MARKET, "eta": 1.0, "u0": 1.0}),
    "sweep": (
        ab.sweep,
        MODEL
        | SHORT
        | {"alphas": [1.0, 2.0], "dynamics": "online", "size": 16, "samples": 2}
        | {"rng": 1, "executor": None},
    ),
    "steady_state": (ab.steady_state, MODEL | {"alpha": 2.0}),
    "online_state": (
        ab.online_state,
        {"alpha": 2.0, "lam": 2.0, "rbar": 1.0, "gamma": 1.0, "u0": 1.0},
    ),
    "SteadyState.investments": (ab.steady_state(1).investments, {"noise": [0.0, 1.0]}),
    "alpha_c": (ab.alpha_c, {"lam": 2.0, "rbar": 1.0}),
    "alpha_star": (ab.alpha_star, {"lam": 2.0, "rbar": 1.0}),
    "tail_moments": (ab.tail_moments, {"tau": [1.0, 5.0]}),
    "pocket": (ab.pocket, {"eta": 1.0, "lam": 9.0, "rbar": 1.0}),
    "effective_agent": (
        ab.effective_agent,
        MODEL | {"alpha": 1.0, "steps": 2, "paths": 200, "rng": 1},
    ),
}

NOT_A_NUMBER = [nan, inf, -inf, 10**400, "1", None, 1j, True, [1.0, 2.0, 3.0]]
POSITIVE, COUNT = [*NOT_A_NUMBER, 0, -1], [nan, inf, "1", True, [1], -1, 2.5]
BAD = {
    "alpha": POSITIVE,
    "lam": POSITIVE,
    "rbar": POSITIVE,
    "gamma": POSITIVE,
    "eta": [*NOT_A_NUMBER, -0.1],
    "u0": NOT_A_NUMBER,
    "agents": [*COUNT, 0, None],
    "settle": COUNT,
    "measure": [*COUNT, 0],
    "record": [*COUNT, 0],
    "steps": [*COUNT, 0, None],
    "paths": [*COUNT, 10, None],
    "size": [*COUNT, 0, None],
    "samples": [*COUNT, 1, None],
    "rng": [-1, 0.5, "seed"],
    "market": [None, 100, ab.Market, MARKET.signals],
    "signals": [[[1, 0], [1, 1]], [[1, nan], [1, 1]], [1, -1], [[1], [1, 1]], [], "+-"],
    "returns": [[1.0], [1.0, nan], [[1.0, 2.0]], 1.0, None],
    "investments": [[1.0, 2.0], np.ones((2, 3)), [[1, inf], [0, 0]], None],
    "states": [[0, 1], [0, 1, 2, 3, 0, 0], [-1] * 6, [0.5] * 6, [nan] * 6, "012012"],
    "field": [np.ones((2, 2)), np.full((1, 2, 2), nan), "none"],
    "alphas": [[], [1, 0], [1, nan], [[1, 2]], "1", None],
    "values": [1.0, [], [1.0], [[1], [2]], [1, nan], [[1, 2], [1]], "12", None],
    "noise": [[0, nan], "0", None],
    "tau": [[0, nan], inf, "0", None, 1j],
    "dynamics": ["on-line", None, ab.run_batch],
    "executor": [4, "dask"],
}
BROADCASTING = ("steady_state", "online_state", "alpha_c", "alpha_star")
ARGUMENTS = [(call, name) for call, (_, good) in CALLS.items() for name in good]


def attempt(call, **changes):
    function, good = CALLS[call]
    return function(**(good | changes))


def contents(result):
    if dataclasses.is_dataclass(result):
        return [contents(getattr(result, f.name)) for f in dataclasses.fields(result)]
    return result


def test_the_table_has_every_argument_of_every_numerical_function():
    functions = {name for name in ab.__all__ if inspect.isfunction(getattr(ab, name))}
    assert functions - set(CALLS) == {
        "ask",
        "ask_number",
        "checking",
        "feedback",
        "keep_answers_apart",
        "explore",
        "folded",
        "progress",
    }
    for function, good in CALLS.values():
        assert set(inspect.signature(function).parameters) == set(good)


@pytest.mark.parametrize(("call", "name"), ARGUMENTS)
def test_a_bad_value_is_refused_by_name(call, name):
    for value in BAD[name]:
        if call in BROADCASTING and value == [1.0, 2.0, 3.0]:
            continue
        with pytest.raises((ValueError, TypeError), match=rf"^{name} must .*, got \S"):
            attempt(call, **{name: value})


def with_a_mask(value):
    """Ways to type the value with its first entry masked."""
    whole = np.ma.array(value, mask=False)
    whole.mask.flat[0] = True
    if not whole.ndim:
        return [whole, np.ma.masked]
    holder = np.empty(len(whole), object)
    for row, each in enumerate(whole):
        holder[row] = each
    return [whole, list(whole), tuple(whole), collections.deque(whole), holder]


@pytest.mark.parametrize(("call", "name"), ARGUMENTS)
def test_a_masked_entry_is_refused_by_name(call, name):
    value = CALLS[call][1][name]
    numerical = isinstance(value, int | float | list)
    for typed in with_a_mask(value) if numerical else [np.ma.masked]:
        with pytest.raises((ValueError, TypeError), match=rf"^{name} must ") as caught:
            attempt(call, **{name: typed})
        assert "masked" in str(caught.value) or not numerical


def spellings(name, value):
    """Other ways to type the same value."""
    if name == "rng":
        return [np.int32(value), np.random.default_rng(value)]
    if isinstance(value, list):
        array = np.array(value)
        strided = np.repeat(array, 2, axis=-1)[..., ::2]
        kinds = (int, np.int8, np.float32, float)
        return [
            tuple(value),
            strided,
            np.ma.array(array, mask=False),
            np.asfortranarray(array),
            *map(array.astype, kinds),
        ]
    if isinstance(value, int | float):
        return [kind(value) for kind in (int, float, np.int64, np.float32, np.array)]
    return []


@pytest.mark.parametrize("call", CALLS)
def test_the_type_of_a_number_makes_no_difference_and_inputs_are_left_alone(call):
    expected = contents(attempt(call))
    for name, value in CALLS[call][1].items():
        for typed in spellings(name, value):
            before = copy.deepcopy(typed)
            np.testing.assert_equal(contents(attempt(call, **{name: typed})), expected)
            if isinstance(typed, np.ndarray):
                assert typed.flags.writeable and np.array_equal(typed, before)


@pytest.mark.parametrize(
    ("call", "name", "typed", "meant"),
    [
        ("Market.draw", "agents", 1e2, 100),
        ("steady_state", "alpha", Fraction(1, 2), 0.5),
        ("sweep", "alphas", 2, [2.0]),
        ("sweep", "alphas", range(1, 3), [1.0, 2.0]),
        ("run_online", "states", [2.0] * 6, [2] * 6),
        ("run_batch", "gamma", [2, 2], 2.0),
        *((call, "eta", [2, 2], 2.0) for call in CALLS if "market" in CALLS[call][1]),
        ("run_batch", "u0", [[3, 3], [-3, -3]], 3.0),
    ],
)
def test_shorthand(call, name, typed, meant):
    results = (contents(attempt(call, **{name: value})) for value in (typed, meant))
    np.testing.assert_equal(*results)


@pytest.mark.parametrize("call", BROADCASTING)
def test_the_solvers_take_their_arguments_by_position(call):
    function, good = CALLS[call]
    order = [name for name in ("alpha", *MODEL) if name in good]
    values = dict(zip(order, [0.4, 2.0, 1.5, 0.25, 0.5, 3.0], strict=False))
    np.testing.assert_equal(
        contents(function(*values.values())), contents(function(**values))
    )


@pytest.mark.parametrize(
    ("call", "changes", "message"),
    [
        ("steady_state", {"eta": -0.25}, "eta must be 0 or greater, got -0.25"),
        ("Market.draw", {"alpha": 0.01}, "alpha=0.01 gives no states with agents=10"),
        ("Market", {"signals": [[1, 0], [1, 1]]}, "must all be +1 or -1, got 0"),
        ("Market", {"returns": [1, nan]}, "must be finite, got nan at returns[1]"),
        ("run_batch", {"eta": [0, -1]}, "must be 0 or greater, got -1 at eta[1]"),
        ("run_batch", {"u0": [[0, 0], [inf, 0]]}, "got inf at u0[1, 0]"),
        ("run_batch", {"eta": np.ma.masked_less([1, 0], 1)}, "masked value at eta[1]"),
        ("run_batch", {"u0": [[0, 0], [np.ma.masked, 0]]}, "masked value at u0[1, 0]"),
        ("pocket", {"eta": 0}, "eta must be greater than 0, got 0"),
        ("alpha_c", {"lam": 1e200}, "lam/rbar must lie between"),
        ("steady_state", {"alpha": 0.3, "eta": 5e-324}, "beyond double precision"),
        ("online_state", {"gamma": 1e300}, "gamma=1e+300, u0=1 could not be found"),
        ("online_state", {"lam": 1e200, "rbar": 1e200}, "could not be found"),
        ("steady_state", {"lam": 1e200}, "beyond double precision"),
        ("steady_state", {"alpha": 0.1, "eta": 0, "u0": 1e300}, "beyond double"),
    ],
)
def test_the_message_says_what_is_allowed(call, changes, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        attempt(call, **changes)


@pytest.mark.parametrize(
    ("call", "changes"),
    [
        ("Market.draw", {"agents": 1e6}),
        ("run_online", {"measure": 1e12, "states": None}),
        ("run_batch", {"measure": 1e12}),
        ("run_constrained", {"steps": 1e7, "field": None}),
        ("sweep", {"size": 1e12}),
        ("sweep", {"samples": 1e12}),
        ("effective_agent", {"steps": 1e5, "paths": 1e7}),
    ],
)
def test_a_huge_request_is_refused_before_it_allocates(call, changes, monkeypatch):
    monkeypatch.delenv("ASYMBOOK_MEMORY_GB", raising=False)
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=r"about \S+ GB .* limit of 2 GB"):
            attempt(call, **changes)
        assert tracemalloc.get_traced_memory()[1] < 1e7
    finally:
        tracemalloc.stop()


def test_the_memory_limit_is_a_setting(monkeypatch):
    market = ab.Market.draw(100, rng=0)
    monkeypatch.setenv("ASYMBOOK_MEMORY_GB", "0.0005")
    with pytest.raises(ValueError, match=r"limit of 0\.0005 GB.*ASYMBOOK_MEMORY_GB"):
        ab.equilibrium(market)
    for setting in ("lots", "0", "nan"):
        monkeypatch.setenv("ASYMBOOK_MEMORY_GB", setting)
        with pytest.raises(ValueError, match=f"ASYMBOOK_MEMORY_GB must .* '{setting}'"):
            ab.Market.draw(10)


@pytest.mark.parametrize("call", CALLS)
def test_results_are_frozen_and_print_briefly(call):
    result = attempt(call)
    assert len(repr(result)) < 600 and " at 0x" not in repr(result)
    if dataclasses.is_dataclass(result):
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(result, dataclasses.fields(result)[0].name, 0)
