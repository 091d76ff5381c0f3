"""Adjustments to the built pages."""

from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util import logging

logger = logging.getLogger(__name__)


def fold_solutions(app: Sphinx, doctree: nodes.document) -> None:
    """Move each cell tagged `solution` into the fold before it, so one click opens
    the words, the code and the result."""
    for cell in list(doctree.findall(nodes.container)):
        if "tag_solution" not in cell["classes"]:
            continue
        fold = cell.previous_sibling()
        if (
            isinstance(fold, nodes.Element)
            and fold.get("design_component") == "dropdown"
        ):
            cell.parent.remove(cell)
            fold.append(cell)
        else:
            logger.warning("a solution cell must follow a dropdown", location=cell)


def leave_equations_alone(app: Sphinx, doctree: nodes.document) -> None:
    """Sphinx wraps an equation of several lines in `split`, which forbids a tag."""
    for equation in doctree.findall(nodes.math_block):
        if r"\tag" in equation.astext() and not equation.get("nowrap"):
            equation["nowrap"] = True
            equation[:] = [nodes.Text(rf"\[{equation.astext()}\]")]


def drop_thebe(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any
) -> None:
    """Unless Thebe is switched on, its scripts only throw errors on every page."""
    if app.config.html_theme_options.get("launch_buttons", {}).get("thebe"):
        return
    for kind in ("script_files", "css_files"):
        context[kind][:] = [
            asset
            for asset in context[kind]
            if "thebe" not in f"{asset.filename}{asset.attributes}".lower()
        ]


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", fold_solutions)
    app.connect("doctree-read", leave_equations_alone)
    app.connect("html-page-context", drop_thebe, priority=900)
    app.add_css_file("book.css")
    app.add_js_file("book.js", defer="defer")
    app.add_js_file("fit.js", defer="defer")
