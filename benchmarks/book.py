"""Build a copy of the book with nothing cached, then again after editing a chapter."""

import json
import os
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from asymbook._support.threads import allowed_cores

from .timing import ROOT, Clock, Row, duration

# What `make book` runs once everything is installed.
COMMAND = ("jupyter-book", "build", ".", "-W", "-n", "--keep-going", "--all")


def build(_: Clock) -> Iterator[Row]:
    with TemporaryDirectory() as folder:
        copy = Path(folder, "copy")
        leftovers = shutil.ignore_patterns(".*", "_build", "build", "__pycache__")
        shutil.copytree(ROOT, copy, ignore=leftovers)

        seconds, ran = _timed_build(copy)
        slowest = max(ran, key=ran.__getitem__)
        work = (
            f"`make book`, nothing cached, {allowed_cores()} cores, wall time "
            f"(slowest: {slowest}, {ran[slowest]} s)"
        )
        yield Row(work, duration(seconds))

        chapter = copy / "book" / min(ran)
        _edit(chapter)
        seconds, ran = _timed_build(copy)
        yield Row(
            f"`make book` after editing {chapter.name}",
            f"{duration(seconds)}; ran {', '.join(ran) or 'nothing'}",
        )


def _timed_build(copy: Path) -> tuple[float, dict[str, int]]:
    """The build's time, and that of each notebook that it ran."""
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "PYTHONPATH": str(copy),  # the copied package, with no compiled code
        "NUMBA_CACHE_DIR": str(copy.with_suffix(".numba")),
    }
    started = time.perf_counter()
    done = subprocess.run(
        COMMAND, cwd=copy, env=environment, capture_output=True, encoding="utf-8"
    )
    seconds = time.perf_counter() - started
    if done.returncode:
        sys.exit(f"The book did not build.\n{done.stdout[-2000:]}{done.stderr[-4000:]}")
    ran = re.findall(r"ran (\S+\.ipynb) in (\d+) s", done.stdout)
    return seconds, {name: int(taken) for name, taken in ran}


def _edit(chapter: Path) -> None:
    notebook = json.loads(chapter.read_text(encoding="utf-8"))
    cell = [cell for cell in notebook["cells"] if cell["cell_type"] == "code"][-1]
    cell["source"] = "".join(cell["source"]) + "\n# Edited."
    chapter.write_text(json.dumps(notebook), encoding="utf-8")
