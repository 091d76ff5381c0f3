"""The form of the exercises and the questions. The chapter tests answer them."""

import ast
import builtins
import re
from collections import Counter

import pytest
from answering import answers_of, code_tagged, exercises
from contents import CHAPTERS, cells, notebook
from shared_names import Cell

from asymbook.notebook.tex import spelt_out

chapters = pytest.mark.parametrize("name", CHAPTERS)


def tags(cell):
    return cell.metadata.get("tags", [])


def choices_in(code):
    """For each `ab.ask`, its choices with their replies."""
    calls = (n for n in ast.walk(ast.parse(code)) if isinstance(n, ast.Call))
    asks = (call for call in calls if ast.unparse(call.func) == "ab.ask")
    return [ast.literal_eval(call.args[0]) for call in asks]


def questions(name):
    return choices_in(code_tagged("feedback", cells(name, "code")))


def right_place(choices):
    return [reply.startswith("Right.") for reply in choices.values()].index(True)


@chapters
def test_every_exercise_that_is_not_open_has_feedback_before_its_solution(name):
    for number, (kind, (first, *between, solution)) in exercises(name).items():
        assert "<b>Solution" not in first.source and "**Exercise" not in solution.source
        order = [tags(cell) for cell in between if cell.cell_type == "code"]
        if kind == "open":
            continue
        assert order in ([["feedback"]], [["answer"], ["feedback"]]), number
        stub, feedback = (code_tagged(tag, between) for tag in ("answer", "feedback"))
        tested = set(re.findall(r'ab\.feedback\(\s*"(\w+)"', feedback))
        assert tested == set(re.findall(r"(?m)^def (\w+)", stub)), number
        assert tested or "code" not in kind, number
        assert all(function.startswith("my_") for function in tested)
        assert re.search(r"ab\.(feedback|ask|ask_number)\(", feedback), number
        if tested or "ab.ask_number(" in feedback:
            assert len(answers_of(name)[number]["wrong"]) >= 2, number


@chapters
def test_no_cell_needs_an_answer_and_feedback_needs_no_solution(name):
    code = cells(name, "code")
    (housekeeping,) = (cell for cell in code if "housekeeping" in tags(cell))
    assert "ab.keep_answers_apart()" in housekeeping.source
    aliases = (n for n in ast.walk(ast.parse(code[1].source)) if type(n) is ast.alias)
    imported = {one.asname or one.name for one in aliases} | set(dir(builtins))
    for cell in code:
        if tags(cell) == ["answer"]:
            assert all(bound.startswith("my_") for bound in Cell(cell.source).bound)
            assert not cell.metadata.get("jupyter", {}).get("source_hidden")
        else:
            assert not re.search(r"(?m)^(def my_|my_\w+ *=)", cell.source)
        if tags(cell) == ["feedback"]:  # nor a number that the reader may have changed
            assert Cell(cell.source).needed - Cell(cell.source).bound <= imported
            assert cell.source.startswith("# @title ")
            assert cell.metadata.jupyter.source_hidden
            assert cell.metadata.cellView == "form"


@chapters
def test_every_prediction_has_choices_and_the_chapter_ends_with_questions(name):
    every = notebook(name).cells
    for cell, after in zip(every, every[1:], strict=False):
        if re.search(r"> \*\*(Predict|Check your understanding)", cell.source):
            assert cell.source.splitlines()[-1].startswith(">"), cell.source
            assert tags(after) == ["feedback"] and choices_in(after.source), cell.source
    (heading,) = (n for n, c in enumerate(every) if "## Questions" in c.source)
    assert len(choices_in(every[heading + 1].source)) in (2, 3)


@chapters
def test_every_wrong_choice_has_its_own_reason_and_the_right_is_not_longest(name):
    for choices in questions(name):
        assert len(set(choices.values())) == len(choices) >= 3, choices
        assert min(len(reply.split()) for reply in choices.values()) >= 6, choices
        lengths = [len(spelt_out(choice)) for choice in choices]
        assert lengths.pop(right_place(choices)) <= max(lengths), choices
    assert len(set(map(right_place, questions(name)))) > 1


def test_no_place_holds_half_of_the_right_choices():
    places = Counter(right_place(q) for name in CHAPTERS for q in questions(name))
    assert len(places) >= 3 and max(places.values()) < places.total() / 2
