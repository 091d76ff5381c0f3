"""How the build runs a lecturer's notebooks, and what their settings do."""

import os
import re
import signal
import subprocess
import time

import nbformat
import psutil
import pytest
from contents import CHAPTERS, cells
from nbformat.v4 import new_code_cell, new_markdown_cell, new_output
from tiny_book import Book

WHERE = "import os\nprint('beside' if os.path.exists('index.md') else 'elsewhere')"
READ = "print(open('data.csv').read())"
TEXT = r"""
> **Predict**
>
> Is $a > b$?
>
> $$a > b$$

> An ordinary quotation.

:::{tip}
A directive.
:::

$$x = 1$$ (mine)

<details>
<summary><b>Solution for $a$</b></summary>

Yes.

</details>

*Spoiler warning: the code below gives the answer away.*"""
TEXT_NOTEBOOK = f"""\
---
file_format: mystnb
kernelspec:
  name: python3
  display_name: Python 3
---
# Text

```{{code-cell}}
{READ}
```
"""


def with_stored_output():
    stored = new_output("stream", text="stored")
    return new_code_cell("FULL = False\nprint('fresh')", outputs=[stored])


def test_a_fork_with_its_own_chapters_data_and_settings(tmp_path):
    """One test, because each step builds on the cache that the last one left."""
    book = Book(
        tmp_path,
        execute={"cache": "my cache", "exclude_patterns": ["skip*"]},
        repository={"url": "https://github.com/you/book", "branch": "course"},
        html={"announcement": "No lecture on Friday"},
    )
    (tmp_path / "my cache").mkdir()
    (tmp_path / "my cache/.DS_Store").touch()
    solution = new_code_cell(
        "# @title Code\nprint(os.environ.get('OPENBLAS_NUM_THREADS'))",
        metadata={"cellView": "form", "tags": ["solution"]},
    )
    set_up, setting = cells(CHAPTERS[0], "code")[0], "FULL = False\nprint(FULL)"
    book.add("mine", set_up, setting, WHERE, READ, new_markdown_cell(TEXT), solution)
    book.add("skipped", "1 / 0")
    book.add("off", "1 / 0", mystnb={"execution_mode": "off"})
    book.add(
        "own",
        "1 / 0",
        WHERE,
        mystnb={"execution_in_temp": True},
        execution={"allow_errors": True},
    )
    book.write("text.md", TEXT_NOTEBOOK)
    book.write("data.csv", "wheat")

    assert book.build("--all") == {"mine.ipynb", "own.ipynb", "text.md"}
    assert "Executing notebook" not in book.log  # none is run a second time
    assert book.output("mine") == "True beside wheat None"
    assert book.output("skipped") == book.output("off") == ""
    assert re.search(r"(?s)ZeroDivisionError.*elsewhere", book.output("own"))
    assert {".DS_Store", "global.db"} <= set(os.listdir(tmp_path / "my cache"))
    assert "No lecture on Friday" in book.text("mine", "body")

    assert book.text("mine", ".important > .admonition-title") == "Predict"
    assert "a > b" in book.text("mine", ".important div.math")
    assert book.text("mine", "blockquote") == "An ordinary quotation."
    assert "A directive." in book.text("mine", ".tip")
    assert book.text("mine", ".eqno").startswith("(1)")
    assert book.text("mine", ".sd-dropdown:not([open]) > summary .math") == r"\(a\)"
    assert book.text("mine", ".sd-dropdown .cell_input").startswith("# Code")
    assert not re.search("Spoiler|BOOK_ZIP", book.text("mine", "article"))

    assert [a["href"] for a in book.select("mine", ".dropdown-launch-buttons a")] == [
        "https://mybinder.org/v2/gh/you/book/course?urlpath=lab/tree/book/mine.ipynb",
        "https://colab.research.google.com"
        "/github/you/book/blob/colab-notebooks/book/mine.ipynb",
    ]

    book.write("data.csv", "barley")
    assert book.build() == {"mine.ipynb", "text.md"}
    assert "barley" in book.output("mine") and book.output("text") == "barley"

    download = nbformat.read(tmp_path / "_build/html/_sources/book/mine.ipynb", 4)
    archive = "https://github.com/you/book/archive/course.zip"
    assert f'\nBOOK_ZIP = "{archive}"\n' in download.cells[1].source
    assert download.cells[2:] == nbformat.read(book.folder / "mine.ipynb", 4).cells[2:]

    for name in ("mine.ipynb", "text.md"):
        (book.folder / name).unlink()
    module = tmp_path / "asymbook/market.py"
    module.write_bytes(
        module.read_bytes().replace(b'"""', b'"""Reworded. ', 1) + b"# !"
    )
    assert book.build() == set()
    book.write("../asymbook/theory/new.py", "")
    assert book.build() == {"own.ipynb"}


def test_off_runs_nothing_and_with_no_address_there_is_no_button(tmp_path):
    book = Book(tmp_path, execute={"execute_notebooks": "off"})
    book.add("mine", with_stored_output(), "1 / 0")
    book.build()
    assert book.output("mine") == "stored"
    assert "FULL = False" in book.text("mine", "article")  # as when that was stored
    assert not book.select("mine", ".dropdown-launch-buttons, a[href*='github.com']")


def test_auto_runs_only_what_lacks_output_and_errors_can_be_allowed(tmp_path):
    settings = {"execute_notebooks": "auto", "allow_errors": True, "run_in_temp": True}
    book = Book(tmp_path, execute=settings)
    book.add("complete", with_stored_output())
    book.add("forced", with_stored_output(), mystnb={"execution_mode": "force"})
    book.add("bare", "1 / 0", WHERE, "FULL = False\nprint(FULL)")
    book.build()
    assert (book.output("complete"), book.output("forced")) == ("stored", "fresh")
    assert re.search(r"(?s)ZeroDivisionError.*elsewhere True", book.output("bare"))


def test_a_cell_that_outlasts_the_timeout_stops_the_build_and_is_named(tmp_path):
    book = Book(tmp_path, execute={"timeout": 1})
    book.add("slow", "import time\ntime.sleep(600)")
    book.build(succeeds=False)
    assert "slow.ipynb failed" in book.log and "time.sleep(600)" in book.log


@pytest.mark.skipif(os.name != "posix", reason="sends a terminal's signal")
@pytest.mark.parametrize(
    "stop", [signal.SIGINT, signal.SIGTERM], ids=["ctrl-c", "kill"]
)
def test_stopping_the_build_ends_its_kernels(stop, tmp_path):
    book = Book(tmp_path)
    announce = "import os, pathlib, time\npathlib.Path(f'{os.getpid()}.pid').touch()"
    for name in "abcde":
        book.add(name, f"{announce}\nwhile '{name}': time.sleep(1)")
    build = book.start()
    while not (started := list(book.folder.glob("*.pid"))):
        assert build.poll() is None, build.communicate()[0]
        time.sleep(0.1)
    kernel = psutil.Process(int(started[0].stem))
    os.killpg(build.pid, stop)
    try:
        # The chapters never end, and the kernels hold the build's output open.
        build.communicate(timeout=120)
    except subprocess.TimeoutExpired:
        os.killpg(build.pid, signal.SIGKILL)
        raise
    assert build.returncode != 0
    psutil.wait_procs([kernel], timeout=5)
    assert not kernel.is_running() or kernel.status() == psutil.STATUS_ZOMBIE
