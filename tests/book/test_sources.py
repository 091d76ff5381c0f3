"""Rules for the book's sources that can be checked without running them."""

import ast
import re
import subprocess
import sys

import nbformat
import pytest
from bookkit.markdown import SPOILER_WARNING, boxes
from bookkit.setting import QUICK, at_full
from contents import BOOK, CHAPTERS, LISTED, PAGES, ROOT, cells, notebook, prose
from renumber import renumbered
from without_solutions import without_solutions

chapters = pytest.mark.parametrize("name", CHAPTERS)
TAGS = {
    "setup",
    "housekeeping",
    "model",
    "hide-input",
    "answer",
    "feedback",
    "solution",
    "check",
    "remove-cell",
}
pages = pytest.mark.parametrize("name", PAGES)


def tags(cell):
    return set(cell.metadata.get("tags", []))


def titles(text, *, of_folds):
    return [box.title for box in boxes(text) if box.is_fold == of_folds]


def assert_no_undefined_name(code_cells):
    ruff = [sys.executable, "-m", "ruff", "check", "--isolated", "--select=F821", "-"]
    code = "\n".join(cell.source for cell in code_cells)
    subprocess.run(ruff, input=code, encoding="utf-8", check=True)


def test_every_page_is_in_the_table_of_contents():
    files = [path.stem for path in BOOK.iterdir() if path.suffix in (".md", ".ipynb")]
    assert set(files) <= set(LISTED)


@chapters
def test_notebook_is_valid_and_stores_no_results(name):
    nbformat.validate(notebook(name))
    assert "widgets" not in notebook(name).metadata
    for cell in cells(name, "code"):
        assert cell.outputs == [] and cell.execution_count is None


@chapters
def test_chapter_has_its_aims_a_slider_a_summary_and_solved_exercises(name):
    text, number = prose(name), int(name[:2])
    call_outs, folds = ("\n".join(titles(text, of_folds=f)) for f in (False, True))
    assert text.startswith(f"# {number}. ") and "## Summary" in text
    assert "In this chapter" in call_outs and "Predict" in call_outs
    assert any("ab.explore(" in cell.source for cell in cells(name, "code"))
    exercises = re.findall(r"Exercise (\d+\.\d+)", call_outs)
    assert len(exercises) >= 3
    assert exercises == [f"{number}.{n + 1}" for n in range(len(exercises))]
    assert re.findall(r"Solution (\d+\.\d+)", folds) == exercises


@chapters
def test_the_first_code_is_the_common_set_up_cell_and_names_no_address(name):
    first, *others = cells(name, "code")
    model = cells(CHAPTERS[0], "code")[0]
    assert first.source == model.source and tags(first) == {"setup", "remove-cell"}
    assert '\nBOOK_ZIP = ""' in first.source and "://" not in first.source
    assert not any(re.search(r"\bpip\b", cell.source) for cell in others)


@chapters
def test_there_is_a_setting_only_if_it_is_used_and_it_starts_at_quick(name):
    code = "\n".join(cell.source for cell in cells(name, "code"))
    settings = len(re.findall(r"(?m)^\s*FULL\s*=(?!=)", code))
    (cell,) = (cell for cell in cells(name, "code") if "housekeeping" in tags(cell))
    assert settings == len(QUICK.findall(cell.source)) == int("if FULL" in code)
    assert "remove-cell" in tags(cell)
    assert not cell.metadata.get("jupyter", {}).get("source_hidden")


@chapters
def test_checks_assert_something_and_stay_out_of_the_way(name):
    checks = [cell for cell in cells(name, "code") if "check" in tags(cell)]
    assert checks
    for cell in checks:
        assert "assert" in cell.source and "print(" not in cell.source
        (statement,) = ast.parse(cell.source).body
        assert ast.unparse(statement).startswith("with ab.checking():")
        assert "remove-cell" in tags(cell) and cell.metadata.jupyter.source_hidden


