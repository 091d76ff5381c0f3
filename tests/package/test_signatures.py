"""Shift-Tab and `help` show a signature that a student can read."""

import inspect
import pydoc
import re

import pytest
from data.make_release import public_callables
from IPython.core.oinspect import Inspector

CALLABLES = public_callables()
WIDTH, LINES = 80, 5
THEMED = "theme_name" in inspect.signature(Inspector).parameters  # since IPython 9
INSPECTOR = Inspector(theme_name="nocolor") if THEMED else Inspector()


def test_the_walk_finds_functions_classes_and_methods():
    assert {"sweep", "plot.theory", "Run", "Market.draw"} <= CALLABLES.keys()


@pytest.mark.parametrize("name", CALLABLES)
def test_a_signature_is_short_and_has_no_private_type(name):
    """The remedy is `from __future__ import annotations` in the module."""
    thing = CALLABLES[name]
    info = INSPECTOR.info(thing, oname=name)
    shift_tab = info["init_definition" if inspect.isclass(thing) else "definition"]
    # IPython gives each argument a line, once they no longer fit on one.
    assert max(map(len, shift_tab.splitlines())) <= WIDTH + len("Signature: ")
    assert len(" ".join(shift_tab.split())) <= WIDTH * LINES
    shown = pydoc.render_doc(thing, renderer=pydoc.plaintext)
    assert max(map(len, shown.splitlines())) <= WIDTH * LINES
    assert not re.search(r"numpy\._|\._[A-Z]", shift_tab + shown)
