"""Give each exercise's feedback the book's solution, and some wrong answers.

They are listed in book/answers, beside this file. The chapter tests try them all. To
see what a student is told, and how soon, run

    .venv/bin/python tests/answering.py 08 09
"""

import argparse
import contextlib
import io
import re
import sys
import time
import tomllib
from unittest import mock

from contents import CHAPTERS, ROOT, notebook

from asymbook.notebook import questions


def answers_of(chapter):
    """For each exercise, the `right` code or the `number` to type, or both.

    A `wrong` answer has a `number`, or `code` to run after the right code; and the
    `hint` that it must get."""
    path = ROOT / "tests" / "book" / "answers" / f"{chapter}.toml"
    return tomllib.loads(path.read_text(encoding="utf-8"))


def exercises(chapter):
    """For each exercise's number, its kind and the cells from it to its solution."""
    found, current = {}, None
    for cell in notebook(chapter).cells:
        text = cell.source if cell.cell_type == "markdown" else ""
        if title := re.search(r"\*\*Exercise ([\d.]+) \((.*?)\)", text):
            current = []
            found[title[1]] = title[2], current
        if current is not None:
            current.append(cell)
        if "<b>Solution" in text:
            current = None
    return found


def code_tagged(tag, cells):
    return "\n".join(c.source for c in cells if tag in c.metadata.get("tags", []))


def run(code, names):
    """The lines that it prints, and the questions that it asks."""
    printed, asked = io.StringIO(), []
    with (
        contextlib.redirect_stdout(printed),
        mock.patch.object(questions, "_show", asked.append),
    ):
        exec(code, names)
    return printed.getvalue().splitlines(), asked


def reply_to(number, asked):
    (box,) = (question for question in asked if question.tolerance)
    near = (reply for at, reply in box.replies if abs(number - at) <= box.tolerance)
    return next(near, "Not yet.")


def trials(cells, answers, names):
    """Yield what was tried, what the student is told, and whether that is as due."""
    stub, feedback = code_tagged("answer", cells), code_tagged("feedback", cells)

    def told(*attempts):
        own = dict(names)
        for code in attempts:
            run(code, own)
        return run(feedback, own)

    said, asked = told(stub)
    yield "the stub", said, all(line.startswith("Not tried yet") for line in said)
    if said:
        said, _ = told(answers["right"])
        yield "the solution", said, all(line.startswith("Right.") for line in said)
    if any(question.tolerance for question in asked):
        reply = reply_to(eval(answers["number"], dict(names)), asked)
        yield "the solution's number", [reply], reply == "Right."
    for wrong in answers.get("wrong", []):
        if "code" in wrong:
            said, _ = told(answers["right"], wrong["code"])
        else:
            said = [reply_to(eval(wrong["number"], dict(names)), asked)]
        is_named = wrong["hint"] in feedback  # and not a general remark
        hinted = any(s.startswith("Not yet.") and wrong["hint"] in s for s in said)
        yield wrong.get("code") or wrong["number"], said, hinted and is_named


def all_trials(chapter, names):
    answers = answers_of(chapter)
    for number, (kind, cells) in exercises(chapter).items():
        if kind != "open":
            for trial in trials(cells, answers.get(number, {}), names):
                yield number, *trial


def assert_all_answered(chapter, names):
    missed = [trial[:3] for trial in all_trials(chapter, names) if not trial[3]]
    assert not missed, "\n".join(map(str, missed))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("numbers", nargs="*", type=int, help="by default, all chapters")
    arguments, all_due = parser.parse_args(), True
    for name in CHAPTERS:
        if arguments.numbers and int(name[:2]) not in arguments.numbers:
            continue
        names = {"__name__": "__main__"}
        for cell in notebook(name).cells:
            if cell.cell_type == "code" and "check" not in cell.metadata.get(
                "tags", []
            ):
                run(cell.source, names)
        started = time.process_time()
        for number, tried, said, is_due in all_trials(name, names):
            all_due &= is_due
            seconds, started = time.process_time() - started, time.process_time()
            verdict = "ok" if is_due else "NOT AS DUE"
            print(
                f"{number}, {tried.strip()[:50]!r}: {verdict}, {seconds:.1f} s", *said
            )
    return not all_due


if __name__ == "__main__":
    sys.exit(main())
