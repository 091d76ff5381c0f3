"""What makes a notebook's cached results out of date."""

import os

import pytest
from bookkit import inputs
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook


def test_the_fingerprint_follows_the_package_and_its_libraries(tmp_path, monkeypatch):
    seen = []

    def changed():
        seen.append(inputs.fingerprint(tmp_path))
        return seen[-1] not in seen[:-1]

    (tmp_path / "market.py").write_bytes(b"sign = 1")
    changed()
    (tmp_path / "__pycache__").mkdir()
    (tmp_path / "__pycache__" / "market.pyc").write_bytes(b"compiled")
    os.utime(tmp_path / "market.py", (0, 0))
    assert not changed()
    (tmp_path / "market.py").write_bytes(b"sign = 2")
    assert changed()
    (tmp_path / "market.py").rename(tmp_path / "bazaar.py")
    assert changed()
    (tmp_path / "notebook").mkdir()
    (tmp_path / "notebook" / "book.mplstyle").write_bytes(b"font.size: 9")
    assert changed()
    monkeypatch.setattr(inputs, "version", lambda library: "0.0")
    assert changed()


MODULE = '''"""Prices."""
def price(z):
    """Equation (1.1)."""
    return z + 1, "up"  # in every state
'''


@pytest.mark.parametrize(
    "old, new, matters",
    [
        ("(1.1)", "(1.2),\n\n    renumbered", False),
        ('"""Prices."""\n', "", False),
        ("in every state", "in no state\n", False),
        ("z + 1", "(z+1)", False),
        ("\n", "\r\n", False),
        ("z + 1", "z + 1.0", True),
        ('"up"', '"down"', True),
        ("return z", "z", True),
        ("def price", "def def", True),
    ],
)
def test_only_code_changes_the_fingerprint(old, new, matters, tmp_path):
    (tmp_path / "market.py").write_bytes(MODULE.encode())
    before = inputs.fingerprint(tmp_path)
    (tmp_path / "market.py").write_bytes(MODULE.replace(old, new).encode())
    assert (inputs.fingerprint(tmp_path) != before) == matters


def test_a_notebook_depends_on_the_files_that_its_code_names(tmp_path):
    named = ["book/helpers.py", "book/our data.csv", "data/prices.npy"]
    others = ["book/prose.csv", "book/.DS_Store", "_build/prices.npy", "helpers.py"]
    for name in named + others:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    code = 'import helpers\nopen("our data.csv"), load(Path("../data") / "prices.npy")'
    notebook = new_notebook(cells=[new_markdown_cell("prose.csv"), new_code_cell(code)])
    files = inputs.files_in(tmp_path)
    found = inputs.named_files(notebook, tmp_path / "book/mine.ipynb", files)
    assert found == [tmp_path / name for name in named]
