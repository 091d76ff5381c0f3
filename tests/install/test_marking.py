"""A lecturer's round with nbgrader, by the teaching guide's commands."""

import csv
import re
import shutil

import nbformat
import pytest
from environments import CLEAN, copy_of_project, python_with, run

WEEKS = [f"week{n}" for n in range(1, 7)]
MARK_THE_WRITTEN_PARTS = """
from nbgrader.api import Gradebook
with Gradebook("sqlite:///gradebook.db") as book:
    for grade in book.find_submission_notebook("week2", "week2", "ada").grades:
        if grade.needs_manual_grade:
            grade.manual_score, grade.needs_manual_grade = grade.max_score, False
    book.db.commit()
"""


def hand_in(sheets, student, week, answers):
    """The released sheet, with the code that `answers` gives for each of its stubs."""
    released, source = (
        nbformat.read(sheets / folder / week / f"{week}.ipynb", as_version=4)
        for folder in ("release", "source")
    )
    for cell, ours in zip(released.cells, source.cells, strict=True):
        if (about := cell.metadata.get("nbgrader", {})).get("solution"):
            cell.source = answers(about["grade_id"], ours.source) or cell.source
    folder = sheets / "submitted" / student / week
    folder.mkdir(parents=True)
    nbformat.write(released, folder / f"{week}.ipynb")


def automatic_marks(sheets, week):
    cells = nbformat.read(sheets / "source" / week / f"{week}.ipynb", 4).cells
    code = (cell for cell in cells if cell.cell_type == "code")
    return sum(cell.metadata.get("nbgrader", {}).get("points", 0) for cell in code)


@pytest.mark.xdist_group("marking")
def test_from_release_to_a_table_of_marks(tmp_path):
    project = copy_of_project(tmp_path)
    sheets = project / "sheets"
    for left_over in set(sheets.iterdir()) - {
        *sheets.glob("source"),
        *sheets.glob("*.py"),
    }:
        shutil.rmtree(left_over) if left_over.is_dir() else left_over.unlink()
    python = python_with("-r", "requirements-marking.txt", folder=tmp_path, cwd=project)
    env = CLEAN | {"HOME": str(tmp_path), "OPENBLAS_NUM_THREADS": "1"}

    def make(*words):
        ready = ["-o", ".venv/marking.installed", f"BIN={python.parent}"]
        return run("make", *ready, *words, cwd=project, env=env)

    def table():
        with (sheets / "marks.csv").open(encoding="utf-8") as file:
            rows = list(csv.DictReader(file))
        assert {float(row["max_score"]) for row in rows} == {40}
        return {(r["student_id"], r["assignment"]): float(r["score"]) for r in rows}

    make("sheets")
    for week in WEEKS:
        text = (sheets / "release" / week / f"{week}.ipynb").read_text(encoding="utf-8")
        assert "NotImplementedError" in text
        assert not re.search(r"SOLUTION|HIDDEN|SCHEME|- \*\*\d+:", text)
        hand_in(sheets, "ada", week, lambda name, ours: ours)
        hand_in(sheets, "empty", week, lambda name, ours: None)
    wrong = {
        "quartic_coefficient": "def quartic_coefficient(c): return -1 / 12",
        "my_J": "my_J = 0.21563",  # right for ada
        "response": "import warnings; warnings.warn('harmless')\n{}",
    }
    hand_in(
        sheets,
        "partly",
        "week2",
        lambda n, ours: wrong.get(n, "{}").replace("{}", ours),
    )
    make("marks")

    endless = {"disorder_average": "def disorder_average(a, c):\n    while True: pass"}
    hand_in(sheets, "endless", "week2", lambda name, ours: endless.get(name, ours))
    with (sheets / "nbgrader_config.py").open("a", encoding="utf-8") as config:
        config.write("c.Execute.timeout = 20\n")
    run(python, "-c", MARK_THE_WRITTEN_PARTS, cwd=sheets, env=env)
    make("sheets", "marks")

    marks = table()
    for week in set(WEEKS) - {"week2"}:
        assert marks["ada", week] == automatic_marks(sheets, week) > 20
    assert {marks["empty", week] for week in WEEKS} == {0}
    assert marks["ada", "week2"] == 40
    assert marks["partly", "week2"] == automatic_marks(sheets, "week2") - 4 - 6
    assert marks["endless", "week2"] == automatic_marks(sheets, "week2") - 5
