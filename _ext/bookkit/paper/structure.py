"""The order of the printed book: a preface, the parts, and solutions at the back."""

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.util.texescape import escape

from ..targets import titled
from . import questions
from .latex import raw


def _part(title: str) -> nodes.raw:
    return raw(rf"\part{{{escape(title, 'xelatex')}}}")


def arrange_in_parts(app: Sphinx, book: nodes.document, root: str) -> None:
    """Sphinx nests every page inside the front page, and drops the parts."""
    captions = {
        toctree["includefiles"][0]: toctree["caption"]
        for toctree in app.env.get_doctree(root).findall(addnodes.toctree)
        if toctree.get("caption") and toctree["includefiles"]
    }
    front = book.next_node(nodes.section)
    whole = nodes.section("", front[0].deepcopy())  # the writer takes the first title
    front[0][:] = [nodes.Text("Preface")]
    front.parent.replace(front, whole)
    whole += front
    for wrapper in list(book.findall(nodes.compound)):
        if "toctree-wrapper" in wrapper["classes"] and _page_of(wrapper) is None:
            wrapper.parent.remove(wrapper)
            for page in list(wrapper.children):
                if caption := captions.get(page.get("docname")):
                    whole += _part(caption)
                whole += page


def _page_of(node: nodes.Node) -> addnodes.start_of_file | None:
    while node is not None and not isinstance(node, addnodes.start_of_file):
        node = node.parent
    return node


def gather_solutions(book: nodes.document) -> None:
    back = []
    for page in book.findall(addnodes.start_of_file):
        folds = [
            (label, fold)
            for fold in page.findall(nodes.container)
            if (label := titled(fold)) and label.kind == "solution"
        ]
        if not (replies := questions.set_out(page)) and not folds:
            continue
        chapter = nodes.section("", page.next_node(nodes.title).deepcopy())
        for label, fold in folds:
            exercise = label._replace(kind="exercise")
            fold.parent.replace(
                fold, raw(rf"\bookseealso{{Solution}}{{{label.anchor}}}")
            )
            chapter += raw(
                rf"\booksolution{{{label}}}{{{label.anchor}}}{{{exercise.anchor}}}"
            )
            chapter.extend(fold.children[1:])
        chapter.extend(replies)
        back.append(addnodes.start_of_file("", chapter, docname=page["docname"]))
    if back:
        whole = book.next_node(nodes.section)
        whole.extend([_part("Solutions"), raw(r"\bookbackmatter"), *back])