@chapters
def test_code_on_the_page_needs_no_name_from_a_cell_that_is_not(name):
    code = [cell for cell in at_full(notebook(name)).cells if cell.cell_type == "code"]
    assert_no_undefined_name(cell for cell in code if "remove-cell" not in tags(cell))


@chapters
def test_solutions_and_checks_are_collapsed_in_jupyter_and_in_colab(name):
    for cell in cells(name, "code"):
        if tags(cell) & {"solution", "check"}:
            assert cell.metadata.jupyter.source_hidden
            assert cell.metadata.cellView == "form"
            assert cell.source.startswith("# @title ")
        if "solution" in tags(cell):
            outside_the_fold = cell.source.partition("ab.folded()")[0]
            assert not re.search(r"print\(|plot\.show\(", outside_the_fold)


@chapters
def test_the_code_of_a_solution_follows_its_fold_and_a_warning(name):
    for cell in notebook(name).cells:
        if cell.cell_type == "markdown":
            words = cell.source.rstrip()
        elif "solution" in tags(cell) or "Checks of solution" in cell.source:
            assert words.endswith(f"</details>\n\n{SPOILER_WARNING}")
            assert titles(words, of_folds=True)[-1].startswith("Solution ")


@chapters
def test_without_solutions_every_exercise_stays_and_every_name_is_defined(name):
    kept = without_solutions(notebook(name)).cells
    text = "\n\n".join(cell.source for cell in kept if cell.cell_type == "markdown")
    code = [cell for cell in kept if cell.cell_type == "code"]
    assert titles(text, of_folds=False) == titles(prose(name), of_folds=False)
    promise = r"(?i)solutions? \d|Spoiler|(?:full|worked|our|its) solutions?\b.{0,20}"
    assert re.findall(promise, "\n".join(cell.source for cell in kept)) == []
    assert not any(tags(cell) & {"check", "solution"} for cell in code)
    assert not any(re.match(r"# @title .*solution", cell.source) for cell in code)
    assert_no_undefined_name(code)


@chapters
def test_no_cell_may_fail_or_be_skipped(name):
    for cell in cells(name, "code"):
        assert tags(cell) <= TAGS
        assert "NBVAL" not in cell.source


@chapters
def test_the_text_is_plain_jupyter_markdown(name):
    myst = r":::|(?:```|~~~)\{|\{\w+\}`|\\newcommand|\\label|\\eqref"
    assert not re.search(myst, prose(name))
    for cell in cells(name, "markdown"):
        folds = titles(cell.source, of_folds=True)
        assert len(folds) == cell.source.count("<details>")
        assert len(folds) == cell.source.count("</details>")
        assert not re.search("[<>]", "".join(folds))  # nbconvert would see a tag
        for line in re.findall(r"(?m)^> .*", cell.source):
            # JupyterLab would leave the next line's ">" in the formula.
            assert line.count("$") % 2 == 0 and line.count("$$") % 2 == 0, line


@chapters
def test_equations_are_numbered_in_order(name):
    """Renumbering passes over a tag that is not a number, such as \\tag{7.x}."""
    numbers = re.findall(r"\\tag\{(.*?)\}", prose(name))
    assert numbers == [f"{int(name[:2])}.{n + 1}" for n in range(len(numbers))]


@chapters
def test_every_figure_has_a_number(name):
    code = "\n".join(cell.source for cell in cells(name, "code"))
    assert code.count("caption=") == len(re.findall(r'caption=\w*"""Figure \d', code))


def test_the_numbers_are_in_order_and_all_that_is_cited_exists():
    assert list(renumbered(ROOT)) == []


@pages
def test_a_link_that_names_a_chapter_leads_to_it(name):
    links = re.findall(r"\[(?:[Cc]hapter )?(\d+)\]\((\d+)-", prose(name))
    assert [int(said) for said, _ in links] == [int(target) for _, target in links]
