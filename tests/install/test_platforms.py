"""The requirements resolve to wheels wherever the book says that it runs, and
any other Python is turned away."""

import re
import shutil
import subprocess
import sys

import pytest
from contents import ROOT
from environments import CLEAN, UV, copy_of_project, run
from packaging.markers import Marker

PLATFORMS = [
    "x86_64-apple-darwin",
    "aarch64-apple-darwin",
    "x86_64-pc-windows-msvc",
    "x86_64-manylinux_2_28",
]
SUPPORTED = ["3.11", "3.12", "3.13", "3.14"]
GUARD = "_ext/wrong_python"
# pip judges a requirement's marker by what this module says.
PIP_AS = """
import platform, runpy
platform.python_version_tuple = lambda: ("3", "{minor}", "0")
runpy.run_module("pip", run_name="__main__")
"""


@pytest.mark.parametrize("platform", PLATFORMS)
@pytest.mark.parametrize("python", SUPPORTED)
def test_nothing_needs_a_compiler(platform, python, tmp_path):
    # The project is not a wheel yet, so its dependencies stand in for it.
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    shutil.copytree(ROOT / GUARD, tmp_path / GUARD)
    for path in ROOT.glob("requirements*.txt"):
        text = path.read_text(encoding="utf-8").replace("-e .\n", "")
        (tmp_path / path.name).write_text(text, encoding="utf-8")
    target = ("--python-version", python, "--python-platform", platform)

    def resolved(*files):
        command = (*UV, "pip", "compile", "--no-annotate", *target, *files)
        env = CLEAN | {"MACOSX_DEPLOYMENT_TARGET": "14.0"}
        return run(*command, cwd=tmp_path, env=env)

    wheels_only = ("--only-binary", ":all:")
    assert "\nnumba==" in resolved(
        *wheels_only, "pyproject.toml", "requirements-book.txt"
    )

    # With no pins, pip takes the newest Numba whether or not it has a wheel.
    def numba(text):
        return [line for line in text.split() if line.startswith(("numba", "llvmlite"))]

    free = numba(resolved("pyproject.toml"))
    assert free and free == numba(resolved(*wheels_only, "pyproject.toml"))


@pytest.mark.parametrize("minor", range(9, 18))
def test_make_and_the_requirements_refuse_the_same_pythons(minor):
    refused = f"3.{minor}" not in SUPPORTED
    lines = (ROOT / "requirements.txt").read_text(encoding="utf-8").splitlines()
    path, marker = next(line for line in lines if line and line[0] != "#").split(" ; ")
    assert path == f"./{GUARD}"
    assert Marker(marker).evaluate({"python_version": f"3.{minor}"}) == refused

    makefile = (ROOT / "Makefile").read_text(encoding="utf-8")
    (guard,) = re.findall(r'\$\(PYTHON\) -c "(.*)"', makefile)
    code = f"import sys; sys.version_info = (3, {minor}, 0); {guard}"
    assert subprocess.run([sys.executable, "-c", code]).returncode == refused


@pytest.mark.parametrize(
    "minor, file", [(15, "requirements-book.txt"), (10, "requirements.txt")]
)
def test_on_another_python_pip_stops_at_once_and_says_why(minor, file, tmp_path):
    pip = (sys.executable, "-c", PIP_AS.format(minor=minor))
    result = subprocess.run(
        [*pip, "install", "--dry-run", "--ignore-installed", "-r", file],
        cwd=copy_of_project(tmp_path),
        env=CLEAN,
        capture_output=True,
        encoding="utf-8",
    )
    assert result.returncode == 1
    assert "The book needs Python 3.11 to 3.14" in result.stderr
    assert "Collecting scipy" not in result.stdout
