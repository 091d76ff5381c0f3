"""Put LaTeX round parts of a page, and leave their text for Sphinx to escape."""

from docutils import nodes


def raw(code: str) -> nodes.raw:
    return nodes.raw("", code, format="latex")


def inline(before: str, inside: list[nodes.Node], after: str) -> nodes.inline:
    return nodes.inline("", "", raw(before), *inside, raw(after))


def block(*parts: nodes.Node) -> nodes.compound:
    return nodes.compound("", *parts)
