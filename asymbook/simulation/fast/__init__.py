"""Tuned twins of the rules in ../rules.py. They add speed and no science.

Only this folder uses the private parts of Numba and llvmlite. If a later version
changes those, the games say so once and follow the plain rules.
"""

from ..._support.compilation import CompileError, because_of, warn_once

try:
    from .batch import BatchTwin as BatchTwin
    from .online import OnlineTwin as OnlineTwin

    _failure = None
except Exception as error:  # a changed class or signature is no ImportError
    _failure = because_of(error)


def give_up(error: CompileError) -> None:
    warn_once(
        error,
        "The games will follow their plain NumPy rules, which take some hundreds of "
        "times as long on-line, and tens of times as long in the batch game.",
    )


def available() -> bool:
    if _failure is not None:
        give_up(_failure)
    return _failure is None
