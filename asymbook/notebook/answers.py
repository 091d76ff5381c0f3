"""Try a student's own function, and keep their names apart from the chapter's."""

from __future__ import annotations

import copy
import re
import reprlib
import sys
import traceback
import types
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from .._support.audience import building_book
from .._support.checks import Floats

Inputs = Sequence[Mapping[str, Any]]


class _Unusable(Exception):
    """An answer that cannot be compared. Its message is for the student."""


def feedback(
    name: str,
    truth: Any,
    *,
    at: Inputs,
    rtol: float = 0.01,
    atol: float = 0.0,
    slips: Mapping[str, Any] | None = None,
    parts: Sequence[str] = (),
    measure: Callable[..., Any] | None = None,
) -> None:
    """Say whether the notebook's function ``name`` is right, and give no answer away.

    It prints "Not tried yet", "Right", or what is off and where. Nothing that the
    function does, short of running for ever, stops the notebook.

    Parameters
    ----------
    name
        The name of the student's function, which starts with ``my_``.
    truth
        A function of the same arguments, or a list with a result for each input.
    at
        The inputs: for each, a dictionary of the arguments in order.
    rtol, atol
        A number is right within ``atol + rtol * abs(truth)``.
    slips
        For each hint, what the usual slip gives, in the form of ``truth``. NaN stands
        for any value.
    parts
        Names for the results, if the function returns several numbers.
    measure
        Takes the student's result and the arguments, and returns the numbers that are
        to be compared. Use it where many results are right.

    Examples
    --------
    >>> def my_q(alpha):
    ...     return 1 / alpha
    >>> ab.feedback(
    ...     "my_q",
    ...     lambda alpha: ab.steady_state(alpha).q,
    ...     at=[{"alpha": 2.0}, {"alpha": 5.0}],
    ...     slips={"The noise contains q too.": lambda alpha: 1 / alpha},
    ... )
    Not yet. my_q(alpha=2.0) gives 0.5, which is too small. The noise contains q too.
    """
    if not at:
        raise ValueError("at must list at least one input")
    if building_book():
        return

    def agree(found: Floats, wanted: Floats) -> Any:
        return np.isclose(found, wanted, rtol, atol) | np.isnan(wanted)

    def is_slip(results: list[Floats]) -> bool:
        return all(agree(*pair).all() for pair in zip(found, results, strict=True))

    try:
        answer = sys._getframe(1).f_globals.get(name)
        found = [_tried(name, answer, arguments, measure) for arguments in at]
        true = _results(truth, at)
        for arguments, ours, theirs in zip(at, true, found, strict=True):
            if theirs.shape != ours.shape:
                needed = ", ".join(parts) or _size(ours)
                call = _call(name, arguments)
                raise _Unusable(f"Not yet. {call} gives {_size(theirs)}, not {needed}.")
    except _Unusable as reason:
        print(reason)
        return
    if not all(np.isfinite(ours).all() for ours in true):
        raise ValueError("truth must be finite at every input")
    wrong = [n for n, ours in enumerate(true) if not agree(found[n], ours).all()]
    if not wrong:
        print(f"Right. {name} agrees at every input that was tried ({len(at)}).")
        return
    first = wrong[0]
    place = tuple(np.argwhere(~agree(found[first], true[first]))[0].tolist())
    value = found[first][place]
    what = f"{parts[place[0]]} = " if parts and len(place) == 1 else ""
    where = f" in entry {list(place)}" if place and not what else ""
    side = "large" if value > true[first][place] else "small"
    hints = [
        hint for hint, slip in (slips or {}).items() if is_slip(_results(slip, at))
    ]
    if not hints and len(wrong) < len(at):
        hints = [f"It is right at {len(at) - len(wrong)} of the {len(at)} inputs."]
    off = f"gives {what}{value:.4g}{where}, which is too {side}."
    print("Not yet.", _call(name, at[first]), off, *hints[:1])


