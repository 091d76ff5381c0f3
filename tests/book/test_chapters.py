"""Run each chapter under nbval, as a reader who downloaded only that file would.

That is the quick setting; the build runs the full one. Every cell and slider is then
run again in the same kernel. Each exercise is answered, rightly and wrongly, and the
chapter's planted errors must each fail a check.
"""

import os
import subprocess
import sys

import nbformat
import pytest
from contents import CHAPTERS, ROOT, notebook

STRICT = """\
import warnings

import matplotlib

for category in (DeprecationWarning, PendingDeprecationWarning, FutureWarning):
    warnings.simplefilter("error", category)
warnings.simplefilter("error", matplotlib.MatplotlibDeprecationWarning)
"""
# getrusage would inherit the peak of the process that started the kernel.
WITHIN_ONE_GIGABYTE = """\
import pathlib, re, resource, sys

if sys.platform == "linux":
    status = pathlib.Path("/proc/self/status").read_bytes()
    _peak = 1024 * int(re.search(rb"VmHWM:\\s*(\\d+)", status)[1])
else:
    _peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
assert _peak < 1e9, f"the chapter needed {_peak / 1e9:.2f} GB"
"""
WITNESS = "import rerun; _witness = rerun.Witness()"
ASCII_LOCALE = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}


def run_alone(chapter, folder, afterwards=""):
    guard = nbformat.v4.new_code_cell
    last = guard(f"{WITHIN_ONE_GIGABYTE}_witness.run_again()\n{afterwards}")
    chapter.cells = [guard(STRICT + WITNESS), *chapter.cells, last]
    nbformat.write(chapter, folder / "chapter.ipynb")
    return subprocess.run(
        [sys.executable, "-m", "pytest", "-x", "--nbval-lax", "--nbval-current-env"],
        cwd=folder,
        env={k: v for k, v in os.environ.items() if not k.endswith("_NUM_THREADS")}
        | ASCII_LOCALE
        | {"PYTHONPATH": f"{ROOT}{os.pathsep}{ROOT / 'tests'}", "PYTEST_ADDOPTS": ""},
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )


@pytest.mark.parametrize("name", CHAPTERS)
def test_chapter_runs_alone(name, tmp_path):
    plant = f"import planting; planting.assert_all_caught({name!r}, globals())"
    answer = f"import answering; answering.assert_all_answered({name!r}, globals())"
    result = run_alone(notebook(name), tmp_path, afterwards=f"{answer}\n{plant}")
    assert result.returncode == 0, result.stdout + result.stderr


SLIDER = """import asymbook as ab; top = 1
ab.explore(lambda n: ab.plot.panel(ylim=(0, top / n)), n=[1, 2])"""


@pytest.mark.parametrize(
    "code, complaint",
    [
        ("assert 1 + 1 == 3", "AssertionError"),
        ("import warnings; warnings.warn('old', DeprecationWarning)", "Deprecation"),
        ("hoard = b'x' * 1_100_000_000", "the chapter needed 1."),
        ("a = [1] | print(a) | list.clear(a)", "a cell shows something else"),
        (f"{SLIDER} | top = 2", "a slider shows something else"),
        (SLIDER.replace("[1, 2]", "[1, 0]"), "ZeroDivisionError"),
        (
            "import numpy; r = numpy.random.default_rng(0) | _ = r.random()",
            "r is shared",
        ),
    ],
)
def test_a_faulty_chapter_is_caught(code, complaint, tmp_path):
    """A bar in the code starts a new cell."""
    cells = [nbformat.v4.new_code_cell(source) for source in code.split(" | ")]
    result = run_alone(nbformat.v4.new_notebook(cells=cells), tmp_path)
    assert result.returncode == 1 and complaint in result.stdout
