"""Take apart the HTML of each figure, so that its caption is text like any other."""

import json
import math
import re
from typing import NamedTuple

from bs4 import BeautifulSoup, Tag
from docutils import nodes
from sphinx.application import Sphinx

from .citations import TITLE

_FIGURE = re.compile(
    r'(?s)<figure class="ab-figure">(?P<body>.*?)'
    r"(?:<figcaption>(?P<caption>.*)</figcaption>)?</figure>"
)


class Panel(NamedTuple):
    address: str
    width: int
    height: int
    alt: str


class Still(NamedTuple):
    """One frame of a figure, and where its sliders stand."""

    panels: list[Panel]
    setting: str = ""


def is_figure(node: nodes.Node) -> bool:
    return isinstance(node, nodes.container) and "body" in node


def caption_of(figure: nodes.Element) -> nodes.paragraph:
    return figure.next_node(nodes.paragraph) or nodes.paragraph()


def stills(figure: nodes.Element) -> list[Still]:
    """The frame on the page and then, for sliders, the one at their far ends."""
    page = BeautifulSoup(figure["body"], "html.parser")
    panels = [
        Panel(str(img["src"]), _int(img, "width"), _int(img, "height"), str(img["alt"]))
        for img in page.select("img")
    ]
    if not (sliders := page.select("input")):
        return [Still(panels)]
    film = json.loads(page.select("script[type='application/json']")[0].text)
    sizes = list(map(len, film["labels"]))

    def at(position: list[int]) -> Still:
        frame = sum(n * math.prod(sizes[k + 1 :]) for k, n in enumerate(position))
        shown = zip(panels, film["frames"][frame], strict=True)
        settings = zip(sliders, film["labels"], position, strict=True)
        return Still(
            [panel._replace(address=film["pictures"][n]) for panel, n in shown],
            "; ".join(f"{one['aria-label']}: {names[n]}" for one, names, n in settings),
        )

    start = [_int(slider, "value") for slider in sliders]
    far = [
        0 if 2 * n >= size else size - 1 for n, size in zip(start, sizes, strict=True)
    ]
    return [at(start)] if far == start else [at(start), at(far)]


def _int(tag: Tag, attribute: str) -> int:
    return int(str(tag[attribute]))


def _caption(markup: str) -> nodes.paragraph:
    caption = nodes.paragraph()
    for part in BeautifulSoup(markup, "html.parser").contents:
        if isinstance(part, Tag):
            caption += nodes.math("", part.text.removeprefix(r"\(").removesuffix(r"\)"))
        elif not caption.children and (title := TITLE.match(part.text)):
            lead = part.text[: title.end() + 1]
            caption += nodes.strong(lead, lead, classes=["ab-number"])
            caption += nodes.Text(part.text[len(lead) :])
        else:
            caption += nodes.Text(part.text)
    return caption


def unpack(app: Sphinx, doctree: nodes.document) -> None:
    for raw in list(doctree.findall(nodes.raw)):
        bundle = raw.parent.parent
        if not bundle or bundle.get("nb_element") != "mime_bundle":
            continue
        if not (found := _FIGURE.fullmatch(raw.astext())):
            continue
        figure = nodes.container(
            classes=raw["classes"], is_div=True, body=found["body"]
        )
        start = f'<figure class="ab-figure">{found["body"]}'
        if found["caption"]:
            figure += nodes.raw("", f"{start}<figcaption>", format="html")
            figure += _caption(found["caption"])
            figure += nodes.raw("", "</figcaption></figure>", format="html")
        else:
            figure += nodes.raw("", f"{start}</figure>", format="html")
        figure.source, figure.line = raw.source, raw.line
        bundle.parent.replace(bundle, figure)


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", unpack, priority=400)
