"""What a notebook's results depend on, besides its own code."""

import hashlib
import os
import re
from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path

from nbformat import NotebookNode

LIBRARIES = ("numpy", "scipy", "numba", "matplotlib")
NOT_DATA = ("__pycache__", "_build", "_ext", "asymbook", "benchmarks", "build", "tests")


def files_in(root: Path, skipping: Iterable[str] = NOT_DATA) -> list[Path]:
    """Every file below a folder, but for hidden ones and the folders skipped."""
    found = []
    for folder, folders, names in os.walk(root):
        folders[:] = [
            name for name in folders if name[0] != "." and name not in skipping
        ]
        found += [Path(folder, name) for name in names if name[0] != "."]
    return sorted(path for path in found if path.is_file())


def named_files(notebook: NotebookNode, path: Path, files: list[Path]) -> list[Path]:
    """The files that the code mentions by name, or imports from beside ``path``."""
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    modules = re.findall(r"(?m)^\s*(?:from|import) (\w+)", code)
    imported = {path.with_name(f"{module}.py") for module in modules}
    return [file for file in files if file.name in code or file in imported]


def digest(files: list[Path], root: Path) -> str:
    total = hashlib.sha256()
    for path in files:
        with path.open("rb") as file:
            total.update(path.relative_to(root).as_posix().encode())
            total.update(hashlib.file_digest(file, "sha256").digest())
    return total.hexdigest()[:16]


def fingerprint(package: Path) -> str:
    """Changes whenever the package, or a library that shapes its results, does."""
    source = digest(files_in(package, skipping=["__pycache__"]), package)
    return " ".join([source, *map(version, LIBRARIES)])
