"""Put each figure on its page from its record, with a caption that is ordinary text."""

import json
from html import escape
from typing import NamedTuple

from docutils import nodes
from myst_nb.core.render import load_mime_renders
from sphinx.application import Sphinx
from sphinx.errors import SphinxError

from asymbook.notebook.markup import Words, panels_html
from asymbook.notebook.record import ForMyst, Record

from .citations import TITLE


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
    return isinstance(node, nodes.container) and "record" in node


def caption_of(figure: nodes.Element) -> nodes.paragraph:
    return figure.next_node(nodes.paragraph) or nodes.paragraph()


def stills(figure: nodes.Element) -> list[Still]:
    """The frame on the page and then, for sliders, the one at their far ends."""
    record: Record = figure["record"]
    words = Words(record.caption, record.alt)

    def at(position: list[int]) -> Still:
        frame = record.frame(position)
        panels = [
            Panel(one.address, one.width, one.height, words.alt_of_panel(n, len(frame)))
            for n, one in enumerate(frame)
        ]
        settings = zip(record.sliders, position, strict=True)
        setting = "; ".join(f"{one.name}: {one.labels[n]}" for one, n in settings)
        return Still(panels, setting)

    far = [
        0 if 2 * s.start >= len(s.labels) else len(s.labels) - 1 for s in record.sliders
    ]
    return [at(record.start)] if far == record.start else [at(record.start), at(far)]


def _body(record: Record) -> str:
    """All but the caption. `sliders.js` makes the sliders work."""
    panels = panels_html(record.frame(record.start), Words(record.caption, record.alt))
    if not record.sliders:
        return panels
    controls = "".join(
        f'<label class="ab-slider"><span>{escape(name)}</span> '
        f'<input type="range" min="0" max="{len(labels) - 1}" value="{start}" '
        f'aria-label="{escape(name)}" autocomplete="off" disabled> '
        f'<span class="ab-value">{escape(labels[start])}</span></label>'
        for name, labels, start in record.sliders
    )
    film = {
        "labels": [slider.labels for slider in record.sliders],
        "frames": record.frames,
        "pictures": [picture.address for picture in record.pictures],
    }
    data = json.dumps(film).replace("<", r"\u003c")  # so no label can end the script
    return f'{controls}{panels}<script type="application/json">{data}</script>'


def paragraph_of(text: str, *, titled: bool = False) -> nodes.paragraph:
    """Plain text with TeX between dollar signs. A title at its start is made bold."""
    caption = nodes.paragraph()
    for n, piece in enumerate(Words(text, "").pieces()):
        if n % 2:
            caption += nodes.math("", piece)
        elif titled and n == 0 and (title := TITLE.match(piece)):
            lead = piece[: title.end() + 1]
            caption += nodes.strong(lead, lead, classes=["ab-number"])
            caption += nodes.Text(piece[len(lead) :])
        elif piece:
            caption += nodes.Text(piece)
    return caption


def place(app: Sphinx, doctree: nodes.document) -> None:
    for found in list(doctree.findall(nodes.comment)):
        if "figure_record" not in found:
            continue
        bundle = found.parent.parent
        try:
            record = Record.from_json(found["figure_record"])
        except ValueError as error:
            raise SphinxError(
                f"A figure in {app.env.doc2path(app.env.docname, False)} cannot be "
                f"read: {error}. Clear the notebook's outputs, and run `make clean`."
            ) from None
        classes = ["output", "text_html"]
        figure = nodes.container(classes=classes, is_div=True, record=record)
        start = f'<figure class="ab-figure">{_body(record)}'
        if record.caption:
            figure += nodes.raw("", f"{start}<figcaption>", format="html")
            figure += paragraph_of(record.caption, titled=True)
            figure += nodes.raw("", "</figcaption></figure>", format="html")
        else:
            figure += nodes.raw("", f"{start}</figure>", format="html")
        figure.source, figure.line = bundle.source, bundle.line
        bundle.parent.replace(bundle, figure)


def setup(app: Sphinx) -> None:
    if ForMyst not in load_mime_renders():
        raise SphinxError(
            "The installed package is older than the book, so its figures cannot be "
            "read. Run: python -m pip install -r requirements-book.txt"
        )
    app.connect("doctree-read", place, priority=400)
    app.add_js_file("sliders.js", defer="defer", priority=400)
