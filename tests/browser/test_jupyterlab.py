"""The chapters in JupyterLab and Notebook 7, installed and started as on Binder."""

import json
import os
import re
import secrets
import subprocess
import time
from pathlib import Path
from typing import NamedTuple

import nbformat
import pytest
from bookkit.markdown import boxes
from contents import CHAPTERS, cells
from environments import CLEAN, copy_of_project, python_with, run, versions
from nbconvert import HTMLExporter
from playwright.sync_api import expect

from asymbook.notebook.checking import CALM_LINE

pytestmark = pytest.mark.xdist_group("jupyter")

PATIENCE = {"timeout": 300_000}  # milliseconds
OFFLINE = {"@jupyterlab/apputils-extension:notification": {"fetchNews": "false"}}
# Draw every cell, not only those on the screen, so that all can be inspected.
EVERY_CELL = {"@jupyterlab/notebook-extension:tracker": {"windowingMode": "none"}}
OPTIONS = [
    "--no-browser",
    "--allow-root",
    "--ip=127.0.0.1",
    "--port=0",
    "--LabApp.extension_manager=readonly",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
]
VIEWERS = {"Notebook": "notebooks", "JupyterLab": "lab/workspaces/{name}/tree"}
RAW = r":::|\{dropdown\}|\{admonition\}|\$|\]\(|\*\*|</?details|</?summary"
FORMULA = re.compile(r"\$\$.+?\$\$|\$.+?\$", re.DOTALL)
LAST_CELL = """
import itertools, pathlib, time

with ab.folded():
    for _ in ab.progress(itertools.count()):
        time.sleep(0.5)
        if pathlib.Path("seen").exists():
            break
pathlib.Path("seen").unlink()
print("the end".upper())
"""

SLIDER_CELL = """
import itertools, pathlib, time
import ipywidgets, matplotlib.pyplot as plt, asymbook as ab

def draw(n):
    ab.plot.panel(width=1, height=0.6, xticks=[], yticks=[])
    plt.gca().set_facecolor((n / 255, 0, 0))
    print("moved".upper())
    plt.show()

ab.explore(draw, n=range(100, 110))
"""
BUSY_CELL = """
def work(flag):
    plt.figure(figsize=(1, 0.6), facecolor="blue")
    for _ in ab.progress(itertools.count()):
        plt.plot([0, 1])
        time.sleep(0.3)
        if pathlib.Path(flag).exists():
            print("lines", len(plt.gca().lines) - _)
            break
"""
INTERACT = """
    @ipywidgets.interact(k=(0, 9))
    def inside(k=0):
        print("chose", k)
"""
CENTRE = """async (image) => {
  await image.decode();
  const { naturalWidth: width, naturalHeight: height } = image;
  const pen = new OffscreenCanvas(width, height).getContext("2d");
  pen.drawImage(image, 0, 0);
  return pen.getImageData(width / 2, height / 2, 1, 1).data[0];
}"""


class Server(NamedTuple):
    project: Path
    overrides: Path
    url: str
    token: str

    def address(self, viewer, name):
        route = VIEWERS[viewer].format(name=name)
        return f"{self.url}{route}/book/{name}.ipynb?token={self.token}"

    def path(self, name):
        return self.project / "book" / f"{name}.ipynb"

    def use(self, settings):
        self.overrides.write_text(json.dumps(OFFLINE | settings), encoding="utf-8")

    def write(self, name, cells):
        kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
        notebook = nbformat.v4.new_notebook(cells=cells, metadata=kernel)
        nbformat.write(notebook, self.path(name))

    def compiled(self):
        return {path: path.stat().st_mtime for path in self.project.rglob("*.nbc")}


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    home = tmp_path_factory.mktemp("jupyter")
    project = copy_of_project(home)
    python = python_with("-r", ".binder/requirements.txt", folder=home, cwd=project)
    assert "jupyterlab-myst" not in versions(python)
    settings = home / "env/share/jupyter/lab/settings"
    settings.mkdir(parents=True, exist_ok=True)
    token, runtime = secrets.token_hex(), home / "runtime"
    env = CLEAN | {
        "HOME": home,
        "PATH": f"{python.parent}{os.pathsep}{CLEAN['PATH']}",
        "JUPYTER_RUNTIME_DIR": runtime,
        "JUPYTER_TOKEN": token,
    }
    run(".binder/postBuild", cwd=project, env=env)
    command = [".binder/start", "jupyter-lab", *OPTIONS]
    with subprocess.Popen(command, cwd=project, env=env) as process:
        try:
            while not (started := list(runtime.glob("jpserver-*-open.html"))):
                assert process.poll() is None, "Jupyter did not start"
                time.sleep(0.2)
            info = started[0].with_name(started[0].name.replace("-open.html", ".json"))
            url = json.loads(info.read_text(encoding="utf-8"))["url"]
            yield Server(project, settings / "overrides.json", url, token)
        finally:
            process.terminate()


