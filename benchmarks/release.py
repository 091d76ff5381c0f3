"""An earlier release, taken from the git history, as a baseline."""

import importlib
import subprocess
import sys
import zipfile
from pathlib import Path
from types import ModuleType

ROOT = Path(__file__).parents[1]
COMMIT, NAME = "793e112", "version 0.1"


def unpack(folder: Path) -> Path:
    archive = folder / "release.zip"
    command = ["git", "-C", str(ROOT), "archive", "-o", str(archive), COMMIT]
    if subprocess.run(command).returncode:
        sys.exit(f"This row needs commit {COMMIT}: run it in a full git clone.")
    with zipfile.ZipFile(archive) as files:
        files.extractall(folder / "release")
    return folder / "release"


def package(folder: Path) -> ModuleType:
    """Its package, under another name so that both can take turns in one process."""
    (unpack(folder) / "asymbook").rename(folder / "asymbook_released")
    sys.path.append(str(folder))
    return importlib.import_module("asymbook_released")
