"""How the inner loops are compiled, and what runs where they cannot be."""

import functools
import warnings
from collections.abc import Callable
from typing import Any, TypeVar, cast

from .threads import loading

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, which lets them use vector instructions. Infinities and NaN
# keep their meaning, so that a run that blows up is noticed.
_OPTIONS = {
    "nogil": True,
    "fastmath": {"reassoc", "contract", "nsz"},
    "error_model": "numpy",
}
_LOOPS_COST = (
    "effective_agent and run_constrained will run their loops in Python, which takes "
    "the first about a thousand times as long: ask for fewer paths or steps."
)
_warned: dict[str, object] = {}


class CompileError(RuntimeError):
    """A kernel could not be compiled, so it has not touched its arguments."""


def because_of(error: Exception) -> CompileError:
    if isinstance(error, CompileError):
        return error
    return CompileError(f"{type(error).__name__}: {' '.join(str(error).split())[:200]}")


try:
    import numba.extending

    _obstacle = "NUMBA_DISABLE_JIT is set" if numba.config.DISABLE_JIT else ""
except Exception as error:  # such as a NumPy that is too new for it
    _obstacle = str(because_of(error))


def compiled(function: Function) -> Function:
    """Compile on first use, or raise a CompileError then. Numba keeps the result
    beside the source or, where that is read-only, in the user's cache folder."""
    if _obstacle:
        return cast(Function, _refuse)
    try:
        kernel = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # nowhere to write: compile in every process instead
        kernel = numba.njit(**_OPTIONS)(function)
    compile_for, failures = kernel.compile, {}

    def compile_once(signature: Any) -> Any:
        if signature not in failures:
            try:
                return compile_for(signature)
            except Exception as error:
                failures[signature] = str(because_of(error))
        raise CompileError(failures[signature])

    kernel.compile = loading()(compile_once)
    return kernel


def _refuse(*_: Any, **__: Any) -> None:
    raise CompileError(_obstacle)


def with_fallback(function: Function, plain: Function | None = None) -> Function:
    """`function` compiled, or else `plain`, which by default is its own source."""
    kernel = compiled(function)

    @functools.wraps(function)
    def either(*arguments: Any, **keywords: Any) -> Any:
        try:
            return kernel(*arguments, **keywords)
        except CompileError as error:
            warn_once(error, _LOOPS_COST)
        return (plain or function)(*arguments, **keywords)

    return cast(Function, either)


def inside_kernels(function: Function) -> Function:
    """For what `with_fallback` functions call: it is compiled whenever they are."""
    if _obstacle:
        return function
    return numba.extending.register_jitable(**_OPTIONS)(function)


def warn_once(error: CompileError, cost: str) -> None:
    if _warned.setdefault(cost, mark := object()) is mark:  # one thread wins
        warnings.warn(
            f"asymbook cannot use its compiled code ({error}). {cost} The rules and "
            "the random numbers are the same. For the speed, use the Numba that the "
            "book's requirements.txt names, with compilation turned on.",
            RuntimeWarning,
            stacklevel=2,
        )
