"""The tail moments against quadrature."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import quad

import asymbook as ab

pytestmark = pytest.mark.filterwarnings("error")


def by_quadrature(n, tau):
    """(9.5) over v = ζ − τ, with the largest value of the exponent taken outside."""
    top = max(tau, 0)

    def integrand(v):
        return v**n * np.exp((top**2 - (v + tau) ** 2) / 2)

    end = max(-tau, 0) + 12
    integral = quad(integrand, 0, end, epsabs=0, epsrel=1e-12, limit=200)[0]
    return 2 * integral * np.exp(-(top**2) / 2) / np.sqrt(2 * np.pi)


@pytest.mark.parametrize(
    "tau", [-40, -8, -2.5, -0.3, 0, 1e-9, 0.5, 2, 3.99, 4, 4.01, 6, 10, 20, 30, 36]
)
def test_moments_are_the_integrals(tau):
    expected = [by_quadrature(n, tau) for n in range(3)]
    assert_allclose(ab.tail_moments(tau), expected, rtol=1e-11)


def test_the_far_tail_falls_to_zero_and_never_below():
    moments = np.array(ab.tail_moments(np.r_[np.linspace(3, 45, 20_001), 1e200]))
    assert (moments >= 0).all() and (np.diff(moments) <= 0).all()
    assert not moments[:, -1].any()


@pytest.mark.parametrize("tau", [[[-1, 0, 3], [5, 9, 50]], range(3), [7.0], []])
def test_an_array_gives_what_its_entries_give(tau):
    moments = np.array(ab.tail_moments(tau))
    assert moments.shape == (3, *np.shape(tau))
    for index, each in np.ndenumerate(np.array(tau)):
        assert_allclose(moments[:, *index], ab.tail_moments(each), rtol=1e-13)


@pytest.mark.parametrize("tau", [1, 7.0, np.float32(5), np.array(-2.0)])
def test_a_number_gives_numbers(tau):
    assert all(isinstance(moment, float) for moment in ab.tail_moments(tau))


def test_the_input_is_left_alone():
    tau = np.array([-50.0, 50.0])
    ab.tail_moments(tau)
    assert_array_equal(tau, [-50, 50])


@pytest.mark.parametrize(
    ("tau", "error"),
    [
        (np.nan, ValueError),
        ([0, np.inf], ValueError),
        ([[1, 2], [3]], ValueError),
        (np.ma.masked_equal([1, 2], 2), ValueError),
        ("1", TypeError),
        (None, TypeError),
        (1j, TypeError),
    ],
)
def test_bad_input_is_named(tau, error):
    with pytest.raises(error, match="^tau must"):
        ab.tail_moments(tau)
