"""Reshape the book for Sphinx's LaTeX builder. `_ext/make_pdf.py` runs it."""

from pathlib import Path

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config

from . import boxes, pictures, structure

ELEMENTS = {
    "papersize": "a4paper",
    "pointsize": "11pt",
    "extraclassoptions": "openany,oneside",
    "fontpkg": "",  # the style file chooses the fonts
    "fncychap": "",
    "printindex": "",
    # Sphinx would name the contents after the first part.
    "tableofcontents": r"\renewcommand\contentsname{Contents}\sphinxtableofcontents",
    "preamble": r"\usepackage{bookkit}",
}


def configure(app: Sphinx, config: Config) -> None:
    config.latex_elements = ELEMENTS | config.latex_elements
    style = Path(__file__).with_name("bookkit.sty")
    config.latex_additional_files = [*config.latex_additional_files, str(style)]
    config.latex_domain_indices = config.latex_use_xindy = False
    config.latex_table_style = ["booktabs"]


def reshape(app: Sphinx, book: nodes.document, docname: str) -> None:
    if app.builder.format != "latex":
        return
    boxes.drop_figure_code(book)
    boxes.size_columns(book)
    boxes.link_by_label(book)
    structure.arrange_in_parts(app, book, docname)
    structure.gather_solutions(book)
    pictures.draw(book, Path(app.outdir))
    boxes.frame(book)


def setup(app: Sphinx) -> None:
    app.connect("config-inited", configure)
    app.connect("doctree-resolved", reshape)
