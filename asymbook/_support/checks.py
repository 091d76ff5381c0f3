"""Turn what a reader types into clean values, or say what is wrong with it."""

import math
import numbers
import os
import reprlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Seed = int | np.integer | np.random.SeedSequence | np.random.Generator | None

MEMORY_VARIABLE = "ASYMBOOK_MEMORY_GB"
DEFAULT_MEMORY_GB = 2.0  # about what Binder allows


def real(name: str, value: Any) -> float:
    """A finite number."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be one real number, got {reprlib.repr(value)}")
    try:
        number = float(value)
    except OverflowError:  # a Python integer has no largest value
        number = math.inf
    if not math.isfinite(number):
        raise ValueError(f"{name} must be finite, got {number}")
    return number


def positive(name: str, value: Any) -> float:
    number = real(name, value)
    if number <= 0:
        raise ValueError(f"{name} must be greater than 0, got {value}")
    return number


def non_negative(name: str, value: Any) -> float:
    number = real(name, value)
    if number < 0:
        raise ValueError(f"{name} must be 0 or greater, got {value}")
    return number


def count(name: str, value: Any, minimum: int = 1) -> int:
    """A whole number, which may be typed as 1e4."""
    number = real(name, value)
    if not number.is_integer() or number < minimum:
        raise ValueError(
            f"{name} must be a whole number, at least {minimum}, got {value}"
        )
    return int(number)


def numeric(name: str, values: ArrayLike) -> NDArray[Any]:
    """An array of real numbers in its own type. It may be the caller's array."""
    try:
        given = np.asarray(values)
    except ValueError:
        raise ValueError(
            f"{name} must have rows of equal length, got {reprlib.repr(values)}"
        ) from None
    if given.dtype.kind not in "iuf":
        raise TypeError(f"{name} must hold real numbers, got {reprlib.repr(values)}")
    return given


def array(name: str, values: ArrayLike) -> Floats:
    """A fresh array of finite numbers."""
    result = np.array(numeric(name, values), dtype=np.float64, order="C")
    finite = np.isfinite(result)
    if not finite.all():
        raise ValueError(f"{name} must be finite, got {result[~finite][0]}")
    return result


def positive_array(name: str, values: ArrayLike) -> Floats:
    result = array(name, values)
    if (result <= 0).any():
        raise ValueError(f"{name} must be greater than 0, got {result.min()}")
    return result


def generator(rng: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(
            "rng must be a non-negative integer, a numpy Generator or None, "
            f"got {reprlib.repr(rng)}"
        ) from None


def memory_limit() -> float:
    """The most that one call may allocate, in bytes."""
    setting = os.environ.get(MEMORY_VARIABLE, str(DEFAULT_MEMORY_GB))
    try:
        return 1e9 * positive(MEMORY_VARIABLE, float(setting))
    except ValueError:
        raise ValueError(
            f"{MEMORY_VARIABLE} must be a positive number of gigabytes, got {setting!r}"
        ) from None


def fits_in_memory(request: str, size: float) -> None:
    """Refuse a request of `size` bytes before any of it is allocated."""
    limit = memory_limit()
    if size > limit:
        raise ValueError(
            f"{request} would need about {size / 1e9:.3g} GB of memory, over the limit "
            f"of {limit / 1e9:g} GB. Ask for less, or set the environment variable "
            f"{MEMORY_VARIABLE} to a larger number."
        )
