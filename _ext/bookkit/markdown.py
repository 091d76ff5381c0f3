"""Find the folds and call-outs in plain Jupyter Markdown, and write them as MyST."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode
from mdit_py_plugins.colon_fence import colon_fence_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin

# For viewers that cannot collapse a cell. On the site the code is inside the fold.
SPOILER_WARNING = "*Spoiler warning: the code below gives the answer away.*"
# The theme's class for each call-out, by the start of its title. Any other is a note.
CLASSES = {
    "In this chapter": "tip",
    "Predict": "important",
    "Check your understanding": "important",
    "Not in the paper": "seealso",
    "Reading the paper alongside": "seealso",
    "A slip in the paper": "warning",
    "Warning": "warning",
}

# With these plugins, nothing inside a formula or a directive is taken for a block.
_PARSER = MarkdownIt().use(dollarmath_plugin).use(colon_fence_plugin).disable("inline")
_FOLD = re.compile(
    r"\s*<details(?P<open> open)?>\s*<summary>(?P<title>[^\n]+?)</summary>[ \t]*\n"
    r"[ \t]*\n(?P<body>.*)\n[ \t]*</details>\s*",
    re.DOTALL,
)
_CALL_OUT = re.compile(r"\*\*(?P<title>(?:(?!\*\*).)+)\*\*[ \t]*\n[ \t]*\n(?=\s*\S)")


class Box(NamedTuple):
    """A fold or a call-out, and the lines of the text that it takes up."""

    is_fold: bool
    title: str
    body: str
    lines: slice
    is_open: bool = False


def boxes(text: str) -> Iterator[Box]:
    """The outermost folds and call-outs. Other quotes and HTML are passed over."""
    lines, depth, first = text.split("\n"), 0, 0
    for block in SyntaxTreeNode(_PARSER.parse(text)).children:
        start, stop = block.map or (0, 0)
        if block.type == "html_block" and not block.content.startswith("<!--"):
            first = first if depth else start
            depth += block.content.count("<details") - block.content.count("</details>")
            depth = max(depth, 0)
            if not depth and (fold := _FOLD.fullmatch("\n".join(lines[first:stop]))):
                title = re.sub(r"^<(b|strong)>([^<]*)</\1>$", r"\2", fold["title"])
                span = slice(first, stop)
                yield Box(True, title, fold["body"], span, bool(fold["open"]))
        elif block.type == "blockquote" and not depth:
            quoted = re.sub(r"(?m)^ {0,3}> ?", "", "\n".join(lines[start:stop]))
            if lead := _CALL_OUT.match(quoted):
                body = quoted[lead.end() :]
                yield Box(False, lead["title"], body, slice(start, stop))


def replace_boxes(text: str, replacement: Callable[[Box], str | None]) -> str:
    """Put each box's replacement in its place, unless that is None."""
    lines = text.split("\n")
    for box in reversed(list(boxes(text))):
        if (new := replacement(box)) is not None:
            lines[box.lines] = [new]
    return "\n".join(lines)


def without_warning(text: str) -> str:
    return text.rstrip().removesuffix(SPOILER_WARNING)


def as_myst(text: str) -> str:
    return replace_boxes(without_warning(text), _directive)


def _directive(box: Box) -> str:
    body = as_myst(box.body)
    if box.is_fold:
        # The chevron is the default. With no option, a body that began with a colon
        # would be read as one.
        name, option = "dropdown", ":open:" if box.is_open else ":chevron: right-down"
    else:
        known = (kind for lead, kind in CLASSES.items() if box.title.startswith(lead))
        name, option = "admonition", f":class: {next(known, 'note')}"
    fence = "~" * (3 + max(map(len, re.findall("~+", body)), default=0))
    return f"{fence}{{{name}}} {box.title}\n{option}\n\n{body}\n{fence}"
