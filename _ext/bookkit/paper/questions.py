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
    for count, found in enumerate(list(page.findall(is_question)), start=1):
        question = found["question"]
        here, there = (f"{end}-{count}-{page['docname']}" for end in ("ask", "reply"))
        printed = [raw(rf"\booklabel{{{here}}}")]
        back.append(raw(rf"\bookreplies{{Question {count}}}{{{there}}}{{{here}}}"))
        if question.text:
            printed.append(paragraph_of(question.text))
        if choices := question.choices():
            printed.append(_lettered([choice for _, choice, _ in choices]))
            back.append(_lettered([reply for _, _, reply in choices]))
        else:
            value, tolerance = question.replies[0][0], question.tolerance
            back.append(paragraph_of(f"{value:.4g}, to within {tolerance:.2g}."))
        printed.append(raw(rf"\bookseealso{{Answer to question {count}}}{{{there}}}"))
        found.parent.replace(found, printed)
    return back
