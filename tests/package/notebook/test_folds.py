"""`folded`, in a real kernel."""

import nbformat
import pytest
from bs4 import BeautifulSoup
from nbclient import NotebookClient

from asymbook._support.audience import BUILD_VARIABLE

pytestmark = pytest.mark.xdist_group("folds")

CELLS = {
    "start": f"""
import os, ipywidgets
import asymbook as ab
os.environ.pop("{BUILD_VARIABLE}", None);
""",
    "answer": """
with ab.folded():
    print("q < 1 & <b>H</b>")
    ab.plot.show(ab.plot.panel(), caption="The answer.", alt="Empty axes.")
""",
    "widget": """
with ab.folded():
    display(ipywidgets.IntSlider())
""",
    "updates": """
earlier = display("old", display_id=True)
with ab.folded():
    own = display("first", display_id=True)
    own.update("last"), earlier.update("new")
""",
    "error": """
with ab.folded():
    print("so far")
    1 / 0
""",
    "build": f"""
os.environ["{BUILD_VARIABLE}"] = "1"
with ab.folded():
    print(42)
""",
}


@pytest.fixture(scope="module")
def outputs():
    cells = [nbformat.v4.new_code_cell(source) for source in CELLS.values()]
    notebook = nbformat.v4.new_notebook(cells=cells)
    NotebookClient(notebook, allow_errors=True, startup_timeout=600).execute()
    return {name: c.outputs for name, c in zip(CELLS, notebook.cells, strict=True)}


def fold_in(output):
    return BeautifulSoup(output.data["text/html"], "html.parser").details


def test_text_and_figures_go_inside_one_closed_fold(outputs):
    (output,) = outputs["answer"]
    fold = fold_in(output)
    assert not fold.has_attr("open")
    assert fold.pre.text == "q < 1 & <b>H</b>\n"
    assert fold.img["alt"] == "Empty axes."


def test_a_widget_still_works(outputs):
    assert "application/vnd.jupyter.widget-view+json" in outputs["widget"][-1].data


def test_an_update_reaches_its_display_inside_the_fold_or_outside(outputs):
    earlier, fold = outputs["updates"]
    assert (earlier.data["text/plain"], fold_in(fold).pre.text) == ("'new'", "'last'")


def test_an_error_is_not_hidden(outputs):
    fold, error = outputs["error"]
    assert fold_in(fold).pre.text == "so far\n"
    assert error.ename == "ZeroDivisionError"


def test_the_built_book_does_its_own_folding(outputs):
    assert [output.text for output in outputs["build"]] == ["42\n"]
