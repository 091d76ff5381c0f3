"""One output for each figure, which the build can read and nbconvert can print."""

import base64
import io
import json
import re

import nbformat
import numpy as np
import pytest
from bs4 import BeautifulSoup
from nbclient import NotebookClient
from nbconvert import HTMLExporter, LatexExporter
from PIL import Image

from asymbook._support.audience import BUILD_VARIABLE
from asymbook.notebook.drawing import Picture
from asymbook.notebook.record import MEDIA_TYPE, Record, Stops

pytestmark = pytest.mark.xdist_group("record")

ONE, TWO = Picture(b"one", 3, 2), Picture(b"two", 3, 2)
RECORD = Record.of([[ONE], [TWO]], "Caption.", "Alt.", [Stops("α", ["1", "2"], 1)])

SET_UP = f"""
import os, matplotlib.pyplot as plt, asymbook as ab
os.environ.pop("{BUILD_VARIABLE}", None)
def red(n, **_):
    return ab.plot.panel(facecolor=(n / 255, 0, 0))
"""
# Each panel has a shade of its own.
FIGURES = {
    "red(101);": {101},
    "ab.plot.show(red(102), red(103), red(104), caption='Three.')": {102, 103, 104},
    "ab.explore(red, n=[105, 0])": {105},
    "with ab.folded(): print('the answer'); red(106); plt.figure(facecolor='#6b0000')"
    ".gca()": {106, 107},
    "with ab.folded(): ab.explore(red, n=[108, 0]); print('only words')": {108},
}


def test_a_record_survives_json():
    assert Record.from_json(json.loads(json.dumps(RECORD.as_json()))) == RECORD
    assert RECORD.frame(RECORD.start) == [TWO]


@pytest.mark.parametrize(
    "damage",
    [
        {"version": 2},
        {"frames": [[0]]},
        {"frames": [[0], [2]]},
        {"sliders": [{"name": "α", "labels": ["1", "2"], "start": 2}]},
        {"sliders": None},
        {"pictures": 2 * [{"webp": "?", "width": 1, "height": 1}]},
    ],
)
def test_a_damaged_record_is_refused(damage):
    with pytest.raises(ValueError):
        Record.from_json(RECORD.as_json() | damage)


@pytest.fixture(scope="module")
def notebook():
    cells = [*map(nbformat.v4.new_code_cell, [SET_UP, *FIGURES])]
    notebook = nbformat.v4.new_notebook(cells=cells)
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("MPLBACKEND", raising=False)
        NotebookClient(notebook, startup_timeout=600).execute()
    return notebook


def shades(files):
    found = set()
    for file in files:
        pixels = np.asarray(Image.open(io.BytesIO(file)).convert("RGB")).reshape(-1, 3)
        counts = np.bincount(pixels[~pixels[:, 1:].any(axis=1), 0])
        found |= set(np.flatnonzero(counts > 30_000).tolist())
    return found


def test_each_figure_has_one_record(notebook):
    for cell in notebook.cells[1:4]:
        assert sum(MEDIA_TYPE in output.data for output in cell.outputs) == 1


def test_latex_keeps_every_figure_and_the_words_of_a_fold(notebook):
    tex, resources = LatexExporter().from_notebook_node(notebook)
    used = re.findall(r"\\adjustimage\{.*\}\{(output.*)\}", tex)
    assert len(used) == len(FIGURES)
    assert shades(map(resources["outputs"].get, used)) == set().union(*FIGURES.values())
    assert "\nonly words" in tex and "A figure." not in tex


def test_html_keeps_every_figure(notebook):
    page = BeautifulSoup(HTMLExporter().from_notebook_node(notebook)[0], "html.parser")
    files = [base64.b64decode(img["src"].split(",")[1]) for img in page.select("img")]
    assert len(files) == 8 and shades(files) == set().union(*FIGURES.values())
