"""What can be checked, without running them, of the chapters' words and code."""

import ast
import re

import pytest
from bookkit.setting import at_full
from contents import CHAPTERS, PAGES, cells, notebook, prose
from shared_names import Cell

chapters = pytest.mark.parametrize("name", CHAPTERS)

# A word that the book does not use, and what it says instead.
PLAIN_WORDS = {
    r"echo(?:es|ed|ing)?": "reaction term, memory kernel or response",
    r"kick(?:s|ed|ing)?|nudge[sd]?": "perturbation, or random step",
    r"hats|hatted": "conjugate variables",
    r"fates?": "case",
    r"tether(?:s|ed)?": "decay towards the start",
    r"legs?": "factor of the gain",
    r"onlookers?": "test agent",
    r"(?:un)?luck(?:y|ier|iest)?": "static noise",
    r"ledgers?": "accumulated error",
    r"fees?": "a negative common reward",
    r"prejudices?": "starting bias",
    r"jitter(?:s|ed|ing)?|trembl(?:es?|ing)": "fluctuation",
}
SCIENCE = re.compile(
    r"\bab\.(?:run_\w+|sweep|effective_agent|equilibrium|Market)\b|default_rng|linalg"
    r"|\b(?:brentq|fsolve|root|minimize\w*|quad|solve_ivp|nnls|polyfit)\("
)
LINES_ON_A_SCREEN = 35


def with_tag(name, tag):
    return [c for c in cells(name, "code") if tag in c.metadata.get("tags", [])]


def on_the_page(name):
    absent = with_tag(name, "remove-cell") + with_tag(name, "feedback")
    return [cell for cell in cells(name, "code") if cell not in absent]


def in_print(name):
    return [c for c in on_the_page(name) if c not in with_tag(name, "hide-input")]


def nodes_of(code_cells, kind):
    trees = (ast.parse(cell.source) for cell in code_cells)
    return [node for tree in trees for node in ast.walk(tree) if isinstance(node, kind)]


@pytest.mark.parametrize("name", PAGES)
def test_the_fields_own_words_are_used(name):
    code = [cell.source for cell in cells(name, "code")] if name in CHAPTERS else []
    text = "\n".join([prose(name), *code]).replace("_", " ")
    for ours, theirs in PLAIN_WORDS.items():
        found = re.findall(rf"(?i).{{0,30}}\b(?:{ours})\b.{{0,30}}", text)
        assert not found, f"say {theirs}: {found}"


@chapters
def test_every_function_has_a_docstring_and_fits_on_a_screen(name):
    functions = nodes_of(on_the_page(name), ast.FunctionDef)
    assert [f.name for f in functions if not ast.get_docstring(f)] == []
    printed = nodes_of(in_print(name), ast.FunctionDef)
    lengths = {f.name: f.end_lineno - f.lineno + 1 for f in printed}
    assert {f: n for f, n in lengths.items() if n > LINES_ON_A_SCREEN} == {}


@chapters
def test_a_line_takes_one_step(name):
    """`a, b = 1, 2` is two steps. `a, b = f(x)` is one."""
    packed = [
        ast.unparse(node)
        for node in nodes_of(in_print(name), ast.Assign)
        if isinstance(node.targets[0], ast.Tuple) and isinstance(node.value, ast.Tuple)
    ]
    assert packed == []


@chapters
def test_figure_code_only_draws_so_that_the_pdf_lacks_no_science(name):
    drawing = with_tag(name, "hide-input")
    for cell in drawing:
        assert re.search(r"plot\.show\(|ab\.explore\(", cell.source), cell.source
        assert not SCIENCE.findall(cell.source), cell.source
    drawn = set().union(*(Cell(cell.source).bound for cell in drawing))
    for cell in map(Cell, (cell.source for cell in in_print(name))):
        assert (cell.needed - cell.bound) & drawn == set()


@chapters
def test_a_model_cell_draws_nothing(name):
    for cell in with_tag(name, "model"):
        assert not re.search(r"\bplot\.|ab\.explore\(", cell.source)
        assert cell.metadata.tags == ["model"]


@chapters
def test_the_built_page_has_no_housekeeping(name):
    shown = [
        cell.source
        for cell in at_full(notebook(name)).cells
        if "remove-cell" not in cell.metadata.get("tags", [])
    ]
    assert re.findall(r".*(?:\bFULL\b|threadpool).*", "\n".join(shown)) == []


@pytest.mark.parametrize("name", CHAPTERS[9:])
def test_the_tail_moments_of_chapter_9_are_not_written_again(name):
    code = "\n".join(cell.source for cell in on_the_page(name))
    assert not re.search(r"(?m)^\s*(?:I0|I1|I2) = .*(?:erf|ndtr|norm\.)", code)


@chapters
def test_the_tilts_of_a_result_come_from_the_package(name):
    code = "\n".join(cell.source for cell in on_the_page(name))
    assert not re.search(r"investments\[0\] - [\w.\[\]]*investments\[1\]", code)
