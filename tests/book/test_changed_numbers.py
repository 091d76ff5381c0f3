"""A reader changes N, α and λ, and runs on. The runs are in changed_numbers."""

import subprocess
import sys

import changing
import pytest
from contents import CHAPTERS, ROOT
from nbformat.v4 import new_code_cell


@pytest.mark.parametrize("name", CHAPTERS)
def test_chapter_follows_the_readers_numbers(name):
    assert changing.runs_of(name)
    command = [sys.executable, ROOT / "tests" / "changing.py", name[:2]]
    result = subprocess.run(command, capture_output=True, encoding="utf-8")
    assert result.returncode == 0, result.stdout + result.stderr


FIGURE = "ab.plot.show(ab.plot.panel(title={}), caption='Figure 1.1. A panel.')"


@pytest.mark.parametrize(
    "code, expected, end",
    [
        (FIGURE.format("f'α = {alpha}'"), {"shows": ["α = 3"]}, changing.FOLLOWS),
        (FIGURE.format("'α = 2'"), {"shows": ["α = 3"]}, "does not show"),
        (FIGURE.format("'α = 2'"), {"never_shows": ["α = 2"]}, "still shows"),
        ("with ab.checking(): assert alpha == 2", {}, changing.FOLLOWS),
        ("assert alpha == 2", {}, "stopped the reader"),
        ("ab.explore(lambda n: ab.plot.panel(title={1: ''}[n]), n=[1, 2])", {}, "stop"),
        ("np.sqrt(2.5 - alpha)", {}, "stopped the reader"),
        ("print(float('nan'))", {}, "shows 'nan'"),
        ("q = 1 / (2 - 1)", {"holds": "assert q == 0.5"}, "what should hold"),
        ("raise ValueError('no root')", {"stops": "outside"}, "stopped the reader"),
        ("raise ValueError('outside')", {"stops": "outside"}, changing.FOLLOWS),
        ("pass", {"stops": "outside"}, "went on"),
    ],
)
def test_a_chapter_that_does_not_follow_is_caught(code, expected, end):
    first = new_code_cell("import asymbook as ab, numpy as np\nalpha = 2")
    run = {"changes": {"alpha = 2": "alpha = 3"}} | expected
    assert changing.outcome([first, new_code_cell(code)], run).startswith(end)
