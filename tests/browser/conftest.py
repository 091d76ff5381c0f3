"""A Chromium that fails the test on any script error or request to the outside."""

import os
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import pytest
from contents import HTML
from engines import program
from playwright.sync_api import sync_playwright

NAMES = ("chromium", "chromium-browser", "google-chrome")
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
]


@pytest.fixture(scope="session")
def browser():
    path = os.environ.get("CHROMIUM") or program(*NAMES)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def open_address(browser):
    contexts, faults = [], []

    def guard(route):
        if urlsplit(route.request.url).hostname == "127.0.0.1":
            route.continue_()
        else:
            faults.append(f"outside request: {route.request.url}")
            route.abort()

    def missing_file(request):
        if request.url.startswith("file:") and "ABORTED" not in request.failure:
            faults.append(f"missing file: {request.url}")

    def open_address(address, *, width=1400, height=900, **options):
        context = browser.new_context(
            viewport={"width": width, "height": height}, **options
        )
        contexts.append(context)
        context.set_default_timeout(120_000)
        context.route(lambda url: url.startswith("http"), guard)
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(f"script error: {error}"))
        page.on("requestfailed", missing_file)
        page.goto(address)
        return page

    yield open_address
    for context in contexts:
        context.close()
    assert not faults


@pytest.fixture(params=["file", "server"])
def root(request):
    """The address of the built site, on disk and on a server."""
    if request.param == "file":
        yield HTML.as_uri()
        return
    handler = partial(SimpleHTTPRequestHandler, directory=HTML)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.fixture
def visit(open_address):
    """Open a built page from disk, and wait for its mathematics."""

    def visit(name, **options):
        path = HTML / "book" / f"{name}.html"
        assert path.exists(), f"{path} is missing: run `make book` first"
        page = open_address(path.as_uri(), **options)
        page.wait_for_selector("html[data-settled]")
        return page

    return visit
