"""What the download menu gives: a page's source, and the whole book if it is made."""

import json
import shutil
from pathlib import Path
from typing import Any

import nbformat
from sphinx.application import Sphinx

from .address import standing_alone
from .launch import home_of

PDF = "how-many-agents-become-one.pdf"


def _made_pdf(app: Sphinx) -> Path:
    return Path(app.outdir).with_name(PDF)


def offer_pdf(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any
) -> None:
    for group in context.get("header_buttons", []):
        if group.get("label") != "download-buttons":
            continue
        for button in group["buttons"]:
            if button["label"] == "download-pdf-button":
                button["text"] = "Print this page"
        if _made_pdf(app).exists():
            book = {
                "type": "link",
                "url": context["pathto"](PDF, 1),
                "text": "Whole book (PDF)",
                "tooltip": "The whole book, for printing",
                "icon": "fas fa-book",
                "label": "whole-book-button",
            }
            group["buttons"].append(book)


def write_files(app: Sphinx, error: Exception | None) -> None:
    if error or app.builder.format != "html":
        return
    Path(app.outdir, PDF).unlink(missing_ok=True)
    if _made_pdf(app).exists():
        shutil.copy(_made_pdf(app), app.outdir)
    for docname in app.env.found_docs:
        source = Path(app.env.doc2path(docname))
        download = Path(app.outdir, "_sources", f"{docname}{source.suffix}")
        if not download.exists():
            continue
        if source.suffix == ".ipynb":
            notebook = nbformat.read(source, as_version=4)
            alone = standing_alone(notebook, home_of(app), Path(f"{docname}.ipynb"))
            nbformat.write(alone, download)
        # A page opened from a file can neither save nor read another, but can run it.
        text = json.dumps(download.read_text(encoding="utf-8"))
        script = download.with_name(f"{download.name}.js")
        script.write_text(f"document.currentScript.file = {text};", encoding="utf-8")


def setup(app: Sphinx) -> None:
    app.add_js_file("download.js", defer="defer")
    app.connect("html-page-context", offer_pdf, priority=900)
    app.connect("build-finished", write_files)
