"""Every example in a docstring or in the API reference runs as printed."""

import doctest
import importlib
import inspect
import pkgutil
import re
from operator import attrgetter

import matplotlib as mpl
import numpy as np
import pytest
from contents import BOOK

import asymbook as ab

REFERENCE = (BOOK / "api.md").read_text(encoding="utf-8")
# Each documented name, with whatever the page adds beneath it.
ENTRIES = dict(
    re.findall(
        r"^\.\. (?:auto\w+|py:data):: ([\w.]+).*\n((?: .*\n|\n)*)", REFERENCE, re.M
    )
)
PUBLIC = [*ab.__all__, *(f"plot.{name}" for name in ab.plot.__all__)]


def examples():
    for module in pkgutil.walk_packages(ab.__path__, "asymbook."):
        found = doctest.DocTestFinder().find(importlib.import_module(module.name))
        yield from (test for test in found if test.examples)
    text = REFERENCE.replace("```", "\n")  # a fence ends the expected output
    yield doctest.DocTestParser().get_doctest(text, {}, "api.md", "api.md", 0)


@pytest.mark.filterwarnings("error::asymbook.ShortRunWarning")
@pytest.mark.parametrize("example", list(examples()), ids=attrgetter("name"))
def test_example_prints_what_it_says(example, monkeypatch):
    for module in ("figures", "sliders"):  # a notebook shows a picture
        monkeypatch.setattr(
            f"asymbook.notebook.{module}.display", lambda *_, **__: None
        )
    example.globs = {
        "ab": ab,
        "np": np,
    }  # all that the reference asks a reader to import
    report = []
    with mpl.rc_context():
        doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    assert not report, "".join(report)


def test_the_reference_lists_exactly_the_public_names():
    assert {name.removeprefix("asymbook.") for name in ENTRIES} == set(PUBLIC)


@pytest.mark.parametrize("name", PUBLIC)
def test_every_public_name_has_an_example(name):
    thing = attrgetter(name)(ab)
    if inspect.isfunction(thing):
        assert ">>>" in thing.__doc__
    else:  # results and constants may have theirs on the page
        assert ">>>" in thing.__doc__ + ENTRIES[f"asymbook.{name}"]
    if inspect.isclass(thing):
        for method, _ in inspect.getmembers(thing, inspect.isroutine):
            if method in vars(thing) and not method.startswith("_"):
                assert ">>>" in getattr(thing, method).__doc__
