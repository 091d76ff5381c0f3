"""The weekly sheets, run without nbgrader. tests/install has a round of marking."""

import re

import nbformat
import numpy as np
import pytest
from contents import ROOT
from shared_names import Cell

SHEETS = sorted((ROOT / "sheets" / "source").glob("*/*.ipynb"))
sheets = pytest.mark.parametrize("path", SHEETS, ids=lambda path: path.stem)


def code_of(path, identifier):
    for cell in nbformat.read(path, as_version=4).cells:
        if cell.cell_type == "code":
            source = cell.source.replace('ID = ""', f"ID = {identifier!r}")
            yield source, cell.metadata.get("nbgrader", {}).get("grade_id", "")


def parameters(path, identifier):
    names = {}
    for source, _ in list(code_of(path, identifier))[:2]:
        exec(source, names)
    return names["OWN"]


def too_large(answer):
    if callable(answer):
        return lambda *given, **named: too_large(answer(*given, **named))
    return 1.2 * np.asarray(answer)


@sheets
def test_the_marks_and_the_times_add_up_and_written_parts_have_a_scheme(path):
    cells = nbformat.read(path, as_version=4).cells
    text = "\n".join(cell.source for cell in cells)
    points = [c.metadata.get("nbgrader", {}).get("points", 0) for c in cells]
    assert list(map(int, re.findall(r"\[(\d+) marks", text))) == [
        p for p in points if p
    ]
    assert sum(points) == 40 and "**40 marks, about three hours.**" in text
    assert sum(map(int, re.findall(r"\((\d+) minutes\)", text))) == 180
    for cell, due in zip(cells, points, strict=True):
        assert not cell.get("outputs")
        if due and cell.cell_type == "markdown":
            scheme = cell.source.partition("BEGIN MARK SCHEME")[2]
            assert sum(map(int, re.findall(r"(?m)^- \*\*(\d+):", scheme))) == due


@sheets
def test_the_parameters_follow_the_identifier_however_it_is_typed(path):
    assert parameters(path, " AB123 ") == parameters(path, "ab123")
    assert len({str(parameters(path, f"s{n}")) for n in range(30)}) > 25
    with pytest.raises(ValueError, match="Type your identifier"):
        parameters(path, " ")


@sheets
def test_each_hidden_test_passes_the_solution_and_fails_one_that_is_off(path):
    names = {}
    for source, label in code_of(path, "ada"):
        exec(source, names)
        if label.startswith("test-"):
            name, hidden = label.removeprefix("test-"), source.partition("### BEGIN")
            # Any other name could replace one of the student's, unseen.
            assert Cell(hidden[1] + hidden[2]).bound == {"hidden_test"}
            with pytest.raises(AssertionError):
                exec("".join(hidden[1:]), names | {name: too_large(names[name])})
