"""Turn each citation, and a chapter's first use of each term, into a link."""

import re
from collections.abc import Iterator
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx.util import logging

from .citations import Label, citations
from .questions import is_question
from .targets import Target, all_targets

logger = logging.getLogger(__name__)

MOST_TERMS = 25
STILL = (
    '</a><div class="ab-panels">'  # a slider's preview has its setting between these
)
NOT_PROSE = (
    nodes.FixedTextElement,  # code, displayed formulas and raw HTML
    nodes.Titular,
    nodes.literal,
    nodes.math,
    nodes.reference,
    nodes.term,
    addnodes.desc_signature,
)


def _is_folded(node: nodes.Element) -> bool:
    return node.get("design_component") == "dropdown" or is_question(node)


def prose(node: nodes.Node, *, in_folds: bool = True) -> Iterator[nodes.Text]:
    """The pieces of text in which a link may be put."""
    for child in list(node.children):
        if isinstance(child, nodes.Text):
            yield child
        elif isinstance(child, NOT_PROSE) or "ab-number" in child["classes"]:
            continue
        elif in_folds or not _is_folded(child):
            yield from prose(child, in_folds=in_folds)


def any_form_of(term: str) -> re.Pattern[str]:
    stem = re.escape(term.removesuffix("y")).replace(r"\ ", r"\s+")
    ending = "(?:y|ies)" if term.endswith("y") else "(?:e?s)?"
    return re.compile(rf"(?i)(?<![\w+-]){stem}{ending}(?![\w-])")


class Links(SphinxPostTransform):
    default_priority = 150  # after other links are resolved, before folds become HTML

    def run(self, **_: Any) -> None:
        self.targets = all_targets(self.env)
        self.used: dict[Label, Target] = {}
        chapters = {t.docname: t for t in self.targets.values() if not t.anchor}
        on_screen = self.app.builder.format == "html"
        if on_screen:
            self.mark_links_to(chapters)
        for text in prose(self.document):
            self.link_citations(text)
        if on_screen and self.env.docname in chapters:
            self.link_terms()
        if on_screen and self.used:
            templates = "".join(
                f'<template id="preview-{label.anchor}">{self.preview(one)}</template>'
                for label, one in self.used.items()
            )
            self.document += nodes.raw("", templates, format="html")

    def preview(self, target: Target) -> str:
        """A still figure of this page is not stored again: the script copies it."""
        if target.docname == self.env.docname and STILL in target.preview:
            return re.sub(r'<img src="[^"]*"', "<img", target.preview)
        return target.preview

    def address(self, target: Target) -> str:
        page = self.app.builder.get_relative_uri(self.env.docname, target.docname)
        return f"{page}#{target.anchor}" if target.anchor or not page else page

    def mark(self, link: nodes.reference, target: Target) -> None:
        kind = "ab-term" if target.label.kind == "term" else "ab-cite"
        link["classes"] += [kind, f"preview-{target.label.anchor}"]
        self.used[target.label] = target

    def mark_links_to(self, chapters: dict[str, Target]) -> None:
        by_address = {self.address(target): target for target in chapters.values()}
        for link in self.document.findall(nodes.reference):
            if target := by_address.get(link.get("refuri")):
                self.mark(link, target)

    def splice(self, text: nodes.Text, found: list[tuple[slice, Target]]) -> None:
        words, parts, done = text.astext(), [], 0
        for span, target in found:
            link = nodes.reference("", words[span], internal=True, label=target.label)
            link["refuri"] = self.address(target)
            self.mark(link, target)
            parts += [nodes.Text(words[done : span.start]), link]
            done = span.stop
        # Equal pieces of text compare equal, so `replace` could take the wrong one.
        siblings = text.parent
        place = next(n for n, child in enumerate(siblings) if child is text)
        siblings[place : place + 1] = [*parts, nodes.Text(words[done:])]

    def link_citations(self, text: nodes.Text) -> None:
        found = []
        for citation in citations(text.astext()):
            if target := self.targets.get(citation.label):
                found.append((citation.words, target))
            else:
                message = f"{citation.label} is cited, but does not exist"
                logger.warning(message, location=text.parent)
        if found:
            self.splice(text, found)

    def link_terms(self) -> None:
        terms = [t for t in self.targets.values() if t.label.kind == "term"]
        # Too many links distract. Those left out are the terms that the page uses most.
        words = " ".join(prose(self.document, in_folds=False))
        uses = {t: len(any_form_of(t.label.name).findall(words)) for t in terms}
        terms = sorted(filter(uses.get, terms), key=uses.__getitem__)[:MOST_TERMS]
        # The longest first, so that "non-ergodic" is not taken for "ergodic".
        for target in sorted(terms, key=lambda term: -len(term.label.name)):
            pattern = any_form_of(target.label.name)
            for text in prose(self.document, in_folds=False):
                if found := pattern.search(text.astext()):
                    # In bold, the term is being defined on the spot.
                    if not isinstance(text.parent, nodes.strong):
                        self.splice(text, [(slice(*found.span()), target)])
                    break


def setup(app: Sphinx) -> None:
    app.add_post_transform(Links)
    app.set_html_assets_policy("always")  # a preview brings formulas to any page
    app.add_css_file("previews.css")
    app.add_js_file("previews.js", defer="defer")
    app.add_js_file("place.js", defer="defer")
