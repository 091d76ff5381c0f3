"""The authors' checks: strict in the build and under pytest, and calm for a reader."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from .._support.audience import building_book

# pytest sets these, and a kernel that nbval starts inherits them.
PYTEST_VARIABLES = ("PYTEST_CURRENT_TEST", "PYTEST_VERSION")
CALM_LINE = (
    "This check was written for the book's own numbers, and does not hold here. "
    "If you changed one, that is to be expected: carry on."
)


@contextmanager
def checking() -> Iterator[None]:
    """Hold the assertions that back a chapter's text.

    While the book is built, and under pytest or nbval, a failure is raised as usual.
    Anywhere else it prints one line and the notebook goes on, since a reader who has
    changed a parameter has made no mistake. Write your own tests without it.

    Examples
    --------
    >>> with ab.checking():
    ...     assert ab.steady_state(2.0).phase == "2"
    """
    if building_book() or any(name in os.environ for name in PYTEST_VARIABLES):
        yield
        return
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Exception:  # other numbers can also take away a key or a root
        print(CALM_LINE)
