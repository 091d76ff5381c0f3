"""Where the book's sources and built pages are, for every group of tests."""

import os
import re
from pathlib import Path

import nbformat
import yaml
from bs4 import BeautifulSoup

ROOT = Path(__file__).parents[1]
BOOK = ROOT / "book"
HTML = Path(os.environ.get("BOOK_HTML", ROOT / "_build" / "html")).resolve()


def _files(entry):
    """Every page below an entry of the table of contents, at any depth."""
    if file := entry.get("root") or entry.get("file"):
        yield re.sub(r"^book/|\.(md|ipynb)$", "", file)
    for key in ("parts", "chapters", "sections"):
        for child in entry.get(key, []):
            yield from _files(child)


LISTED = list(_files(yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))))
# Only a notebook with a number is held to the form of a chapter. A lecturer's other
# notebooks are run by the build, and that is their test.
CHAPTERS = [
    page
    for page in LISTED
    if re.match(r"\d\d-", page) and (BOOK / f"{page}.ipynb").exists()
]
PAGES = [page for page in LISTED if page in CHAPTERS or (BOOK / f"{page}.md").exists()]


def notebook(chapter):
    return nbformat.read(BOOK / f"{chapter}.ipynb", as_version=4)


def cells(chapter, kind):
    return [cell for cell in notebook(chapter).cells if cell.cell_type == kind]


def built(page):
    text = (HTML / "book" / f"{page}.html").read_text(encoding="utf-8")
    return BeautifulSoup(text, "html.parser")


def prose(page):
    if page in CHAPTERS:
        return "\n\n".join(cell.source for cell in cells(page, "markdown"))
    return (BOOK / f"{page}.md").read_text(encoding="utf-8")
