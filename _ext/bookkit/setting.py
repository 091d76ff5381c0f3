"""A chapter's one setting: quick as it is committed, full in the built book."""

import ast
import re
from copy import deepcopy

from nbformat import NotebookNode

QUICK = re.compile(r"^FULL = False(?=[ \t]*(?:#|$))", re.MULTILINE)
_CHOICE = re.compile(rb"\s+if\s+FULL\s+else\b")


def at_full(notebook: NotebookNode) -> NotebookNode:
    """A copy in which the line of code `FULL = False` says `FULL = True`.

    If that line is kept off the page, `40 if FULL else 16` also becomes `40`, so that
    the page shows what was run and needs no word about the setting.
    """
    notebook = deepcopy(notebook)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    hidden = any(
        QUICK.search(cell.source) and "remove-cell" in cell.metadata.get("tags", [])
        for cell in code
    )
    for cell in code:
        cell.source = QUICK.sub("FULL = True", cell.source)
        if hidden:
            cell.source = _chosen(cell.source)
    return notebook


def _chosen(source: str) -> str:
    try:
        tree = ast.parse(source)
    except SyntaxError:  # IPython's magics; FULL is still defined for such a cell
        return source
    for node in ast.walk(tree):
        if isinstance(node, ast.IfExp) and getattr(node.test, "id", "") == "FULL":
            text = source.encode()  # ast counts in bytes
            if choice := _CHOICE.search(text, _end(text, node.body), _end(text, node)):
                shorter = text[: choice.start()] + text[_end(text, node) :]
                return _chosen(shorter.decode())
    return source


def _end(text: bytes, node: ast.expr) -> int:
    lines = text.splitlines(keepends=True)[: (node.end_lineno or 1) - 1]
    return sum(map(len, lines)) + (node.end_col_offset or 0)
