"""A progress bar is shown to a person who waits, and to nobody else."""

import os
import pty
import subprocess
import sys
import termios

import nbformat
from nbclient import NotebookClient

from asymbook._support.audience import BUILD_VARIABLE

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


def test_a_notebook_gets_a_bar_but_not_in_a_fold_or_in_the_built_book():
    sources = [
        SLOW_SWEEP + f"import os; os.environ['{BUILD_VARIABLE}'] = ''; slow_sweep()",
        "with ab.folded(): slow_sweep(); print(42)",
        f"os.environ['{BUILD_VARIABLE}'] = '1'; slow_sweep()",
    ]
    notebook = nbformat.v4.new_notebook(
        cells=[*map(nbformat.v4.new_code_cell, sources)]
    )
    NotebookClient(notebook, startup_timeout=600).execute()
    waiting, folded, built = (cell.outputs for cell in notebook.cells)
    assert {output.name for output in waiting} == {"stdout"}
    assert "market" in "".join(output.text for output in waiting)
    assert "<pre>42\n</pre>" in folded[0].data["text/html"]
    assert built == []