def choose(page, menu, item):
    page.get_by_role("menuitem", name=menu, exact=True).click()
    page.locator(".lm-Menu").get_by_text(item, exact=True).click()


def wait_for_kernel(page):
    page.locator(".jp-Toolbar-kernelName", has_text="Python 3").wait_for()
    page.locator(".jp-Notebook-ExecutionIndicator[data-status=idle]").wait_for(
        state="attached"
    )


def assert_one_still(page, panels):
    expect(page.locator(".ab-still img:visible")).to_have_count(panels, **PATIENCE)
    page.locator(".ab-still img").first.evaluate("image => image.decode()")
    assert page.locator("img.widget-image").count() == 0
    shown = page.locator(".jp-Notebook").inner_text()
    assert not re.search("model not found|Loading widget|VBox", shown)


@pytest.mark.parametrize("viewer", VIEWERS)
def test_a_chapter_is_run_saved_and_reopened(viewer, server, open_address):
    server.use(EVERY_CELL)
    chapter = nbformat.read(server.path("01-market"), as_version=4)
    chapter.cells.append(nbformat.v4.new_code_cell(LAST_CELL))
    nbformat.write(chapter, server.path(viewer))
    compiled = server.compiled()
    page = open_address(server.address(viewer, viewer))
    wait_for_kernel(page)
    choose(page, "Run", "Run All Cells")
    notebook = page.locator(".jp-Notebook")
    code = [cell for cell in chapter.cells if cell.cell_type == "code"]
    errors = notebook.locator("[data-mime-type$='jupyter.stderr']")
    bar = notebook.get_by_text(re.compile(r"^\d+ done, "))
    bar.or_(errors).first.wait_for(**PATIENCE)
    assert errors.all_inner_texts() == []
    (server.project / "book" / "seen").touch()
    notebook.get_by_text("THE END", exact=True).wait_for()
    expect(bar).to_have_count(0)
    assert server.compiled() == compiled != {}, "Binder's image lacks a kernel"

    shown = notebook.inner_text()
    assert "Exercise 1.1" in shown and "Solution 1.1" in shown
    prose = notebook.locator(".jp-RenderedMarkdown").all_inner_texts()
    assert re.findall(RAW, " ".join(prose)) == []
    for secret in ("Prices do follow returns", "mean correlation, agents who trade"):
        assert secret in notebook.text_content() and secret not in shown
    solutions = [
        i for i, c in enumerate(code) if "solution" in c.metadata.get("tags", [])
    ]
    assert solutions
    for index in solutions:
        cell = notebook.locator(".jp-CodeCell").nth(index)
        expect(cell.locator(".jp-InputPlaceholder")).to_be_visible()
        assert cell.locator(".cm-content:visible").count() == 0
        assert cell.locator("details[open]").count() == 0

    pictures = notebook.locator("img.widget-image")
    expect(pictures.first).to_be_visible(**PATIENCE)
    pictures.first.evaluate("image => image.decode()")
    before, panels = pictures.first.get_attribute("src"), pictures.count()
    notebook.locator(".noUi-connects").click()  # the middle of the slider's track
    expect(pictures.first).not_to_have_attribute("src", before, **PATIENCE)
    cell = notebook.locator(".jp-CodeCell:has(img.widget-image)")
    expect(cell.locator("img:visible")).to_have_count(panels)

    with page.expect_response(
        lambda response: (
            response.request.method == "PUT" and "/api/contents/" in response.url
        )
    ):
        choose(page, "File", "Save Notebook")
    with page.expect_response(lambda response: response.request.method == "DELETE"):
        choose(page, "Kernel", "Shut Down Kernel")
    page.close()
    page = open_address(server.address(viewer, viewer))
    page.get_by_text("model not found").wait_for(state="attached")  # and out of sight
    assert_one_still(page, panels)
    page.close()

    # Any change to the file breaks its signature, as if it came from someone else.
    saved = nbformat.read(server.path(viewer), as_version=4)
    saved.cells[0].source += " "
    nbformat.write(saved, server.path(f"{viewer}-untrusted"))
    page = open_address(server.address(viewer, f"{viewer}-untrusted"))
    assert_one_still(page, panels)
    assert page.locator(".ab-still style").count() == 0  # so it is indeed not trusted
    if viewer == "JupyterLab":  # Notebook 7 opens a link in a tab of its own
        page.locator(".jp-Notebook a[href*='02-measuring']:visible").first.click()
        page.get_by_role("heading", name="2. Measuring the market").wait_for()
    page.close()

    html = server.path(viewer).with_suffix(".html")
    exporter = HTMLExporter(mathjax_url="data:,", require_js_url="data:,")
    html.write_text(exporter.from_notebook_node(saved)[0], encoding="utf-8")
    assert_one_still(open_address(html.as_uri()), panels)


