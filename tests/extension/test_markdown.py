"""Plain Jupyter Markdown as the build rewrites it, and the line that it switches."""

import pytest
from bookkit.markdown import SPOILER_WARNING, as_myst
from bookkit.setting import at_full
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

FOLD = "<details>\n<summary><b>Why $x$?</b></summary>\n\nBecause.\n\n</details>"
DROPDOWN = "~~~{dropdown} Why $x$?\n:chevron: right-down\n\nBecause.\n~~~"
QUOTE = "> **Predict**\n>\n> Up?\n>\n> $$a > b$$"


@pytest.mark.parametrize(
    "lead, kind",
    [
        ("In this chapter", "tip"),
        ("Predict", "important"),
        ("Exercise 1.2 (code): a *third* trader", "note"),
        ("Not in the paper", "seealso"),
        ("A slip in the paper", "warning"),
        ("For Tuesday", "note"),
    ],
)
def test_the_lead_of_a_quote_picks_its_colour(lead, kind):
    assert as_myst(f"A\n\n> **{lead}**\n>\n> B\n\nC") == (
        f"A\n\n~~~{{admonition}} {lead}\n:class: {kind}\n\nB\n~~~\n\nC"
    )


def test_a_fold_becomes_a_dropdown_and_its_warning_goes():
    assert as_myst(f"{FOLD}\n\n{SPOILER_WARNING}").strip() == DROPDOWN
    assert ":open:" in as_myst(FOLD.replace("<details>", "<details open>"))


def test_boxes_nest():
    outer = as_myst(FOLD.replace("Because.", f"{FOLD}\n\n{QUOTE}"))
    assert outer.startswith("~~~~~~{dropdown}") and outer.endswith("\n~~~~~~")
    assert DROPDOWN in outer and "~~~{admonition} Predict" in outer


@pytest.mark.parametrize(
    "text",
    [
        "> Buy low.\n>\n> Sell high.",
        "> **Buy** low, and sell **high**\n>\n> they said.",
        "> **All in bold.**",
        "<details><summary>Hint</summary>Look again.</details>",
        "<details>\n<summary>Closed in a later cell</summary>\n\nWords.",
        f"```markdown\n{FOLD}\n\n{QUOTE}\n```",
        f":::{{note}}\n{QUOTE}\n:::",
        f"<!--\n{FOLD}\n-->",
        "$$\na\n\n> **b**\n>\n> c\n$$",
    ],
)
def test_anything_else_is_left_alone(text):
    assert as_myst(text) == text


def test_only_the_setting_is_switched_and_only_in_a_copy():
    code = "FULL = False  # or True\nBRIMFULL = False\n# FULL = False"
    notebook = new_notebook(
        cells=[new_markdown_cell("FULL = False"), new_code_cell(code)]
    )
    assert [cell.source for cell in at_full(notebook).cells] == [
        "FULL = False",
        code.replace("False", "True", 1),
    ]
    assert notebook.cells[1].source == code


@pytest.mark.parametrize(
    "code, shown",
    [
        ("markets = 40 if FULL else 16  # at each α", "markets = 40  # at each α"),
        ("α = f(1 if FULL else 2, n=(3, 4) if FULL else (5, 6))", "α = f(1, n=(3, 4))"),
        ("n = (1 + 2) if FULL else (3 + 4)", "n = (1 + 2)"),
        ("n = (\n    [1, 2]\n    if FULL\n    else [3]\n)", "n = (\n    [1, 2]\n)"),
        ("n = 1 if FULL else 2 if FULL else 3", "n = 1"),
        ("n = '1 if FULL else 2'", None),
        ("n = 1 if FULL and slow else 2", None),
        ("%time n = 1 if FULL else 2", None),
    ],
)
def test_a_setting_that_is_off_the_page_is_resolved(code, shown):
    setting = new_code_cell("FULL = False", metadata={"tags": ["remove-cell"]})
    notebook = new_notebook(cells=[setting, new_code_cell(code)])
    assert at_full(notebook).cells[1].source == (shown or code)
    setting.metadata.tags = []
    assert (
        at_full(new_notebook(cells=[setting, *notebook.cells[1:]])).cells[1].source
        == code
    )
