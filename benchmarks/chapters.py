"""Each chapter as a reader meets it: the quick setting, one core, no variable set."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from nbclient import NotebookClient

from .timing import ROOT, Clock, duration

HEADING = ("Chapter", "Run All", "Memory", "Slowest slider move")

BEFORE = """\
import ipywidgets as _widgets

_made = []
_widgets.Widget.on_widget_constructed(lambda w: (w.open(), _made.append(w)))
"""
AFTER = """\
import json, pathlib, time

finished, moves = time.time(), [0.0]
status = pathlib.Path("/proc/self/status").read_text().split()
for slider in [w for w in _made if isinstance(w, _widgets.SelectionSlider)]:
    for index in (len(slider.options) - 1, len(slider.options) // 2, 0):
        started = time.perf_counter()
        slider.index = index
        moves.append(time.perf_counter() - started)
peak = 1024 * int(status[status.index("VmHWM:") + 1])
print(json.dumps([finished, peak, max(moves)]))
"""


def rows(_: Clock) -> Iterator[tuple[str, ...]]:
    """The time includes starting the kernel. This needs Linux."""
    subprocess.run([sys.executable, ROOT / ".binder/compile_kernels.py"], check=True)
    for path in sorted((ROOT / "book").glob("*.ipynb")):
        seconds, peak, move = _run(path)
        link = f"[{int(path.name[:2])}]({path.name})"
        yield link, f"{seconds:.0f} s", f"{peak / 1e9:.2f} GB", duration(move)


def _run(path: Path) -> tuple[float, float, float]:
    notebook, cell = nbformat.read(path, as_version=4), nbformat.v4.new_code_cell
    notebook.cells = [cell(BEFORE), *notebook.cells, cell(AFTER)]
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})  # the kernel inherits it
    try:
        with TemporaryDirectory() as folder:
            started = time.time()
            NotebookClient(notebook, timeout=900).execute(cwd=folder)
    finally:
        os.sched_setaffinity(0, cores)
    finished, peak, move = json.loads(notebook.cells[-1].outputs[-1].text)
    return finished - started, peak, move
