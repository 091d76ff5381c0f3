"""The HTML that shows a cited thing in place. It holds no link and no address."""

import re
from html import escape

from docutils import nodes

from .citations import TAG, Label
from .figures import caption_of, is_figure, stills
from .questions import is_question

TAGS = {
    nodes.paragraph: "p",
    nodes.strong: "b",
    nodes.emphasis: "i",
    nodes.literal: "code",
    nodes.literal_block: "pre",
    nodes.bullet_list: "ul",
    nodes.enumerated_list: "ol",
    nodes.list_item: "li",
}


def tex_of(equation: nodes.math_block) -> str:
    """Without its brackets or its number."""
    return TAG.sub("", re.sub(r"^\\\[|\\\]$", "", equation.astext())).strip()


def _markup(*parts: nodes.Node) -> str:
    return "".join(map(_one, parts))


def _one(node: nodes.Node) -> str:
    if isinstance(node, nodes.Text):
        return escape(node.astext())
    if isinstance(node, nodes.math):
        return rf'<span class="math">\({escape(node.astext())}\)</span>'
    if isinstance(node, nodes.math_block):
        return rf'<div class="math">\[{escape(tex_of(node))}\]</div>'
    if isinstance(node, nodes.raw) or is_question(node):
        return ""
    inside, tag = _markup(*node.children), TAGS.get(type(node))
    return f"<{tag}>{inside}</{tag}>" if tag else inside


def _figure(figure: nodes.Element) -> str:
    still = stills(figure)[0]
    images = "".join(
        f'<img src="{panel.address}" width="{panel.width}" height="{panel.height}" '
        f'alt="{escape(panel.alt)}">'
        for panel in still.panels
    )
    setting = still.setting and f"<p>{escape(still.setting)}</p>"
    caption = _markup(*caption_of(figure)[1:])
    return f'{setting}<div class="ab-panels">{images}</div><p>{caption}</p>'


def of(label: Label, node: nodes.Element) -> str:
    """A heading, which the page's script makes a link, and what follows it."""
    heading, body = escape(str(label)), ""
    if label.kind == "equation":
        body = _markup(node)
    elif is_figure(node):
        body = _figure(node)
    elif label.kind == "term":
        heading, body = _markup(node), _markup(*node.parent[-1].children)
    elif label.kind == "chapter":
        heading = f"Chapter {_markup(node[0])}"
        aims = node.next_node(nodes.admonition)
        if aims and aims[0].astext() == "In this chapter":
            body = _markup(*aims[1:2])
    elif label.kind == "solution":  # which a passing pointer must not give away
        body = "<p>Follow the link to open it.</p>"
    else:
        heading, body = _markup(node[0]), _markup(*node[1:])
    return f"<a>{heading}</a>{body}"
