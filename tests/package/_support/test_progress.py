"""A progress bar is shown to a person who waits, and to nobody else."""

import itertools
import os
import pty
import re
import subprocess
import sys
import termios

import nbformat
import pytest
from nbclient import NotebookClient

import asymbook as ab
from asymbook._support.audience import BUILD_VARIABLE

pytestmark = pytest.mark.xdist_group("progress")

# Each market waits its turn, so that the sweep outlasts the bar's delay anywhere.
SLOW_SWEEP = """
import time, ipykernel, asymbook as ab
from concurrent.futures import ThreadPoolExecutor

def slow_sweep():
    with ThreadPoolExecutor(1, initializer=time.sleep, initargs=[0.7]) as pool:
        ab.sweep(2.0, size=200, samples=2, rng=0, executor=pool)
"""


def test_a_terminal_gets_a_bar_and_a_pipe_does_not():
    command = [sys.executable, "-c", SLOW_SWEEP + "slow_sweep()"]
    piped = subprocess.run(command, capture_output=True, check=True)
    assert piped.stdout + piped.stderr == b""

    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    subprocess.run(command, stderr=terminal, check=True)
    os.set_blocking(screen, False)
    assert b"market" in os.read(screen, 10_000)
    os.close(screen)
    os.close(terminal)


CELLS = {
    "start": SLOW_SWEEP + f"import os; os.environ['{BUILD_VARIABLE}'] = ''",
    "call": "slow_sweep()",
    "loop": "for k in ab.progress(range(20)): time.sleep(0.04); print(k)",
    "no length": "_ = [time.sleep(0.3) for _ in ab.progress(iter('abc'))]",
    "nested": "for _ in ab.progress(range(2)): slow_sweep()",
    "fold": "with ab.folded(): slow_sweep(); print(42)",
    "failure": "[time.sleep(0.6) or 1 / k for k in ab.progress([1, 0])]",
    "after a failure": "slow_sweep()",
    "build": f"os.environ['{BUILD_VARIABLE}'] = '1'\n"
    "for _ in ab.progress([1]): slow_sweep()",
}


@pytest.fixture(scope="module")
def cells():
    """For each cell, the texts that its bars showed and the outputs that it left."""
    shown = [[] for _ in CELLS]

    class Watcher(NotebookClient):
        def process_message(self, message, cell, index):
            if message["msg_type"] == "update_display_data":
                shown[index].extend(message["content"]["data"].values())
            return super().process_message(message, cell, index)

    notebook = nbformat.v4.new_notebook(
        cells=[*map(nbformat.v4.new_code_cell, CELLS.values())]
    )
    Watcher(notebook, allow_errors=True, startup_timeout=600).execute()
    left = [cell.outputs for cell in notebook.cells]
    return dict(zip(CELLS, zip(shown, left, strict=True), strict=True))


@pytest.mark.parametrize(
    ("name", "pattern"),
    [
        ("call", r"\| [12]/2 markets, [\d:]+$"),
        ("loop", r"\| \d+/20, [\d:]+$"),
        ("no length", r"^[123] done"),
        ("nested", r"\| 0/2, [\d:]+ \(1/2 markets\)$"),
        ("fold", r"\| [12]/2 markets, [\d:]+$"),
        ("failure", r"\| 1/2, "),
        ("after a failure", r"\| [12]/2 markets, [\d:]+$"),
    ],
)
def test_a_notebook_gets_one_bar_which_ends_empty(cells, name, pattern):
    shown, left = cells[name]
    assert re.search(pattern, shown[0])
    displays = [output.data for output in left if "data" in output]
    assert [data for data in displays if "text/html" not in data] == [
        {"text/plain": ""}
    ]


def test_what_a_loop_prints_is_not_mixed_with_its_bar(cells):
    printed = "".join(output.get("text", "") for output in cells["loop"][1])
    assert printed == "".join(f"{k}\n" for k in range(20))
    fold = cells["fold"][1][-1].data["text/html"]
    assert "</summary><pre>42\n</pre></details>" in fold


def test_the_built_book_gets_no_bar(cells):
    assert cells["build"] == ([], [])


def test_progress_is_lazy_and_names_a_mistake():
    assert next(ab.progress(itertools.count(7))) == 7
    with pytest.raises(TypeError, match=r"such as range\(10\), got 10"):
        ab.progress(10)
