"""The theory takes arrays, and gives at each point what it gives for one number."""

import pickle
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import mutually_broadcastable_shapes
from numpy.testing import assert_allclose, assert_array_equal

import asymbook as ab
from asymbook.theory import steady

FIELDS = ("phase", "q", "H", "chi", "varphi", "phi0", "phi2")
VALUES = {
    "alpha": [0.2, 0.5, 1, 3],
    "lam": [0.5, 1, 2],
    "rbar": [1, 2],
    "eta": [0, 0, 0.01, 0.5],
    "gamma": [0.5, 1],
    "u0": [0, 2, -1],
}


@settings(derandomize=True, database=None, deadline=None, max_examples=60)
@given(
    mutually_broadcastable_shapes(num_shapes=6, max_dims=3, min_side=0, max_side=3),
    st.integers(0, 2**32),
)
def test_each_entry_is_the_solution_at_that_point(shapes, seed):
    random, shape = np.random.default_rng(seed), shapes.result_shape
    pairs = zip(VALUES.items(), shapes.input_shapes, strict=True)
    arguments = {name: random.choice(values, size) for (name, values), size in pairs}
    state = ab.steady_state(**arguments)
    assert all(np.shape(getattr(state, name)) == shape for name in FIELDS)
    noise = random.normal(size=shape)
    for index in np.ndindex(shape):
        point = {
            n: float(np.broadcast_to(a, shape)[index]) for n, a in arguments.items()
        }
        alone = ab.steady_state(**point)
        for name in FIELDS:
            assert np.asarray(getattr(state, name))[index] == getattr(alone, name)
        assert_array_equal(
            state.investments(noise)[:, *index], alone.investments(noise[index])
        )


def test_a_curve_follows_the_closed_forms():
    alphas, lams = np.linspace(4, 9, 6), np.array([[0.5], [1], [2]])
    assert_allclose(ab.steady_state(alphas, lam=lams).q, lams**2 / (alphas - 1))
    assert_allclose(ab.alpha_star(lams, [1, 2]), 1 + 2 / np.pi * (lams / [1, 2]) ** 2)
    beside = ab.steady_state(ab.alpha_c(lams) * [0.999, 1.001], lam=lams)
    assert beside.phase.tolist() == 3 * [["NE", "1+0"]]


def test_numbers_give_plain_numbers_and_empty_arrays_give_empty_arrays():
    state = ab.steady_state(np.float64(1))
    assert [type(getattr(state, name)) for name in FIELDS] == [str] + 6 * [float]
    assert type(ab.alpha_c()) is type(ab.alpha_star(np.array(1))) is float
    assert ab.alpha_c([]).shape == ab.alpha_star([]).shape == (0,)
    assert ab.steady_state([]).phase.shape == ab.steady_state([]).q.shape == (0,)


def test_an_array_of_states_prints_and_pickles():
    state = pickle.loads(pickle.dumps(ab.steady_state([1, 2])))
    assert "phase=[1+0, 2],\n    q=[1.998, 1]," in repr(state)
    assert state.investments(1.0).shape == (2, 2)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: ab.steady_state([1, 0, 2]), "greater than 0, got 0 at alpha[1]"),
        (lambda: ab.steady_state(1, eta=[[0], [np.nan]]), "got nan at eta[1, 0]"),
        (lambda: ab.steady_state([1, "2"]), "real numbers, got '2' at alpha[1]"),
        (lambda: ab.alpha_c([1, -1]), "lam must be greater than 0, got -1 at lam[1]"),
        (
            lambda: ab.steady_state([1, 2], u0=[1, 2, 3]),
            "(2,) of alpha, got shape (3,)",
        ),
        (lambda: ab.alpha_star([1, 2], [1, 2, 3]), "rbar must have a shape that"),
        (lambda: ab.steady_state([1, 2]).investments([0] * 3), "noise must have a"),
        (lambda: ab.steady_state(1, lam=[1, 1e200], eta=1), "This is entry [1] of"),
        (lambda: ab.steady_state(np.ones(10**5), lam=np.ones((10**5, 1))), "GB"),
    ],
)
def test_a_mistake_names_the_argument_and_the_entry(mistake, message):
    with pytest.raises((ValueError, TypeError), match=re.escape(message)):
        mistake()


def test_the_quick_search_for_a_biased_start_agrees_with_the_sure_one(monkeypatch):
    random = np.random.default_rng(0)
    lam, u0 = np.exp(random.uniform(-2, 2, (2, 150)))
    alpha = ab.alpha_c(lam) * random.uniform(0.02, 1, 150)
    assert sum(map(bool, map(steady._guess_biased, alpha, lam, u0))) > 100
    quick = ab.steady_state(alpha, lam=lam, u0=u0)
    monkeypatch.setattr(steady, "_guess_biased", lambda *_: None)
    sure = ab.steady_state(alpha, lam=lam, u0=u0)
    assert_allclose([quick.q, quick.phi0], [sure.q, sure.phi0], rtol=1e-8, atol=1e-10)
