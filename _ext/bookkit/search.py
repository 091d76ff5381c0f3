"""An index of the book's passages, so that a search leads to a place and not a page.

It is a script, because a page opened from a file may not fetch anything else.
"""

import ast
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from docutils import nodes
from IPython.core.inputtransformer2 import TransformerManager
from sphinx import addnodes
from sphinx.application import Sphinx

from . import symbols
from .by_page import ByPage
from .citations import TAG
from .previews import tex_of

Passage = dict[str, Any]
NOTATION = "book/notation"
BLOCKS = (
    nodes.paragraph,
    nodes.Titular,
    nodes.row,
    nodes.math_block,
    nodes.literal_block,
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


def _equation(block: nodes.math_block) -> Iterator[Passage]:
    if numbers := TAG.findall(block.astext()):
        text = [f"Equation ({numbers[0]}): ", rf"\displaystyle {tex_of(block)}", ""]
        yield {"text": text, "stressed": " ".join(numbers)}


def _definitions(block: nodes.literal_block) -> Iterator[Passage]:
    """The functions and classes of a cell. The rest of its code is not searched."""
    if block.parent.get("nb_element") != "cell_code_source":
        return
    try:
        code = ast.parse(TransformerManager().transform_cell(block.astext()))
    except SyntaxError:  # a cell that shows an error, or is in another language
        return
    for node in ast.walk(code):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            words = node.name
            if isinstance(node, ast.FunctionDef):
                words += f"({', '.join(one.arg for one in node.args.args)})"
            summary = (ast.get_docstring(node) or "").partition("\n")[0]
            words += f": {summary}" if summary else " is defined here."
            yield {"text": [words], "code": node.name}


def _documented(block: addnodes.desc_signature) -> Iterator[Passage]:
    module = (block.get("module") or "").split(".")[1:]  # as typed after `ab.`
    name = ".".join([*module, block.get("fullname", "")])
    summary = block.parent.next_node(nodes.paragraph)
    text = pieces(nodes.Text(f"{name}: "), summary) if summary else [name]
    yield {"text": text, "stressed": name, "code": name, "inPackage": True}


def _prose(block: nodes.Element) -> Iterator[Passage]:
    stressed = " ".join(bold.astext() for bold in block.findall(nodes.strong))
    if isinstance(block, nodes.Titular):
        if isinstance(block.next_node(descend=False, siblings=True), nodes.paragraph):
            return  # that paragraph speaks for it
        stressed = block.astext()
    elif isinstance(title := block.previous_sibling(), nodes.Titular):
        stressed = f"{title.astext()} {stressed}"
    elif isinstance(block, nodes.definition_list_item):
        stressed = block[0].astext()
    text = pieces(block)
    yield {"text": text, "stressed": stressed, "symbols": symbols.greek_in(text[1::2])}


READERS = {
    nodes.math_block: _equation,
    nodes.literal_block: _definitions,
    addnodes.desc_signature: _documented,
}


def collect(app: Sphinx, doctree: nodes.document) -> None:
    found = _by_page(app.env)[app.env.docname] = []
    for block in _blocks(doctree):
        holder = block
        if isinstance(block, nodes.definition_list_item):
            holder = block[0]
        elif isinstance(block, nodes.title):
            holder = block.parent
        for passage in READERS.get(type(block), _prose)(block):
            if not holder["ids"]:
                holder["ids"].append(f"passage-{len(found)}")
            if app.env.docname == NOTATION:
                passage |= symbols.explained_by(block)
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
