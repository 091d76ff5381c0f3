"""Put each question on its page from its record, in the call-out that asks it."""

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.errors import SphinxError

from asymbook.notebook.questions import Prose, Question

from .figures import paragraph_of


def is_question(node: nodes.Node) -> bool:
    return isinstance(node, nodes.container) and "question" in node


def _built(app: Sphinx, data: object) -> nodes.container:
    try:
        question = Question.from_json(data)
    except ValueError as error:
        raise SphinxError(
            f"A question in {app.env.doc2path(app.env.docname, False)} cannot be "
            f"read: {error}. Clear the notebook's outputs, and run `make clean`."
        ) from None
    parts = [
        paragraph_of(p) if isinstance(p, Prose) else nodes.raw("", p, format="html")
        for p in question.parts()
    ]
    return nodes.container("", *parts, is_div=True, question=question)


def place(app: Sphinx, doctree: nodes.document) -> None:
    """A `feedback` cell leaves only its questions. Any other cell keeps its place."""
    for found in list(doctree.findall(nodes.comment)):
        if "question_record" in found:
            bundle, built = found.parent.parent, _built(app, found["question_record"])
            built.source, built.line = bundle.source, bundle.line
            bundle.parent.replace(bundle, built)
    for cell in list(doctree.findall(nodes.container)):
        if "tag_feedback" in cell["classes"]:
            questions, before = list(cell.findall(is_question)), cell.previous_sibling()
            if isinstance(before, nodes.admonition):
                cell.parent.remove(cell)
                before.extend(questions)
            else:
                cell.parent.replace(cell, questions)


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", place, priority=400)
