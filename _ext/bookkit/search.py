"""An index of the book's passages, so that a search leads to a place and not a page.

It is a script, because a page opened from a file may not fetch anything else.
"""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

from asymbook.notebook.tex import SYMBOLS

from .by_page import ByPage
from .citations import TAG
from .previews import tex_of

Passage = dict[str, Any]
BLOCKS = (
    nodes.paragraph,
    nodes.Titular,
    nodes.row,
    nodes.math_block,
    nodes.definition_list_item,
    addnodes.desc_signature,
)


_by_page = ByPage[Passage]("bookkit_passages")


def pieces(*parts: nodes.Node) -> list[str]:
    """Words and TeX by turns, starting and ending with words."""
    found = [""]

    def add(node: nodes.Node) -> None:
        if isinstance(node, nodes.math):
            found.extend([node.astext(), ""])
        elif isinstance(node, nodes.literal) and re.search(r"[\\$]", node.astext()):
            found[-1] += "…"  # TeX that the page quotes as code
        elif isinstance(node, nodes.Text):
            found[-1] += node.astext().replace("\n", " ")
        elif not isinstance(node, nodes.raw | nodes.literal_block):
            cell = isinstance(node, nodes.entry | nodes.definition) and node.astext()
            if cell and found != [""]:
                found[-1] += " — "
            for child in node.children:
                add(child)

    for part in parts:
        add(part)
    return found


def _symbols(formulas: list[str]) -> str:
    """Each Greek letter, by name and as itself, with any index of one letter."""
    found = re.findall(r"\\([A-Za-z]+)(_\w)?", " ".join(formulas))
    return " ".join(
        f"{name.removeprefix('var')}{index} {letter}{index}"
        for name, index in dict.fromkeys(found)
        if re.fullmatch("[Α-ω]", letter := SYMBOLS.get(f"\\{name}", ""))
    )


def _blocks(node: nodes.Element) -> Iterator[nodes.Element]:
    for child in node.children:
        if isinstance(child, addnodes.only) and child["expr"] != "html":
            continue
        if isinstance(child, BLOCKS):
            yield child
        elif isinstance(child, nodes.Element) and not isinstance(child, nodes.thead):
            yield from _blocks(child)


def _heading(block: nodes.Element) -> list[str]:
    """The title of the nearest fold, call-out, function or section round a block."""
    while (block := block.parent) is not None:
        if isinstance(block, addnodes.desc):
            return [block[0].get("fullname", "")]
        if isinstance(block[0], nodes.Titular):
            return pieces(block[0])
    return [""]


def _passage(block: nodes.Element) -> Passage | None:
    stressed = " ".join(bold.astext() for bold in block.findall(nodes.strong))
    if isinstance(block, nodes.math_block):
        if not (numbers := TAG.findall(block.astext())):
            return None
        stressed = " ".join(numbers)
        text = [f"Equation ({numbers[0]}): ", rf"\displaystyle {tex_of(block)}", ""]
        return {"text": text, "stressed": stressed, "symbols": ""}
    text = pieces(block)
    if isinstance(block, addnodes.desc_signature):
        text = [stressed := block.get("fullname", "")]
        if summary := block.parent.next_node(nodes.paragraph):
            text = pieces(nodes.Text(f"{stressed}: "), summary)
    elif isinstance(block, nodes.Titular):
        if isinstance(block.next_node(descend=False, siblings=True), nodes.paragraph):
            return None  # that paragraph speaks for it
        stressed = block.astext()
    elif isinstance(title := block.previous_sibling(), nodes.Titular):
        stressed = f"{title.astext()} {stressed}"
    elif isinstance(block, nodes.definition_list_item):
        stressed = block[0].astext()
    return {"text": text, "stressed": stressed, "symbols": _symbols(text[1::2])}


def collect(app: Sphinx, doctree: nodes.document) -> None:
    found = _by_page(app.env)[app.env.docname] = []
    for block in _blocks(doctree):
        if not (passage := _passage(block)):
            continue
        holder = block
        if isinstance(block, nodes.definition_list_item):
            holder = block[0]
        elif isinstance(block, nodes.title):
            holder = block.parent
        if not holder["ids"]:
            holder["ids"].append(f"passage-{len(found)}")
        found.append(passage | {"id": holder["ids"][0], "under": _heading(block)})


def search_page(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any
) -> None:
    # Sphinx's own highlighter marks the whole page, and wipes the reader's place.
    scripts = context["script_files"]
    scripts[:] = [one for one in scripts if "sphinx_highlight" not in str(one.filename)]
    if page != "search":
        return
    index = [
        {
            "address": app.builder.get_target_uri(docname),
            "title": pieces(app.env.titles[docname]),
            "passages": _by_page(app.env)[docname],
        }
        for docname in app.env.collect_relations()
    ]
    script = f"const bookIndex = {json.dumps(index, separators=(',', ':'))};"
    Path(app.outdir, "_static", "passages.js").write_text(script, encoding="utf-8")
    for name in ("language_data.js", "passages.js", "search.js"):
        app.add_js_file(name, defer="defer")


def setup(app: Sphinx) -> None:
    app.config.templates_path = [
        *app.config.templates_path,
        str(Path(__file__).with_name("templates")),
    ]
    app.add_js_file("words.js", defer="defer", priority=400)
    app.connect("doctree-read", collect, priority=700)
    app.connect("env-purge-doc", _by_page.forget)
    app.connect("html-page-context", search_page, priority=900)
