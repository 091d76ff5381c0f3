"""A reader's own Matplotlib and ipywidgets cells, in turn in one real kernel."""

import base64
import io
import runpy
from pathlib import Path

import nbformat
import pytest
import zmq
from bs4 import BeautifulSoup
from nbclient import NotebookClient
from PIL import Image

from asymbook._support.audience import BUILD_VARIABLE
from asymbook.notebook.sliders import WIDGET_VIEW

pytestmark = pytest.mark.xdist_group("own_cells")

STUDENT = runpy.run_path(Path(__file__).with_name("student_cells.py"))
CELLS = STUDENT["CELLS"]


class Client(NotebookClient):
    """nbclient answers an Output widget on the socket where it awaits the cell's reply,
    and can then sleep through that reply. Reading the socket's events wakes it."""

    def process_message(self, *message):
        try:
            return super().process_message(*message)
        finally:
            self.kc.shell_channel.socket.get(zmq.EVENTS)


@pytest.fixture(scope="module")
def notebook(tmp_path_factory):
    sources = [STUDENT["SET_UP"], *(source for _, source in CELLS.values())]
    notebook = nbformat.v4.new_notebook(
        cells=[*map(nbformat.v4.new_code_cell, sources)]
    )
    desk = {"metadata": {"path": tmp_path_factory.mktemp("desk")}}
    with pytest.MonkeyPatch.context() as patch:
        for name in (BUILD_VARIABLE, "MPLBACKEND"):
            patch.delenv(name, raising=False)
        patience = {"timeout": 600, "startup_timeout": 600}
        Client(notebook, allow_errors=True, resources=desk, **patience).execute()
    return notebook


def picture(encoded, width=None):
    image = Image.open(io.BytesIO(base64.b64decode(encoded))).convert("L")
    assert 300 <= int(width or image.width) <= 700
    assert image.getextrema()[0] < 128, "a blank picture"
    return "P"


def summary_of_html(element):
    if element.name == "img" and element.get("src"):
        return picture(element["src"].split(",")[1], element.get("width"))
    if element.name == "pre":
        return "T"
    inside = "".join(map(summary_of_html, element.find_all(recursive=False)))
    return f"[{inside}]" if element.name == "details" else inside


def held_by(model, models):
    state = models[model.removeprefix("IPY_MODEL_")]["state"]
    yield from state.get("outputs", [])
    for child in state.get("children", []):
        yield from held_by(child, models)


def summary(outputs, models):
    letters = ""
    for output in outputs:
        assert output["output_type"] != "error", "\n".join(output["traceback"])
        assert output.get("name") != "stderr", output["text"]
        data = output.get("data", {})
        if WIDGET_VIEW in data:
            held = held_by(data[WIDGET_VIEW]["model_id"], models)
            letters += f"W({summary(held, models)})"
        elif "text/html" in data:
            page = BeautifulSoup(data["text/html"], "html.parser")
            letters += summary_of_html(page) or "H"
        elif "image/png" in data:
            letters += picture(data["image/png"])
        elif not letters.endswith("T"):
            letters += "T"
    return letters


@pytest.mark.parametrize("name", CELLS)
def test_cell_shows_what_a_student_expects(notebook, name):
    (widgets,) = notebook.metadata.widgets.values()
    cell = notebook.cells[1 + list(CELLS).index(name)]
    assert summary(cell.outputs, widgets["state"]) == CELLS[name][0]
