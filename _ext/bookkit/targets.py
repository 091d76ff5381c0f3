"""Give an address to everything that the text can cite."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util import logging

from . import previews
from .by_page import ByPage
from .citations import CHAPTER_TITLE, TAG, TITLE, Label
from .figures import caption_of, is_figure

logger = logging.getLogger(__name__)


class Target(NamedTuple):
    label: Label
    docname: str
    anchor: str  # empty for a whole page
    preview: str


_by_page = ByPage[Target]("bookkit_targets")


def all_targets(env: BuildEnvironment) -> dict[Label, Target]:
    return {one.label: one for page in _by_page(env).values() for one in page}


def titled(node: nodes.Node) -> Label | None:
    """The label of an exercise, a solution or a figure, which its title gives."""
    if is_figure(node):
        title = caption_of(node)
    elif isinstance(node, nodes.admonition) or (
        isinstance(node, nodes.container) and node.get("has_title")
    ):
        title = node[0]
    else:
        return None
    found = TITLE.match(title.astext())
    return Label(found[1].lower(), found[2]) if found else None


def _labelled(doctree: nodes.document) -> Iterator[tuple[Label, nodes.Element]]:
    title = doctree.next_node(nodes.title)
    if title and (found := CHAPTER_TITLE.match(title.astext())):
        yield Label("chapter", found[1]), title.parent
    for node in doctree.findall(nodes.Element):
        if isinstance(node, nodes.math_block):
            for number in TAG.findall(node.astext()):
                yield Label("equation", number), node
        elif label := titled(node):
            yield label, node
    for glossary in doctree.findall(addnodes.glossary):
        for term in glossary.findall(nodes.term):
            yield Label("term", term.astext().lower()), term


def collect(app: Sphinx, doctree: nodes.document) -> None:
    found = _by_page(app.env)[app.env.docname] = []
    for label, node in list(_labelled(doctree)):
        if label.kind == "chapter":
            anchor = ""
        elif label.kind == "term":
            anchor = node["ids"][0]
        else:
            anchor = label.anchor
            # A fold takes its address from its title.
            is_fold = node.get("design_component") == "dropdown"
            (node[0] if is_fold else node)["ids"].append(anchor)
        found.append(Target(label, app.env.docname, anchor, previews.of(label, node)))


def check_and_rewrite(app: Sphinx, env: BuildEnvironment) -> list[str]:
    """Any page may show a preview of what has changed, so all are written again."""
    places = defaultdict(list)
    for docname, found in sorted(_by_page(env).items()):
        for target in found:
            places[target.label].append(docname)
    for label, pages in places.items():
        if len(pages) > 1:
            where = " and ".join(dict.fromkeys(pages))
            logger.warning(f"{label} is defined {len(pages)} times, in {where}")
    return sorted(env.found_docs)


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", collect, priority=600)
    app.connect("env-purge-doc", _by_page.forget)
    app.connect("env-updated", check_and_rewrite)
