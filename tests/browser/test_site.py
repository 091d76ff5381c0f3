"""The built book as a whole: links, search and downloads."""

import re
import threading
from functools import cache, partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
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


@pytest.fixture
def site():
    handler = partial(SimpleHTTPRequestHandler, directory=HTML)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_search_finds_the_non_ergodic_phase(site, open_address):
    page = open_address(f"{site}/search.html?q=non-ergodic")
    page.locator("#search-results a[href*='10-non-ergodic']").first.click()
    page.wait_for_url("**/10-non-ergodic.html*")
    assert "non-ergodic" in page.locator("article h1").inner_text()


@pytest.mark.parametrize("name", CHAPTERS)
def test_the_page_is_at_full_and_its_download_is_the_chapter_at_quick(name):
    page = parsed(HTML / "book" / f"{name}.html")
    words = page.article.get_text()
    assert re.findall(r"(?m)^FULL = (\w+)", words) == ["True"]
    assert not re.search("Spoiler warning|@title|BOOK_ZIP", words)

    link = page.select_one("a.btn-download-source-button")["href"]
    download = nbformat.read(HTML / "book" / link, as_version=4)
    for cell in download.cells:
        cell.source = re.sub("BOOK_ZIP = .*", "", cell.source)
    source = notebook(name)
    for cell in source.cells:
        cell.source = re.sub("BOOK_ZIP = .*", "", cell.source)
    assert download == source
