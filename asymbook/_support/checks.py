"""Turn what a reader types into clean values, or say what is wrong with it."""

import itertools
import math
import numbers
import os
import reprlib
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Seed = int | np.integer | np.random.SeedSequence | np.random.Generator | None

MEMORY_VARIABLE = "ASYMBOOK_MEMORY_GB"
DEFAULT_MEMORY_GB = 2.0  # about what Binder allows


def _is_real(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _as_float(value: Any) -> float:
    try:
        return float(value)
    except OverflowError:  # a Python integer has no largest value
        return math.inf


def _is_nested(values: Any) -> bool:
    """Whether this is a list, or the like, that could have a masked array inside."""
    if isinstance(values, np.ndarray):
        return values.dtype == object and values.ndim > 0
    if isinstance(values, str | range | memoryview) or not isinstance(values, Sequence):
        return False
    return any(issubclass(t, np.ndarray | Sequence) for t in set(map(type, values)))


def masked_entries(values: Any) -> Iterator[tuple[int, ...]]:
    """The index of each. NumPy drops masks when it makes a plain array."""
    if isinstance(values, np.ma.MaskedArray):
        yield from map(tuple, np.argwhere(np.ma.getmaskarray(values)).tolist())
    elif _is_nested(values):
        for row, each in enumerate(values):
            yield from ((row, *index) for index in masked_entries(each))


def filled(values: Any) -> Any:
    """The same values, with 0 in place of each masked entry."""
    if isinstance(values, np.ma.MaskedArray):
        return values.filled(0)
    return [filled(each) for each in values] if _is_nested(values) else values


def unmasked(name: str, values: Any) -> None:
    for index in masked_entries(values):
        raise ValueError(
            f"{name} must have nothing masked, got a masked value{place(name, index)}. "
            "Leave it out, or fill it in with np.ma.filled."
        )


def real(name: str, value: Any) -> float:
    """A finite number."""
    unmasked(name, value)
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if not _is_real(value):
        raise TypeError(f"{name} must be one real number, got {reprlib.repr(value)}")
    number = _as_float(value)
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
    unmasked(name, values)
    try:
        given = np.asarray(values)
    except ValueError:
        raise ValueError(
            f"{name} must have rows of equal length, got {reprlib.repr(values)}"
        ) from None
    if given.dtype.kind not in "iuf":
        entries = np.asarray(values, dtype=object)
        is_real = np.vectorize(_is_real, otypes=[bool])(entries)
        require(name, entries, is_real, "hold real numbers", TypeError)
        return np.vectorize(_as_float, otypes=[float])(entries)
    return given


def place(name: str, index: tuple[int, ...]) -> str:
    """Words that point at one entry of an array, and none for a lone number."""
    return f" at {name}[{', '.join(map(str, index))}]" if index else ""


def require(
    name: str,
    values: NDArray[Any],
    allowed: NDArray[np.bool_] | np.bool_,
    rule: str,
    error: type[Exception] = ValueError,
) -> None:
    """Refuse the first entry that is not `allowed`, and say where it is."""
    if not allowed.all():
        index = tuple(map(int, np.unravel_index(allowed.argmin(), allowed.shape)))
        entry = values[index]
        shown = f"{entry:g}" if isinstance(entry, np.number) else reprlib.repr(entry)
        raise error(f"{name} must {rule}, got {shown}{place(name, index)}")


def array(name: str, values: ArrayLike) -> Floats:
    """A fresh array of finite numbers."""
    result = np.array(numeric(name, values), dtype=np.float64, order="C")
    require(name, result, np.isfinite(result), "be finite")
    return result


def positive_array(name: str, values: ArrayLike) -> Floats:
    result = array(name, values)
    require(name, result, result > 0, "be greater than 0")
    return result


def non_negative_array(name: str, values: ArrayLike) -> Floats:
    result = array(name, values)
    require(name, result, result >= 0, "be 0 or greater")
    return result


def common_shape(**shapes: tuple[int, ...]) -> tuple[int, ...]:
    """The shape to which the named arguments broadcast."""
    for (first, one), (second, other) in itertools.combinations(shapes.items(), 2):
        pairs = zip(one[::-1], other[::-1], strict=False)
        if any(a != b and 1 not in (a, b) for a, b in pairs):
            raise ValueError(
                f"{second} must have a shape that broadcasts with the shape {one} of "
                f"{first}, got shape {other}. For every combination, give one of them "
                f"a new axis, as in np.array({second})[:, None]."
            )
    return np.broadcast_shapes(*shapes.values())


def generator(rng: Any) -> np.random.Generator:
    unmasked("rng", rng)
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
