"""What a notebook's results depend on, besides its own code."""

import ast
import hashlib
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

from nbformat import NotebookNode

LIBRARIES = ("numpy", "scipy", "numba", "matplotlib")
NOT_DATA = (
    "__pycache__",
    "_build",
    "_ext",
    "asymbook",
    "benchmarks",
    "build",
    "sheets",
    "tests",
)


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


class _WithoutDocstrings(ast.NodeTransformer):
    def visit_Expr(self, node: ast.Expr) -> ast.Expr | None:
        return None if isinstance(node.value, ast.Constant) else node


def _substance(path: Path) -> bytes:
    """A hash that is blind to a module's docstrings, comments and layout."""
    if path.suffix == ".py":
        with suppress(SyntaxError, ValueError):  # running it will report that
            tree = _WithoutDocstrings().visit(ast.parse(path.read_bytes()))
            return hashlib.sha256(ast.dump(tree).encode()).digest()
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").digest()


def digest(files: list[Path], root: Path) -> str:
    total = hashlib.sha256()
    for path in files:
        total.update(path.relative_to(root).as_posix().encode())
        total.update(_substance(path))
    return total.hexdigest()[:16]


def fingerprint(package: Path) -> str:
    """Changes whenever the package's code, or a library that shapes results, does."""
    source = digest(files_in(package, skipping=["__pycache__"]), package)
    return " ".join([source, *map(version, LIBRARIES)])