def test_a_slider_is_moved_often_while_a_cell_and_a_fold_run(server, open_address):
    in_a_fold = f"with ab.folded():{INTERACT}    work('fold')"
    sources = [SLIDER_CELL, f"{BUSY_CELL}work('cell')", in_a_fold]
    server.use({})
    server.write("busy", [*map(nbformat.v4.new_code_cell, sources)])
    page = open_address(server.address("JupyterLab", "busy"))
    page.set_viewport_size({"width": 1400, "height": 1800})
    wait_for_kernel(page)
    slider, plain, fold = (page.locator(".jp-CodeCell").nth(n) for n in range(3))
    picture, shades = slider.locator("img.widget-image"), iter(range(101, 110))

    def run_next():
        choose(page, "Run", "Run Selected Cell")

    def move():
        before = picture.get_attribute("src")
        slider.locator(".noUi-handle").press("ArrowRight")
        expect(picture).not_to_have_attribute("src", before, **PATIENCE)
        assert picture.evaluate(CENTRE) == next(shades)

    run_next()
    expect(picture).to_be_visible(**PATIENCE)
    move()  # JupyterLab sends the first move to the thread that runs the cells
    for cell, flag in ((plain, "cell"), (fold, "fold")):
        cell.locator(".jp-InputPrompt").click()
        run_next()
        bar = cell.get_by_text(re.compile(r"^\d+ done, "))
        bar.wait_for()
        for _ in range(4):
            move()
            expect(bar).to_have_count(1)
            expect(bar).not_to_have_text(bar.inner_text(), **PATIENCE)
        (server.project / "book" / flag).touch()
        output = cell.locator(".jp-OutputArea").first
        # The cell's one figure has all its lines, and is shown when the cell ends.
        expect(output).to_contain_text("lines 1", **PATIENCE)
        expect(output.locator("img")).to_have_count(1, **PATIENCE)
        assert "MOVED" not in output.text_content()

    assert "lines 1" in fold.locator("details:not([open])").text_content()
    for k in range(3):
        chosen = fold.locator(".widget-output").get_by_text(f"chose {k}")
        expect(chosen).to_be_visible(**PATIENCE)
        fold.locator(".noUi-handle").press("ArrowRight")
    assert page.locator("[data-mime-type$='jupyter.stderr']").all_inner_texts() == []


