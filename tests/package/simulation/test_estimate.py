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


ROWS = np.ma.masked_invalid([[1, 2, np.nan, 6], [np.inf, 10, 20, np.nan]])


@pytest.mark.parametrize("values", [ROWS, list(ROWS), [list(row) for row in ROWS]])
def test_masked_samples_are_left_out_row_by_row(values):
    estimate = ab.Estimate.of(values)
    assert_allclose(estimate.mean, [3, 15])
    assert_allclose(estimate.error, [sem([1, 2, 6]), sem([10, 20])])
    assert estimate.values.tolist() == ROWS.tolist()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "values",
    [
        np.ma.masked_greater([1, 0, 1000], 2),
        [1, 0, np.ma.masked],
        iter([True, False, np.ma.masked]),
        np.ma.array([True, False, True], mask=[0, 0, 1]),
        np.ma.masked_object(np.array([1, 0, None]), None),
    ],
)
def test_a_masked_sample_counts_for_nothing(values):
    estimate = ab.Estimate.of(values)
    assert isinstance(estimate.mean, float) and isinstance(estimate.error, float)
    assert (estimate.mean, estimate.error) == pytest.approx((0.5, 0.5))
    assert "values=[1, 0, --]" in repr(estimate)


def test_every_row_needs_two_samples_that_are_not_masked():
    with pytest.raises(ValueError, match=r"left unmasked, got 1 at values\[1\]"):
        ab.Estimate.of(ROWS[:, :2])


def test_no_rows_give_no_estimates():
    assert ab.Estimate.of(np.empty((0, 5))).error.shape == (0,)
