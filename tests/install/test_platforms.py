"""The requirements resolve to wheels wherever the book says that it runs."""

import shutil

import pytest
from contents import ROOT
from environments import CLEAN, UV, run

PLATFORMS = [
    "x86_64-apple-darwin",
    "aarch64-apple-darwin",
    "x86_64-pc-windows-msvc",
    "x86_64-manylinux_2_28",
]


@pytest.mark.parametrize("platform", PLATFORMS)
@pytest.mark.parametrize("python", ["3.11", "3.12", "3.13", "3.14"])
def test_nothing_needs_a_compiler(platform, python, tmp_path):
    # The project is not a wheel yet, so its dependencies stand in for it.
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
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
