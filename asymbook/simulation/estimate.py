"""A mean that carries its error."""

from __future__ import annotations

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
    """An average over independent samples, such as markets, as in chapter 2.

    Attributes
    ----------
    mean, error
        The mean and its standard error. Each has the shape of ``values`` without the
        last axis, so a flat list of samples gives two numbers.
    values
        What each sample gave, with the samples along the last axis. It is a masked
        array if any sample was masked.
    """

    mean: Floats
    error: Floats
    values: Floats

    @classmethod
    def of(cls, values: ArrayLike | Iterable[Any]) -> Estimate:
        """The mean of n samples along the last axis, and its standard error.

        The error is s/√n, where s² = Σ (value − mean)²/(n − 1). It assumes that the
        samples are independent, which successive rounds of one run are not. True and
        False count as 1 and 0, and so give a fraction. Masked samples are left out,
        so n may differ from row to row.

        Examples
        --------
        >>> q = ab.Estimate.of([1.0, 2.0, 6.0])
        >>> print(f"{q.mean:.1f} ± {q.error:.1f}")
        3.0 ± 1.5
        >>> ab.Estimate.of([[1, 3], [10, 20]]).error
        array([1., 5.])
        >>> print(ab.Estimate.of(np.ma.masked_invalid([1, 2, np.nan])).mean)
        1.5
        """
        given: Any = (
            list(values) if isinstance(values, Iterator | ValuesView) else values
        )
        masked = list(checks.masked_entries(given))
        given = checks.filled(given)
        with suppress(ValueError):  # rows of unequal length are refused below
            if np.asarray(given).dtype == bool:
                given = np.asarray(given, dtype=float)
        samples = checks.array("values", given)
        if samples.ndim == 0 or samples.shape[-1] < 2:
            raise ValueError(
                "values must have at least 2 samples along the last axis, so that "
                f"there is an error, got shape {samples.shape}"
            )
        kept = np.ones(samples.shape, bool)
        for index in masked:
            kept[index] = False
        n = kept.sum(axis=-1)
        checks.require("values", n, n >= 2, "have at least 2 samples left unmasked")
        mean = samples.mean(axis=-1, where=kept)
        error = samples.std(axis=-1, ddof=1, where=kept) / np.sqrt(n)
        return cls(mean, error, np.ma.array(samples, mask=~kept) if masked else samples)
