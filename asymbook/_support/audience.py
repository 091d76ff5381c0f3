"""Who is watching: a person who waits, or the build of the static book."""

import os
import sys

from tqdm import tqdm

BUILD_VARIABLE = "ASYMBOOK_STATIC"


def building_book() -> bool:
    """True in a kernel whose output goes into the static HTML."""
    return os.environ.get(BUILD_VARIABLE) == "1"


def in_notebook() -> bool:
    ipython = sys.modules.get("IPython")  # slow to import, and loaded in any kernel
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


def progress_bar(total: int, unit: str) -> tqdm:
    """A bar that appears after half a second, and only if someone can see it."""
    terminal = sys.stderr is not None and sys.stderr.isatty()
    notebook = in_notebook()
    return tqdm(
        total=total,
        unit=unit,
        delay=0.5,
        leave=False,
        disable=building_book() or not (terminal or notebook),
        file=sys.stdout if notebook else sys.stderr,  # stderr would leave a red box
    )
