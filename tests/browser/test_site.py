"""The built book as a whole: links and downloads."""

import doctest
import re
from functools import cache
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
from bs4 import BeautifulSoup
from contents import CHAPTERS, HTML, PAGES, notebook


@cache
def parsed(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


def test_no_internal_link_is_broken():
    broken = []
    for page in (HTML / "book" / f"{name}.html" for name in PAGES):
        for link in parsed(page).select("a[href]"):
            address = urlsplit(link["href"])
            if address.scheme:
                continue
            target = page.parent / unquote(address.path or page.name)
            anchor = unquote(address.fragment)
            if not target.exists() or (
                anchor and not parsed(target.resolve()).find(id=anchor)
            ):
                broken.append((page.name, link["href"]))
    assert broken == []


@pytest.mark.parametrize("name", CHAPTERS)
def test_the_page_is_at_full_and_its_download_is_the_chapter_at_quick(name):
    page = parsed(HTML / "book" / f"{name}.html")
    words = page.article.get_text()
    assert not re.search("Spoiler warning|@title|BOOK_ZIP|FULL|threadpool", words)
    code = "\n".join(
        c.source for c in notebook(name).cells if not c.metadata.get("tags")
    )
    for at_full in re.findall(r"(?m)^(\w+ = \d+) if FULL", code):
        assert re.search(rf"(?m)^{at_full}\b", words)

    link = page.select_one("a.btn-download-source-button")["href"]
    download = nbformat.read(HTML / "book" / link, as_version=4)
    assert not re.search(r"\]\([\w-]+\.md", nbformat.writes(download))
    source = notebook(name)
    for cell in download.cells + source.cells:
        cell.source = re.sub("BOOK_ZIP = .*", "", cell.source)
        cell.source = re.sub(r"\[([^][]+)\]\([^)]*\.md[^)]*\)", r"\1", cell.source)
    assert download == source


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_model_is_folded_under_the_names_of_its_functions(name):
    models = parsed(HTML / "book" / f"{name}.html").select(".tag_model")
    tags = [cell.metadata.get("tags") for cell in notebook(name).cells]
    assert len(models) == tags.count(["model"])
    for model in models:
        fold = model.select_one("details:not([open])")
        for function in re.findall(r"(?m)^def (\w+)", fold.pre.get_text()):
            assert function in fold.summary.get_text()
        assert "figure" not in fold.summary.get_text()


@pytest.mark.parametrize("name, suffix", [("01-market", "ipynb"), ("recipe", "md")])
def test_the_download_button_saves_a_file(name, suffix, root, open_address):
    page = open_address(f"{root}/book/{name}.html")
    page.locator(".dropdown-download-buttons > button").click()
    with page.expect_download() as saved:
        page.locator("a.btn-download-source-button").click()
    assert saved.value.suggested_filename == f"{name}.{suffix}"
    source = HTML / "_sources" / "book" / f"{name}.{suffix}"
    assert saved.value.path().read_bytes() == source.read_bytes()
    assert len(page.context.pages) == 1


COPIED = """(button) => new Promise((resolve) => {
  const selected = () => resolve(document.querySelector("body > textarea").value);
  document.addEventListener("copy", selected);
  button.click();
})"""


def test_every_example_is_copied_without_its_prompts_and_output(visit):
    examples = visit("api").locator("div.highlight:has(.gp)").all()
    assert len(examples) > 20
    for example in examples:
        typed = doctest.DocTestParser().get_examples(
            example.locator("pre").text_content()
        )
        copied = example.locator(".copybtn").evaluate(COPIED)
        assert copied.split() == "".join(line.source for line in typed).split()


def test_code_with_no_prompt_is_copied_whole(visit):
    cell = visit("01-market").locator(".cell_input:has-text('def play')").first
    code = cell.locator("pre").text_content()
    assert cell.locator(".copybtn").evaluate(COPIED) == code.removesuffix("\n")
