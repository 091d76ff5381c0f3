"""What becomes of folds, call-outs, links and tables on paper."""

from docutils import nodes
from sphinx import addnodes

from ..citations import TAG, Label
from ..figures import is_figure
from ..targets import titled
from .latex import block, inline, raw

LONG_CELL = 45  # characters, beyond which a column earns no more width
TALL_TABLE = 6  # rows, beyond which a table may break across pages


def drop_figure_code(book: nodes.document) -> None:
    """The code that draws a figure. A model's is folded too, but is printed."""
    for code in list(book.findall(nodes.container)):
        if code.get("nb_element") == "cell_code_source":
            cell = code.parent
            tags = {"tag_hide-input", "tag_model"}.intersection(cell["classes"])
            if tags == {"tag_hide-input"} and cell.next_node(is_figure):
                cell.remove(code)


def link_by_label(book: nodes.document) -> None:
    """Sphinx's own labels name a page, which a solution leaves for the back."""
    for link in list(book.findall(nodes.reference)):
        if (label := link.get("label")) and label.kind != "chapter":
            start = rf"\hyperref[{label.anchor}]{{"
            link.parent.replace(link, inline(start, link.children, "}"))
    for equation in list(book.findall(nodes.math_block)):
        for number in TAG.findall(tex := equation.astext()):
            anchor = Label("equation", number).anchor
            tex = tex.replace(tag := rf"\tag{{{number}}}", rf"{tag}\label{{{anchor}}}")
        equation[:], equation["ids"] = [nodes.Text(tex)], []


def frame(book: nodes.document) -> None:
    """A fold is printed open. It and a call-out become boxes that may span pages."""
    for box in list(book.findall(nodes.Element)):
        if box.get("design_component") == "dropdown" and box.get("has_title"):
            kind = "bookfold"
        elif isinstance(box, nodes.admonition):
            kind = "bookcallout"
        else:
            continue
        label = titled(box)
        anchor = rf"\booklabel{{{label.anchor}}}" if label else ""
        title = inline(rf"\begin{{{kind}}}{{{anchor}", box[0].children, "}")
        box.parent.replace(box, block(title, *box[1:], raw(rf"\end{{{kind}}}")))


def size_columns(book: nodes.document) -> None:
    """Left to itself, LaTeX may run a table of sentences off the page."""
    for table in list(book.findall(nodes.table)):
        rows = list(table.findall(nodes.row))
        columns = zip(*(row.children for row in rows), strict=False)
        widths = [_width(column) for column in columns]
        spec = "".join(rf"B{{{w}}}{{{sum(widths)}}}" for w in widths)
        place = table.parent.index(table)
        table.parent.insert(place, addnodes.tabular_col_spec(spec=spec))
        if len(rows) > TALL_TABLE:
            table["classes"].append("longtable")


def _width(column: tuple[nodes.Element, ...]) -> int:
    """In characters: room for the longest word, and more if the cells are long."""
    texts = [
        "".join(
            "m" * (1 + len(text) // 3) if isinstance(text.parent, nodes.math) else text
            for text in cell.findall(nodes.Text)
        )
        for cell in column
    ]
    longest = max((len(word) for text in texts for word in text.split()), default=1)
    typical = sum(map(len, texts)) // len(texts)
    return 4 + max(longest * 3 // 2, min(typical, LONG_CELL))
