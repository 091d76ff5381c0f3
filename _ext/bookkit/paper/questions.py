"""Questions on paper: the choices in the text, and their replies at the back."""

from docutils import nodes

from ..figures import paragraph_of
from ..questions import is_question
from .latex import raw


def _lettered(lines: list[str]) -> nodes.enumerated_list:
    items = (nodes.list_item("", paragraph_of(line)) for line in lines)
    return nodes.enumerated_list("", *items, enumtype="upperalpha", suffix=".")


def set_out(page: nodes.Element) -> list[nodes.Node]:
    """Rewrite a page's questions for print, and return what goes to the back."""
    back: list[nodes.Node] = []
    count = 0
    for found in list(page.findall(is_question)):
        question = found["question"]
        printed = [paragraph_of(question.text)] if question.text else []
        if choices := question.choices():
            count += 1
            here = f"question-{count}-{page['docname']}"
            there = f"replies-{count}-{page['docname']}"
            printed += [
                raw(rf"\booklabel{{{here}}}"),
                _lettered([choice for _, choice, _ in choices]),
                raw(rf"\bookseealso{{Replies to question {count}}}{{{there}}}"),
            ]
            back += [
                raw(rf"\bookreplies{{Question {count}}}{{{there}}}{{{here}}}"),
                _lettered([reply for _, _, reply in choices]),
            ]
        found.parent.replace(found, printed)
    return back
