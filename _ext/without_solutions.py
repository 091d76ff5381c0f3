"""Write copies of the book's notebooks with no solutions, to hand to students."""

import argparse
import re
import shutil
from copy import deepcopy
from pathlib import Path

import nbformat
import yaml
from bookkit import inputs
from bookkit.address import repository, standing_alone
from bookkit.markdown import Box, replace_boxes, without_warning

ROOT = Path(__file__).resolve().parents[1]
SOLUTION = re.compile(r"(?:<summary[^>]*>(?:<\w+>)?|\{\w+\})\s*Solution")


def without_solutions(notebook: nbformat.NotebookNode) -> nbformat.NotebookNode:
    """A copy with no outputs, solutions or checks."""
    notebook, kept = deepcopy(notebook), []
    notebook.metadata.pop("widgets", None)
    for cell in notebook.cells:
        if {"solution", "check"}.intersection(cell.metadata.get("tags", [])):
            continue
        if cell.cell_type == "markdown":
            text = replace_boxes(cell.source, _drop_solution)
            if SOLUTION.search(text):
                raise ValueError(
                    "a solution is not a <details> fold of the form that the page for "
                    f"contributors shows, and would be handed out: {text[:60]!r}"
                )
            if text != cell.source:
                cell.source = without_warning(text).strip()
                if not cell.source:
                    continue
        elif cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
        kept.append(cell)
    notebook.cells = kept
    return notebook


def _drop_solution(box: Box) -> str | None:
    return "" if box.is_fold and box.title.startswith("Solution") else None


def export(root: Path, folder: Path) -> list[Path]:
    """Write every notebook in the book's folder, and the files there that it names."""
    book, folder = (root / "book").resolve(), folder.resolve()
    if folder.is_relative_to(book):
        raise ValueError(f"{folder} is among the book's sources: name another folder")
    config = yaml.safe_load((root / "_config.yml").read_text(encoding="utf-8"))
    named = config.get("repository", {})
    home = repository(root, named.get("url"), named.get("branch"))

    def place(source: Path) -> Path:
        copy = folder / source.relative_to(book)
        copy.parent.mkdir(parents=True, exist_ok=True)
        return copy

    files = inputs.files_in(book)
    sources = [path for path in files if path.suffix == ".ipynb"]
    for source in sources:
        try:
            notebook = without_solutions(nbformat.read(source, as_version=4))
        except ValueError as error:
            raise ValueError(f"{source.name}: {error}") from None
        notebook = standing_alone(notebook, home, source.relative_to(root.resolve()))
        nbformat.write(notebook, place(source))
        for data in set(inputs.named_files(notebook, source, files)) - set(sources):
            shutil.copyfile(data, place(data))
    return list(map(place, sources))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where to write them")
    folder = parser.parse_args().folder
    try:
        print(f"Wrote {len(export(ROOT, folder))} notebooks to {folder}")
    except (OSError, ValueError) as error:
        parser.error(str(error))
