"""A chapter's one setting: quick as it is committed, full in the built book."""

import re
from copy import deepcopy

from nbformat import NotebookNode

QUICK = re.compile(r"^FULL = False(?=[ \t]*(?:#|$))", re.MULTILINE)


def at_full(notebook: NotebookNode) -> NotebookNode:
    """A copy in which the line of code `FULL = False` says `FULL = True`."""
    notebook = deepcopy(notebook)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.source = QUICK.sub("FULL = True", cell.source)
    return notebook
