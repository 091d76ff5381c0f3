"""Change a chapter's numbers as a reader would, and see that the chapter follows.

The runs of a chapter are listed in book/changed_numbers, beside this file. To try them,
and to look at the figures that the reader would get, run

    .venv/bin/python tests/changing.py --figures _build/changed 08 09
"""

import argparse
import base64
import contextlib
import io
import os
import re
import sys
import tomllib
import traceback
import warnings
from pathlib import Path
from unittest import mock

import matplotlib
from contents import CHAPTERS, ROOT, cells
from matplotlib.text import Text

import asymbook as ab
from asymbook.notebook import checking, drawing, markup, sliders

FOLLOWS = "follows"


def runs_of(chapter):
    path = ROOT / "tests" / "book" / "changed_numbers" / f"{chapter}.toml"
    return tomllib.loads(path.read_text(encoding="utf-8"))["run"]


def changed(code_cells, changes):
    """The source of each cell. A reader changes only what is in plain view."""
    sources = [cell.source for cell in code_cells]
    in_view = [n for n, cell in enumerate(code_cells) if not cell.metadata.get("tags")]
    for old, new in changes.items():
        whole = re.compile(rf"(?<![\w.]){re.escape(old)}(?![\w.])")
        places = [n for n in in_view for _ in whole.findall(sources[n])]
        if len(places) != 1:
            raise ValueError(f"{old!r} occurs {len(places)} times in the untagged code")
        sources[places[0]] = whole.sub(lambda _, new=new: new, sources[places[0]])
    return sources


class Reader:
    """Notes all the words on view: captions, alt text, and what a figure says."""

    def __init__(self, folder):
        self.seen, self.folder = io.StringIO(), folder

    def render(self, figure):
        picture = drawing.render(figure)
        print(*(text.get_text() for text in figure.findobj(Text)), sep="\n")
        return picture

    def note(self, frames, caption, alt):
        print(" ".join(f"{caption} {alt}".split()))
        number = re.search(r"\d+\.\d+", caption or "")
        for index, pictures in enumerate(frames if self.folder and number else []):
            self.folder.mkdir(parents=True, exist_ok=True)
            path = self.folder / f"{number[0]}-{index}.png"
            path.write_bytes(base64.b64decode(drawing.png_of_row(pictures)))

    def show(self, *axes, caption=None, alt=None):
        self.note([list(map(self.render, markup.figures_of(axes)))], caption, alt)
        matplotlib.pyplot.close("all")

    def explore(self, draw, *, caption=None, alt=None, **given):
        """The sliders at their start, and at each end."""
        film = sliders._Film(draw, {k: sliders._slider(k, v) for k, v in given.items()})
        last = tuple(len(slider.values) - 1 for slider in film.sliders)
        stops = dict.fromkeys([film.start, (0,) * len(last), last])
        self.note([film.frame(position) for position in stops], caption, alt)

    @contextlib.contextmanager
    def reading(self):
        with (
            mock.patch.dict(os.environ),
            mock.patch.object(ab.plot, "show", self.show),
            mock.patch.object(ab, "explore", self.explore, create=True),
            mock.patch.object(sliders, "render", self.render),
            warnings.catch_warnings(action="error", category=RuntimeWarning),
            contextlib.redirect_stdout(self.seen),
        ):
            for name in checking.PYTEST_VARIABLES:
                os.environ.pop(name, None)
            yield


def outcome(code_cells, run, folder=None):
    """FOLLOWS, or what went wrong.

    A run has a `name` and its `changes`. It may list text that the chapter then `shows`
    and text that it `never_shows`, and give code that `holds` at the end. If it is
    outside the chapter's phase, it `stops` with a ValueError that has these words.
    """
    reader, names, stopped = Reader(folder), {"__name__": "__main__"}, False
    with reader.reading():
        try:
            for cell, source in zip(
                code_cells, changed(code_cells, run["changes"]), strict=True
            ):
                exec(compile(source, f"cell {cell.id}", "exec"), names)
        except Exception as error:
            stopped = isinstance(error, ValueError) and "stops" in run
            if not (stopped and run["stops"] in str(error)):
                return f"stopped the reader\n{traceback.format_exc()}"
        if "stops" in run and not stopped:
            return f"went on, and never said {run['stops']!r}"
        try:
            exec(run.get("holds", ""), names)
        except AssertionError:
            return f"what should hold does not\n{traceback.format_exc()}"
    seen = reader.seen.getvalue()
    if folder:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "words.txt").write_text(seen, encoding="utf-8")
    faults = [f"does not show {t!r}" for t in run.get("shows", []) if t not in seen]
    faults += [f"still shows {t!r}" for t in run.get("never_shows", []) if t in seen]
    faults += [f"shows {n!r}" for n in re.findall(r"(?m)^.*\bnan\b.*", seen)[:1]]
    return "; ".join(faults) or FOLLOWS


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("numbers", nargs="*", type=int, help="by default, all chapters")
    parser.add_argument(
        "--figures", type=Path, help="save what is shown in this folder"
    )
    parser.add_argument("--run", type=int, help="only this run, counted from 0")
    arguments, all_follow = parser.parse_args(), True
    matplotlib.use("agg")
    for name in CHAPTERS:
        if arguments.numbers and int(name[:2]) not in arguments.numbers:
            continue
        for index, run in enumerate(runs_of(name)):
            if arguments.run in (None, index):
                folder = arguments.figures and arguments.figures / f"{name}-{index}"
                end = outcome(cells(name, "code"), run, folder)
                all_follow &= end == FOLLOWS
                print(f"{name}, {run['name']}: {end}", flush=True)
    return not all_follow


if __name__ == "__main__":
    sys.exit(main())
