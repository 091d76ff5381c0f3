"""A chapter's first code cell, in a Python that starts without the package."""

import os
import re
import subprocess
import sys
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


class Reader:
    """A new Python, and a desk with the notebook on it. No index can be reached."""

    def __init__(self, folder, pip=True, **options):
        venv.create(folder / "env", symlinks=True, **options)
        self.python, self.desk = folder / "env/bin/python", folder / "desk"
        self.desk.mkdir()
        (folder / "tools").mkdir()
        if pip:
            (folder / "tools/pip").symlink_to(
                Path(sysconfig.get_path("purelib"), "pip")
            )
        self.environment = os.environ | {
            "PYTHONPATH": folder / "tools",
            "PYTHONUSERBASE": folder / "user",
            "PIP_NO_INDEX": "1",
        }

    def run(self, code):
        return subprocess.run(
            [self.python, "-c", code],
            cwd=self.desk,
            env=self.environment,
            capture_output=True,
            encoding="utf-8",
        )

    def run_cell(self, archive, before="", after="print(asymbook.origin)"):
        copy = installing_from(archive, notebook(CHAPTERS[0]))
        cell = next(cell for cell in copy.cells if cell.cell_type == "code")
        return self.run(f"{before}\n{cell.source}\nimport asymbook\n{after}")


@pytest.fixture
def archive(tmp_path):
    with zipfile.ZipFile(tmp_path / "main.zip", "w") as archive:
        archive.writestr("book-main/backend.py", BACKEND)
        archive.writestr("book-main/pyproject.toml", PROJECT)
    return (tmp_path / "main.zip").as_uri()


def assert_installed(result):
    assert result.stdout.endswith("the archive\n"), result.stdout + result.stderr
    assert "Installing the book's package" in result.stdout


def assert_silent(result):
    assert (result.stdout, result.stderr) == ("the archive\n", "")


def test_it_installs_from_the_archive_with_no_restart_and_only_once(archive, tmp_path):
    reader = Reader(tmp_path)
    assert_installed(reader.run_cell(archive))
    assert_silent(reader.run_cell(archive))
    (tmp_path / "tools/pip").unlink()  # which is no longer needed
    assert_silent(reader.run_cell(""))


def test_with_no_address_it_installs_nothing_and_says_what_to_type(tmp_path):
    result = Reader(tmp_path).run_cell("")
    assert result.returncode == 1 and result.stdout == ""
    assert '\n    %pip install "/full/path/to/the/book"\n' in result.stderr


def test_a_failed_install_shows_the_cause_and_says_what_to_type(tmp_path):
    result = Reader(tmp_path).run_cell((tmp_path / "gone.zip").as_uri())
    assert result.returncode == 1 and "No such file" in result.stdout
    assert "%pip install" in result.stderr


def test_it_finds_an_install_into_a_new_user_folder(archive, tmp_path):
    reader = Reader(tmp_path, system_site_packages=True)
    reader.environment["PIP_USER"] = "1"  # as when the system's folder is read-only
    # A library that pip upgrades there must outrank the system's older one.
    order = "assert sys.path.index(site.USER_SITE) < sys.path.index(SYSTEM)"
    result = reader.run_cell(
        archive,
        before="import site; SYSTEM = site.getsitepackages()[0]",
        after=f"{order}; print(asymbook.origin)",
    )
    assert_installed(result)
    assert list(tmp_path.glob("user/**/asymbook/__init__.py"))
    assert_silent(reader.run_cell(archive))


def test_without_pip_it_says_so_and_its_remedy_works(archive, tmp_path):
    reader = Reader(tmp_path, pip=False)
    for address in ("", archive):
        result = reader.run_cell(address)
        assert result.returncode == 1 and result.stdout == ""
        message = result.stderr.rpartition("ModuleNotFoundError: ")[2]
        assert "has no pip" in message and "%pip" not in message
    (remedy,) = re.findall(r"(?m)^    (.*)", message)
    assert_installed(reader.run_cell(archive, before=remedy))


@pytest.mark.parametrize("inside", ["notes.txt", "asymbook/__init__.py"])
def test_a_folder_or_clone_of_that_name_is_not_the_package(inside, archive, tmp_path):
    reader = Reader(tmp_path)
    (reader.desk / "asymbook" / inside).parent.mkdir(parents=True)
    (reader.desk / "asymbook" / inside).touch()
    result = reader.run_cell("")
    assert result.returncode == 1 and "%pip install" in result.stderr
    # The reader may already have imported the folder by mistake.
    assert_installed(reader.run_cell(archive, before="import asymbook"))
    assert_silent(reader.run_cell(archive))


def test_a_folder_of_that_name_does_not_hide_an_editable_install(tmp_path):
    reader = Reader(tmp_path)
    reader.python = sys.executable  # which has the book's own, from requirements.txt
    (reader.desk / "asymbook").mkdir()
    result = reader.run_cell("", after="print(asymbook.Market.__name__)")
    assert (result.stdout, result.stderr) == ("Market\n", "")


def test_the_package_itself_may_lie_beside_the_notebook(archive, tmp_path):
    reader = Reader(tmp_path)
    (reader.desk / "asymbook").mkdir()
    (reader.desk / "asymbook/__init__.py").write_bytes(b"origin = 'the desk'")
    assert reader.run_cell(archive).stdout == "the desk\n"
