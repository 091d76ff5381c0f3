"""Renumbering mends every citation, touches nothing else, or else changes nothing."""

import re
import shutil

import nbformat
import pytest
from contents import ROOT
from hypothesis import given, settings
from hypothesis import strategies as st
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from renumber import renumber


def chapter(root, *cells):
    path = root / "book" / "07-seven.ipynb"
    path.parent.mkdir(exist_ok=True)
    made = [new_markdown_cell(c) if isinstance(c, str) else c for c in cells]
    nbformat.write(new_notebook(cells=made), path)
    return path


def sources(path):
    return [cell.source for cell in nbformat.read(path, as_version=4).cells]


def files(root):
    return {path: path.read_bytes() for path in root.rglob("*") if path.is_file()}


def test_citations_follow_and_other_numbers_stay(tmp_path):
    def cells(new, old):
        return [
            rf"$$a \tag{{7.{new}}}$$ $$b \tag{{7.{old}}}$$",
            f"(7.{old}), (7.{new}), figure 7.{old} and exercises 7.{new} to 7.{old}.",
            "Not $(7.1)$, `(7.1)`, f(7.1) or 7.1.\n\n```python\nx = (7.1)\n```",
            f"> **Exercise 7.{new} (code): a**\n\n> **Exercise 7.{old} (open): b**",
            f"<summary><b>Solution 7.{old}</b></summary>",
            new_code_cell(
                f'%time x = 2 * (7.1)  # (7.{old})\nf(caption="Figure 7.{new}. A")\n'
                f'f(caption=rf"""Figure 7.{old}. Of (7.{new}), {{2 * (7.1)}}""")'
            ),
        ]

    path = chapter(tmp_path, *cells("1a", "1"))
    (tmp_path / "README.md").write_text("See (7.1).", encoding="utf-8")
    assert len(renumber(tmp_path)) == 2
    assert sources(path) == [getattr(cell, "source", cell) for cell in cells("1", "2")]
    assert (tmp_path / "README.md").read_text(encoding="utf-8") == "See (7.2)."
    assert renumber(tmp_path) == []


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(st.from_regex(r"[1-9][0-9]?[ab]?", fullmatch=True), unique=True))
def test_each_citation_still_names_its_own_equation(tmp_path_factory, numbers):
    root = tmp_path_factory.mktemp("book")
    equations = " ".join(rf"$$x_{{{n}}} \tag{{7.{n}}}$$" for n in numbers)
    path = chapter(
        root, " ".join(f"x{n} is (7.{n})" for n in sorted(numbers)), equations
    )
    renumber(root)
    words, equations = sources(path)
    tags = re.findall(r"x_\{(\w+)\} \\tag\{(.*?)\}", equations)
    assert [tag for _, tag in tags] == [f"7.{n + 1}" for n in range(len(numbers))]
    assert dict(re.findall(r"x(\w+) is \((.*?)\)", words)) == dict(tags)


@pytest.mark.parametrize(
    "more, complaint",
    [
        (r"$$c \tag{7.2}$$", r"\(7.2\) is defined 2 times.*7.2a"),
        ("By (7.1).", r"07-seven.ipynb: Equation \(7.1\) is cited, but does not exist"),
    ],
)
def test_an_ambiguous_or_missing_number_changes_nothing(more, complaint, tmp_path):
    chapter(tmp_path, r"$$b \tag{7.2}$$", more)
    (tmp_path / "README.md").write_text("See (7.2).", encoding="utf-8")
    before = files(tmp_path)
    with pytest.raises(ValueError, match=complaint):
        renumber(tmp_path)
    assert files(tmp_path) == before


def test_the_book_is_as_it_was_after_an_equation_comes_and_goes(tmp_path):
    shutil.copytree(ROOT / "book", tmp_path / "book")
    path, before = tmp_path / "book" / "07-steady-states.ipynb", files(tmp_path)

    def replace(old, new):
        path.write_text(path.read_text("utf-8").replace(old, new), encoding="utf-8")

    replace("# 7. Steady states", r"# 7. Steady states $$0 \\tag{7.1a}$$")
    assert len(renumber(tmp_path)) > 10
    assert "(7.17)" in (tmp_path / "book" / "index.md").read_text("utf-8")
    replace(r" $$0 \\tag{7.1}$$", "")
    renumber(tmp_path)
    assert files(tmp_path) == before
