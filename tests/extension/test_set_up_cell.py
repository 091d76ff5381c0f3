"""A chapter's first code cell, in a Python that starts without the package."""

import os
import subprocess
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest
from bookkit.address import installing_from
from contents import CHAPTERS, notebook

# A repository in miniature. Its build needs nothing from an index.
BACKEND = """\
import zipfile

def build_wheel(folder, *_, **__):
    name, info = "asymbook-1-py3-none-any.whl", "asymbook-1.dist-info"
    with zipfile.ZipFile(f"{folder}/{name}", "w") as wheel:
        wheel.writestr("asymbook/__init__.py", "origin = 'the archive'")
        metadata = "Metadata-Version: 2.1\\nName: asymbook\\nVersion: 1"
        wheel.writestr(f"{info}/METADATA", metadata)
        wheel.writestr(f"{info}/WHEEL", "Wheel-Version: 1.0\\nRoot-Is-Purelib: true")
        wheel.writestr(f"{info}/RECORD", "")
    return name
"""
PROJECT = """\
[build-system]
requires = []
build-backend = "backend"
backend-path = ["."]
"""


@pytest.fixture
def run_cell(tmp_path):
    venv.create(tmp_path / "env", symlinks=True)
    (tmp_path / "tools").mkdir()
    (tmp_path / "tools/pip").symlink_to(Path(sysconfig.get_path("purelib"), "pip"))
    environment = os.environ | {"PYTHONPATH": tmp_path / "tools", "PIP_NO_INDEX": "1"}

    def run_cell(archive):
        copy = installing_from(archive, notebook(CHAPTERS[0]))
        cell = next(cell for cell in copy.cells if cell.cell_type == "code")
        code = f"{cell.source}\nimport asymbook\nprint(asymbook.origin)"
        return subprocess.run(
            [tmp_path / "env/bin/python", "-c", code],
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            encoding="utf-8",
        )

    return run_cell


def test_it_installs_from_the_archive_with_no_restart_and_only_once(run_cell, tmp_path):
    path = tmp_path / "main.zip"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("book-main/backend.py", BACKEND)
        archive.writestr("book-main/pyproject.toml", PROJECT)
    first = run_cell(path.as_uri())
    assert first.stdout.endswith("the archive\n"), first.stdout + first.stderr
    assert first.stdout.startswith("Installing")
    for address in (path.as_uri(), ""):
        again = run_cell(address)
        assert (again.stdout, again.stderr) == ("the archive\n", "")


def test_with_no_address_it_installs_nothing_and_says_what_to_type(run_cell):
    result = run_cell("")
    assert result.returncode == 1 and result.stdout == ""
    assert '\n    %pip install "/full/path/to/the/book"\n' in result.stderr


def test_a_failed_install_shows_the_cause_and_says_what_to_type(run_cell, tmp_path):
    result = run_cell((tmp_path / "gone.zip").as_uri())
    assert result.returncode == 1 and "No such file" in result.stdout
    assert "%pip install" in result.stderr
