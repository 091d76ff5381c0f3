"""No cell binds or changes a name that belongs to another."""

import pytest
from contents import CHAPTERS, cells
from shared_names import clashes


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_shared_name_is_written_in_one_cell(name):
    sources = {cell.id: cell.source for cell in cells(name, "code")}
    assert clashes(sources) == []


@pytest.mark.parametrize(
    "sources",
    [
        ["a = 1", "print(a)", "a = 2"],
        ["a = 1", "b = [a for _ in 'x']", "for a in 'x': pass"],
        ["a = 1\ndef draw(): return a", "a, b = 2, 3"],
        ["a = 1", "a = a + 1"],
        ["a = 1", "a += 1"],
        ["a = {}", "a[0] = 1"],
        ["a = []", "a.append(1)"],
        ["def a(): pass", "a()", "def a(): pass"],
    ],
)
def test_a_clash_is_found(sources):
    (clash,) = clashes(dict(enumerate(sources)))
    assert clash.startswith("a: ")


def test_scratch_names_may_be_reused():
    scratch = "for a in 'x': b = [a + c for c in 'y']\ndef f(b): return b"
    assert clashes({0: scratch, 1: scratch}) == []
