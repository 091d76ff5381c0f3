"""A check stops the authors, and does not stop a reader."""

import os
import subprocess
import sys
import warnings

import nbformat
import pytest
from nbclient import NotebookClient

import asymbook as ab
from asymbook._support.audience import BUILD_VARIABLE
from asymbook.notebook.checking import CALM_LINE

STRICT = ["PYTEST_CURRENT_TEST", "PYTEST_VERSION", BUILD_VARIABLE]
ERRORS = [AssertionError, KeyError, ValueError, ZeroDivisionError, StopIteration]


def as_a_reader(monkeypatch):
    """Not a fixture, since pytest sets its variable again before the test's body."""
    for name in STRICT:
        monkeypatch.delenv(name, raising=False)


@pytest.mark.parametrize("error", ERRORS)
@pytest.mark.parametrize("variable", STRICT)
def test_a_failure_is_raised_under_pytest_and_in_the_build(
    variable, error, monkeypatch, capsys
):
    as_a_reader(monkeypatch)
    monkeypatch.setenv(variable, "1")
    with pytest.raises(error), ab.checking():
        raise error
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize("error", ERRORS)
def test_a_reader_gets_one_line_and_no_warning(error, monkeypatch, capsys, recwarn):
    as_a_reader(monkeypatch)
    with ab.checking():
        warnings.warn("on the way to failing", RuntimeWarning, stacklevel=1)
        raise error
    assert capsys.readouterr() == (f"{CALM_LINE}\n", "")
    assert "\n" not in CALM_LINE and not recwarn


def test_a_check_that_holds_says_nothing(monkeypatch, capsys):
    as_a_reader(monkeypatch)
    with ab.checking():
        assert ab.alpha_c() < ab.alpha_star()
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize("error", [KeyboardInterrupt, SystemExit])
def test_a_reader_can_still_stop_a_check(error, monkeypatch, capsys):
    as_a_reader(monkeypatch)
    with pytest.raises(error), ab.checking():
        raise error
    assert capsys.readouterr() == ("", "")


def notebook(alpha):
    sources = [
        f"import asymbook as ab\nalpha = {alpha}",
        "with ab.checking():\n    assert alpha == 2, 'not the number in the text'",
        "after = True",
    ]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    cells = [nbformat.v4.new_code_cell(source) for source in sources]
    return nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})


@pytest.mark.parametrize(("alpha", "summary"), [(2, "3 passed"), (3, "1 failed")])
def test_plain_nbval_fails_where_a_check_does(alpha, summary, tmp_path):
    nbformat.write(notebook(alpha), tmp_path / "tiny.ipynb")
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "--nbval", "tiny.ipynb"],
        cwd=tmp_path,
        env={name: value for name, value in os.environ.items() if name not in STRICT},
        capture_output=True,
        encoding="utf-8",
    )
    assert summary in done.stdout, done.stdout + done.stderr
    assert done.returncode == (alpha != 2)
    assert ("AssertionError" in done.stdout) == (alpha != 2)


def test_a_readers_kernel_runs_on(monkeypatch, tmp_path):
    as_a_reader(monkeypatch)
    _, check, after = NotebookClient(notebook(3)).execute(cwd=tmp_path).cells
    assert "".join(output.text for output in check.outputs) == f"{CALM_LINE}\n"
    assert after.execution_count == 3
