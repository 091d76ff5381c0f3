"""What counts as a citation, and what a tiny book's builds make of it."""

import re

import pytest
from bookkit.citations import citations
from bookkit.downloads import PDF
from nbformat.v4 import new_code_cell, new_markdown_cell
from tiny_book import Book


@pytest.mark.parametrize(
    "text, links",
    [
        ("by (7.16), and (1.2) to (1.4).", ["(7.16)", "(1.2)", "(1.4)"]),
        ("Exercise 7.2. See figure\n7.1, 3 times", ["Exercise 7.2", "figure\n7.1"]),
        ("chapters 1 to 3, 5, and 7.", ["1", "3", "5", "7"]),
        ("chapter 7, 200 agents", ["chapter 7"]),
        ("exercises 1.1 and 18.10 or 2.3a", ["1.1", "18.10", "2.3a"]),
        ("f(7.16) x[0](1.2) (0.5) (2.0) (1.2.3) (7.16, 2) the paper's Figure 3", []),
        ("a subchapter 3, chapter 3.5, a solution 1.5% off", []),
    ],
)
def test_what_is_cited(text, links):
    assert [text[one.words] for one in citations(text)] == links


FIGURE = r"""import asymbook as ab
def draw(n):
    return ab.plot.panel(title=str(n))
words = r"Figure 2.1. By (1.1), $a < b$ & 5% is <b>{text}</b>."
ab.explore(draw, n=ab.Slider([1, 2, 3], label="a_b <i>"), caption=words, alt="Axes.")"""
EXERCISE = """> **Exercise 2.1 (code): &lt;script&gt; & $x$**
>
> Redraw figure 2.1.

<details>
<summary><b>Solution 2.1</b></summary>

Forty-two.

</details>"""
GLOSSARY = "# Glossary\n\n:::{glossary}\npropensity\n  A score $u$. See (1.1).\n:::"


def markdown(book, name, title, *parts):
    book.add(name, *(new_markdown_cell(p) if isinstance(p, str) else p for p in parts))
    path = book.folder / f"{name}.ipynb"
    book.write(path.name, path.read_text("utf-8").replace(f"# {name}", f"# {title}"))


def test_a_tiny_book_on_screen_and_on_paper(tmp_path):
    """One test, because each build starts from the last."""
    book = Book(tmp_path)
    book.write("glossary.md", GLOSSARY)
    markdown(book, "01-one", "1. One", r"$$a < b \tag{1.1}$$")
    text = "Propensities, (1.1) and a propensity. Not `(1.1)` or $(9.9)$. Chapter 1."
    figure = new_code_cell(FIGURE, metadata={"tags": ["hide-input"]})
    check = new_code_cell(
        "assert 'secret'", metadata={"tags": ["check", "remove-cell"]}
    )
    markdown(book, "02-two", "2. Two", text, figure, check, EXERCISE, "The end.")
    book.build()

    links = book.select("02-two", "article a.ab-cite, article a.ab-term")
    assert [(link.text, link["href"]) for link in links] == [
        ("Propensities", "glossary.html#term-propensity"),
        ("(1.1)", "01-one.html#equation-1-1"),
        ("Chapter 1", "01-one.html"),
        ("(1.1)", "01-one.html#equation-1-1"),
        ("figure 2.1", "#figure-2-1"),
    ]
    assert "& 5% is <b>{text}</b>." in book.text("02-two", "figcaption")
    (preview,) = book.select("02-two", "#preview-figure-2-1")
    assert preview.img and not preview.select("b, i")
    assert not book.select("02-two", f"a[href$='{PDF}']")

    book.build("--builder", "latex")
    tex = (tmp_path / "_build/latex/book.tex").read_text("utf-8")
    assert len(list(tmp_path.glob("_build/latex/figures/*.png"))) == 2
    assert re.findall(r"\\bookstill\[2\]\{(.*?)\}\{\\bookpanel", tex) == [
        rf"a\_b <i>: {n}" for n in (1, 3)
    ]
    assert r"\& 5\% is" in tex and "secret" not in tex and "def draw" not in tex
    assert tex.index("The end") < tex.index(r"\part{Solutions}") < tex.index("Forty")

    # A page that has not changed follows one that has, and the PDF is offered.
    markdown(book, "01-one", "1. One", r"$$a > c \tag{1.1}$$")
    (tmp_path / "_build" / PDF).write_bytes(b"%PDF")
    book.build()
    assert "a &gt; c" in str(book.select("02-two", "#preview-equation-1-1"))
    assert book.select("02-two", f"a[href='../{PDF}']")
    assert (tmp_path / "_build/html" / PDF).read_bytes() == b"%PDF"

    markdown(book, "01-one", "1. One", *2 * [r"$$a \tag{1.2}$$"], "Exercise 2.2.")
    for _ in range(2):  # a second try, with nothing changed, must fail too
        book.build(succeeds=False)
        assert "Equation (1.2) is defined 2 times, in book/01-one" in book.log
        assert re.search(r"02-two.*Equation \(1.1\) is cited, but does not", book.log)
        assert re.search("01-one.*Exercise 2.2 is cited, but does not", book.log)
