"""The notebooks that a lecturer hands out."""

import re
import subprocess
import sys

import nbformat
import pytest
from contents import CHAPTERS, ROOT
from nbclient import execute
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from without_solutions import export, without_solutions

SCRIPT = [sys.executable, ROOT / "_ext" / "without_solutions.py"]


def fold(title):
    return f"<details>\n<summary><b>{title}</b></summary>\n\nWords.\n\n</details>"


def tagged(tag, code):
    return new_code_cell(code, metadata={"tags": [tag]})


def test_the_script_writes_every_chapter_and_the_first_still_runs(tmp_path):
    subprocess.run([*SCRIPT, tmp_path], check=True)
    assert {path.stem for path in tmp_path.iterdir()} >= set(CHAPTERS)
    notebook = nbformat.read(tmp_path / f"{CHAPTERS[0]}.ipynb", as_version=4)
    nbformat.validate(notebook)
    text = nbformat.writes(execute(notebook, cwd=tmp_path))
    assert "Exercise 1.1" in text and "Solution 1.1" not in text


def test_only_solutions_checks_and_stored_outputs_go():
    kept = [
        new_code_cell("shown", outputs=[new_output("stream", text="42")]),
        tagged("answer", "stub"),
        tagged("feedback", "on the stub"),
        new_markdown_cell(fold("Answer")),
    ]
    exercises = [
        new_markdown_cell(f"Prove it.\n\n{fold('Solution 1')}"),
        tagged("check", "of a solution in words"),
        new_markdown_cell(fold("Solution 2")),
        tagged("solution", "secret"),
        tagged("check", "of that code"),
        new_markdown_cell("The end."),
        tagged("check", "of the end"),
    ]
    result = without_solutions(new_notebook(cells=kept + exercises)).cells
    assert [cell.source for cell in result] == [
        *(cell.source for cell in kept),
        "Prove it.",
        "The end.",
    ]
    assert result[0].outputs == [] and kept[0].outputs


@pytest.mark.parametrize(
    "text",
    [
        ":::{dropdown} Solution 1\n42\n:::",
        "<details><summary>Solution</summary>42</details>",
    ],
)
def test_a_solution_in_another_form_is_not_handed_out_in_silence(text):
    with pytest.raises(ValueError, match="would be handed out"):
        without_solutions(new_notebook(cells=[new_markdown_cell(text)]))


def test_the_address_and_data_go_along_and_the_sources_are_safe(tmp_path, monkeypatch):
    monkeypatch.setenv("BOOK_REPOSITORY", "https://github.com/you/book")
    book = tmp_path / "book"
    book.mkdir()
    (tmp_path / "_config.yml").write_bytes(b"title: Mine")
    for name in ("data.csv", "answers.csv"):
        (book / name).touch()
    code = new_code_cell('BOOK_ZIP = ""\nopen("data.csv")')
    notebook = new_notebook(cells=[code, tagged("solution", 'open("answers.csv")')])
    nbformat.write(notebook, book / "mine.ipynb")

    (copy,) = export(tmp_path, tmp_path / "out")
    assert {path.name for path in copy.parent.iterdir()} == {"mine.ipynb", "data.csv"}
    assert "github.com/you/book/archive/" in copy.read_text(encoding="utf-8")
    with pytest.raises(ValueError, match="among the book's sources"):
        export(tmp_path, book)
    assert nbformat.read(book / "mine.ipynb", as_version=4) == notebook


@pytest.mark.parametrize("address", ["https://github.com/you/book", ""])
def test_every_link_in_a_handout_leads_somewhere(address, tmp_path, monkeypatch):
    monkeypatch.setenv("BOOK_REPOSITORY", address)
    monkeypatch.setattr("bookkit.address._origin", lambda root: "")
    copies = [nbformat.read(path, as_version=4) for path in export(ROOT, tmp_path)]
    cells = [c for copy in copies for c in copy.cells if c.cell_type == "markdown"]
    text = "\n".join(cell.source for cell in cells)
    links = re.findall(r"\]\(([^)#\s]+\.(?:md|ipynb))[#)]", text)
    assert any(link.endswith("recipe.md") for link in links) == bool(address)
    assert "the recipe" in text and len(links) > 50
    for link in links:
        in_repository = link.removeprefix(f"{address}/blob/main/")
        assert (
            tmp_path / link if link == in_repository else ROOT / in_repository
        ).exists()
