"""How the inner loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

from .threads import loading

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, which lets them use vector instructions. Infinities and NaN
# keep their meaning, so that a run that blows up is noticed.
_OPTIONS = {
    "nogil": True,
    "fastmath": {"reassoc", "contract", "nsz"},
    "error_model": "numpy",
}


def compiled(function: Function) -> Function:
    """Compile on first use. Numba keeps the result beside the source or, where that
    is read-only, in the user's cache folder."""
    try:
        kernel = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # nowhere to write: compile in every process instead
        kernel = numba.njit(**_OPTIONS)(function)
    if kernel is not function:  # NUMBA_DISABLE_JIT leaves it as it is
        kernel.compile = loading()(kernel.compile)
    return kernel
