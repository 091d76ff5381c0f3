"""Plant errors in a chapter's formulas, one at a time, and see that a check fails.

The errors of a chapter are listed in book/planted_errors, beside this file. The chapter
tests plant them at the quick setting. For the full one, or to try a new error, run

    .venv/bin/python tests/planting.py --full 05 06
"""

import argparse
import contextlib
import io
import os
import sys
import tomllib

from contents import CHAPTERS, ROOT, notebook
from shared_names import Cell

CAUGHT = "caught"


def errors_of(chapter):
    """Each has a `name`, the text that is `right`, and the `wrong` text for it."""
    path = ROOT / "tests" / "book" / "planted_errors" / f"{chapter}.toml"
    return tomllib.loads(path.read_text(encoding="utf-8"))["error"]


def code_of(chapter):
    """The source of each code cell, and whether it is a check."""
    cells = [cell for cell in chapter.cells if cell.cell_type == "code"]
    return [(cell.source, "check" in cell.metadata.get("tags", [])) for cell in cells]


def spoiled(code, error):
    """The cell with the error in it, and the later cells that depend on that one."""
    places = sum(source.count(error["right"]) for source, _ in code)
    if places != 1:
        raise ValueError(f"{error['right']!r} occurs {places} times in the code")
    changed = set()
    for source, is_check in code:
        cell = Cell(source)
        if error["right"] in source or cell.needed & changed:
            changed |= cell.bound - {"np", "ab", "plot"}
            yield source.replace(error["right"], error["wrong"]), is_check


def execute(source, names):
    with contextlib.redirect_stdout(io.StringIO()):
        exec(source, names)


def fate(code, error, names):
    """What becomes of one error. The chapter has been run, and left these names."""
    before = dict(names)
    try:
        for source, is_check in list(spoiled(code, error)):
            try:
                execute(source, names)
            except Exception as problem:
                if is_check and isinstance(problem, AssertionError):
                    return CAUGHT
                return f"stopped the chapter before a check could fail: {problem!r}"
        return "passed every check"
    finally:
        names.update(before)


def assert_all_caught(chapter, names):
    code = code_of(notebook(chapter))
    fates = {error["name"]: fate(code, error, names) for error in errors_of(chapter)}
    missed = [f"{name}: {end}" for name, end in fates.items() if end != CAUGHT]
    assert not missed, "\n".join(missed)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("numbers", nargs="*", type=int, help="by default, all chapters")
    parser.add_argument("--full", action="store_true", help="run with FULL = True")
    arguments, all_caught = parser.parse_args(), True
    os.environ["PYTEST_CURRENT_TEST"] = "planting"  # or a check would only print a line
    sys.path.append(str(ROOT / "_ext"))
    from bookkit.setting import at_full

    for name in CHAPTERS:
        if arguments.numbers and int(name[:2]) not in arguments.numbers:
            continue
        code = code_of(at_full(notebook(name)) if arguments.full else notebook(name))
        names = {"__name__": "__main__"}
        for source, _ in code:
            execute(source, names)
        for error in errors_of(name):
            end = fate(code, error, names)
            all_caught &= end == CAUGHT
            print(f"{name}, {error['name']}: {end}", flush=True)
    return not all_caught


if __name__ == "__main__":
    sys.exit(main())
