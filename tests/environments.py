"""Clean copies of the project and clean Pythons, as a new reader would have."""

import os
import shutil
import subprocess
import sys

from contents import ROOT

# Nothing may reach the checkout or its environment through these, and a reader has set
# none of them.
OURS = (
    "PYTHONPATH",
    "VIRTUAL_ENV",
    "MPLBACKEND",
    "GIT_",
    "NUMBA_",
    "ASYMBOOK_",
    "PYTEST_",
)
CLEAN = {
    name: value
    for name, value in os.environ.items()
    if not name.startswith(OURS) or name.startswith("GIT_SSL")
}
UV = (sys.executable, "-m", "uv", "--no-config", "--no-python-downloads")


def run(*command, cwd, env=CLEAN):
    result = subprocess.run(
        command, cwd=cwd, env=env, capture_output=True, encoding="utf-8"
    )
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def copy_of_project(folder):
    products = (".*", "_build", "build", "dist", "*.egg-info", "__pycache__")
    project = shutil.copytree(
        ROOT, folder / "the book", ignore=shutil.ignore_patterns(*products)
    )
    shutil.copytree(ROOT / ".binder", project / ".binder")
    return project


def find_python(version):
    """The path of that Python if this machine has it, or else None."""
    command = [*UV, "python", "find", "--no-project", "--system", version]
    # Where pyenv is in charge, its stand-in works only for the version named here.
    env = CLEAN | {"PYENV_VERSION": version}
    found = subprocess.run(command, env=env, capture_output=True, encoding="utf-8")
    return found.stdout.strip() or None


def python_with(*requirements, folder, cwd, base=sys.executable):
    """A new environment. It is filled by uv, since pip takes over a minute."""
    run(*UV, "venv", "--python", base, folder / "env", cwd=cwd)
    python = folder / "env" / "bin" / "python"
    run(*UV, "pip", "install", "--python", python, *requirements, cwd=cwd)
    return python


def versions(python):
    listed = run(*UV, "pip", "list", "--format=freeze", "--python", python, cwd=ROOT)
    return dict(line.split("==") for line in listed.splitlines())