def test_a_student_answers_by_keyboard_and_changes_a_number(server, open_address):
    sources = [
        "import asymbook as ab\nab.keep_answers_apart()\nalpha = 3",
        'ab.ask({"$a$ rises.": "Right. So it does.", "It falls.": "It cannot."})\n'
        'ab.ask_number("What is $q$?", 2 / 3, 0.01)',
        "alpha = 1\ndef my_q(): return alpha",
        'ab.feedback("my_q", [1], at=[{}])',
        "with ab.checking():\n    assert alpha == 2",
        'print(f"{alpha=}".upper())',
    ]
    server.use(EVERY_CELL)
    server.write("answers", [*map(nbformat.v4.new_code_cell, sources)])
    page = open_address(server.address("JupyterLab", "answers"))
    wait_for_kernel(page)
    choose(page, "Run", "Run All Cells")
    outputs = page.locator(".jp-CodeCell .jp-OutputArea")
    expect(outputs.last).to_have_text("ALPHA=3", **PATIENCE)
    expect(outputs.nth(2)).to_contain_text("The chapter also uses alpha.")
    expect(outputs.nth(3)).to_contain_text("Right.")
    expect(outputs.nth(4)).to_have_text(CALM_LINE)

    choices = page.locator(".ab-question summary")
    expect(choices.first.locator("mjx-container")).to_be_visible(**PATIENCE)
    choices.first.focus()
    for key in ("Tab", "Enter"):
        page.keyboard.press(key)
    expect(page.locator(".ab-reply:visible")).to_have_text("Not quite. It cannot.")
    page.keyboard.press("Tab")
    page.keyboard.type("2/3\n")  # outside a box, these keys would make a heading
    expect(page.locator(".ab-question output")).to_have_text("Right.")
    expect(outputs).to_have_count(len(sources))


def test_every_fold_and_quote_is_rendered_and_typeset(server, open_address):
    written = [
        (chapter, cell)
        for chapter in CHAPTERS
        for cell in cells(chapter, "markdown")
        if any(boxes(cell.source))
    ]
    copies = [nbformat.v4.new_markdown_cell(cell.source) for _, cell in written]
    server.use(EVERY_CELL)
    server.write("boxes", copies)
    page = open_address(server.address("JupyterLab", "boxes"))
    rendered = page.locator(".jp-Notebook .jp-RenderedMarkdown")
    expect(rendered).to_have_count(len(written), **PATIENCE)
    page.wait_for_function(
        """() => [...document.querySelectorAll(".jp-RenderedMarkdown")].every(
          (cell) => cell.textContent && !cell.textContent.includes("$"))""",
        polling=2000,
        **PATIENCE,
    )
    found = rendered.evaluate_all("""(cells) => cells.map((cell) => ({
      formulas: cell.querySelectorAll(":is(details, blockquote) mjx-container").length,
      closed: cell.querySelectorAll(":scope > details:not([open])").length,
      errors: cell.querySelectorAll("mjx-merror, mjx-mtext[style*=red]").length,
      // A typeset formula may read "](", as (6.7) does.
      text: [...cell.querySelectorAll("mjx-container")].reduce(
        (text, formula) => text.replace(formula.textContent, " "), cell.textContent),
    }))""")
    for (chapter, cell), seen in zip(written, found, strict=True):
        inside, where = list(boxes(cell.source)), f"{chapter}: {cell.source[:60]}"
        formulas = sum(len(FORMULA.findall(f"{b.title}\n{b.body}")) for b in inside)
        closed = sum(box.is_fold and not box.is_open for box in inside)
        assert not re.findall(RAW, seen.pop("text")), where
        assert seen == {"formulas": formulas, "closed": closed, "errors": 0}, where