def _tried(
    name: str, answer: Any, arguments: Mapping[str, Any], measure: Any
) -> Floats:
    """What the student's function gives at one input."""
    if answer is None or answer is ...:
        raise _Unusable(f"Not tried yet. Define {name} in the cell above, and run it.")
    if not callable(answer):
        raise _Unusable(f"Not yet. {name} must be a function, as in the cell above.")
    call, blank = (
        _call(name, arguments),
        f"Not tried yet. {name} returns nothing so far.",
    )
    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            result = answer(*copy.deepcopy(list(arguments.values())))
    except (Exception, SystemExit) as error:
        if isinstance(error, NotImplementedError) or "'ellipsis'" in str(error):
            raise _Unusable(blank) from None
        lines = traceback.extract_tb(error.__traceback__)[1:2]
        where = f", in line {lines[0].lineno} of its cell" if lines else ""
        said = " ".join(f"{type(error).__name__}: {error}".split())
        raise _Unusable(f"Not yet. {call} stops{where}, with {said}") from None
    several = result if isinstance(result, tuple | list) else [result]
    if any(one is None or one is ... for one in several):
        raise _Unusable(blank)
    try:
        with warnings.catch_warnings(action="ignore"):
            measured = measure(result, *arguments.values()) if measure else result
        if np.ma.is_masked(measured):
            measured = np.nan
        if np.iscomplexobj(measured) and np.any(np.imag(measured)):
            raise TypeError("a complex number")
        numbers = np.real(np.asarray(measured, complex)).squeeze()
    except Exception:
        raise _Unusable(
            f"Not yet. {call} gives {_brief(result)}, which is not of the form that "
            "the exercise asks for."
        ) from None
    if not np.isfinite(numbers).all():
        raise _Unusable(
            f"Not yet. {call} gives NaN or infinity. Look for a division by zero, or "
            "for the root or logarithm of a negative number."
        )
    return numbers


def _results(source: Any, at: Inputs) -> list[Floats]:
    with warnings.catch_warnings(action="ignore"):  # a slip may divide by zero
        if callable(source):
            source = [source(*copy.deepcopy(list(one.values()))) for one in at]
    return [np.asarray(x, float).squeeze() for x, _ in zip(source, at, strict=True)]


def _brief(value: Any) -> str:
    if isinstance(value, np.ndarray | np.generic):
        return reprlib.repr(value.tolist()) if value.size < 5 else _size(value)
    plain = isinstance(value, int | float | complex | str | list | tuple | dict)
    return reprlib.repr(value) if plain else f"a {type(value).__name__}"


def _size(numbers: Any) -> str:
    if numbers.ndim > 1:
        return f"an array of shape {numbers.shape}"
    return f"{numbers.size} numbers" if numbers.ndim else "one number"


def _call(name: str, arguments: Mapping[str, Any]) -> str:
    return f"{name}({', '.join(f'{k}={_brief(v)}' for k, v in arguments.items())})"


def keep_answers_apart() -> None:
    """From now on, a cell that defines ``my_…`` cannot take over another cell's name.

    If it sets one, such as ``alpha``, its own functions keep the new value, the rest
    of the notebook keeps the old, and a line says so. It does nothing outside IPython.

    Examples
    --------
    >>> ab.keep_answers_apart()
    """
    ipython = sys.modules.get("IPython")
    if (shell := ipython and ipython.get_ipython()) and not _Guard.of(shell):
        guard = _Guard(shell.user_ns)
        shell.events.register("pre_run_cell", guard.remember)
        shell.events.register("post_run_cell", guard.restore)


class _Overlay(dict[str, Any]):
    """Globals for a student's functions: their own values, and then the notebook's."""

    notebook: dict[str, Any]

    def __missing__(self, name: str) -> Any:
        return self.notebook[name]


class _Guard:
    def __init__(self, names: dict[str, Any]) -> None:
        self.names = names
        self.before: dict[str, Any] | None = None
        self.students: dict[
            str, Any
        ] = {}  # what answers have bound, and may bind again

    @staticmethod
    def of(shell: Any) -> bool:
        hooks = shell.events.callbacks["pre_run_cell"]
        return any(isinstance(getattr(h, "__self__", None), _Guard) for h in hooks)

    def remember(self, info: Any) -> None:
        is_answer = re.search(r"(?m)^(?:def my_|my_\w+ *=)", info.raw_cell or "")
        self.before = dict(self.names) if is_answer else None

    def restore(self, result: Any) -> None:
        before, self.before = self.before, None
        if before is None:
            return
        bound = {
            name: value
            for name, value in self.names.items()
            if name[0] != "_" and (name not in before or before[name] is not value)
        }
        taken = {
            name: before[name]
            for name in bound.keys() & before.keys()
            if not name.startswith("my_")
            and not (name in self.students and self.students[name] is before[name])
        }
        if taken:
            self._enclose(bound, list(taken))
            print(
                f"The chapter also uses {', '.join(sorted(taken))}. The functions of "
                "this cell keep your values, and the other cells keep the chapter's."
            )
        self.students |= {n: value for n, value in bound.items() if n not in taken}
        self.names |= bound | taken

    def _enclose(self, bound: dict[str, Any], taken: list[str]) -> None:
        overlay = _Overlay(__builtins__=self.names["__builtins__"], __name__="__main__")
        overlay.notebook = self.names
        for name, f in bound.items():
            if isinstance(f, types.FunctionType) and f.__globals__ is self.names:
                bound[name] = types.FunctionType(
                    f.__code__, overlay, f.__name__, f.__defaults__, f.__closure__
                )
                bound[name].__kwdefaults__ = f.__kwdefaults__
        overlay |= {name: bound[name] for name in taken}
