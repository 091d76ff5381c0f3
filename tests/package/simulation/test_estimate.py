"""A mean and its standard error."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import sem

import asymbook as ab


@pytest.mark.parametrize("shape", [(2,), (7,), (3, 5), (2, 3, 4)])
def test_it_agrees_with_scipy_along_the_last_axis(shape):
    values = np.random.default_rng(0).normal(size=shape)
    estimate = ab.Estimate.of(values)
    assert_allclose(estimate.mean, np.average(values, axis=-1))
    assert_allclose(estimate.error, sem(values, axis=-1))
    assert np.shape(estimate.error) == shape[:-1]
    assert not np.shares_memory(estimate.values, values)


@pytest.mark.parametrize(
    "values", [[True, False], (n for n in (1, 0)), {"a": 1, "b": 0}.values(), range(2)]
)
def test_what_students_type_gives_plain_numbers(values):
    estimate = ab.Estimate.of(values)
    assert isinstance(estimate.mean, float) and isinstance(estimate.error, float)
    assert (estimate.mean, estimate.error) == pytest.approx((0.5, 0.5))


def test_no_rows_give_no_estimates():
    assert ab.Estimate.of(np.empty((0, 5))).error.shape == (0,)
