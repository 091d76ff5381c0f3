"""A mean that carries its error."""

import math
from collections.abc import Iterable, Iterator, ValuesView
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from .._support.checks import Floats
from .._support.result import Result


@dataclass(frozen=True, repr=False, eq=False)
class Estimate(Result):
    """An average over independent samples, such as markets.

    Attributes
    ----------
    mean, error
        The mean and its standard error. Each has the shape of ``values`` without the
        last axis, so a flat list of samples gives two numbers.
    values
        What each sample gave, with the samples along the last axis.
    """

    mean: Floats
    error: Floats
    values: Floats

    @classmethod
    def of(cls, values: ArrayLike | Iterable[Any]) -> "Estimate":
        """The mean of n samples along the last axis, and its standard error.

        The error is s/√n, where s² = Σ (value − mean)²/(n − 1). It assumes that the
        samples are independent, which successive rounds of one run are not. True and
        False count as 1 and 0, and so give a fraction.

        Examples
        --------
        >>> q = ab.Estimate.of([1.0, 2.0, 6.0])
        >>> print(f"{q.mean:.1f} ± {q.error:.1f}")
        3.0 ± 1.5
        >>> ab.Estimate.of([[1, 3], [10, 20]]).error
        array([1., 5.])
        """
        given: Any = (
            list(values) if isinstance(values, Iterator | ValuesView) else values
        )
        with suppress(ValueError):  # rows of unequal length are refused below
            if np.asarray(given).dtype == bool:
                given = np.asarray(given, dtype=float)
        samples = checks.array("values", given)
        if samples.ndim == 0 or samples.shape[-1] < 2:
            raise ValueError(
                "values must have at least 2 samples along the last axis, so that "
                f"there is an error, got shape {samples.shape}"
            )
        error = samples.std(axis=-1, ddof=1) / math.sqrt(samples.shape[-1])
        return cls(samples.mean(axis=-1), error, samples)
