"""Where the book is published, and copies of its chapters that know it."""

import json
import os
import posixpath
import re
import subprocess
from copy import deepcopy
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from nbformat import NotebookNode

_GITHUB = re.compile(
    r"(?:https://(?:[^@/]+@)?|(?:ssh://)?git@)github\.com[/:]"
    r"([\w.-]+/[\w.-]+?)(?:\.git)?/?"
)
_LINK_TO_PAGE = re.compile(
    r"\[(?P<words>[^][]+)\]\((?P<page>[\w./-]+\.md(?:#[\w-]+)?)\)"
)
_BLANK = re.compile(r'^BOOK_ZIP = "".*', re.MULTILINE)


class Repository(NamedTuple):
    url: str
    branch: str

    @property
    def archive(self) -> str:
        """A ZIP file, which pip installs without git. Known only for GitHub."""
        if not public_address(self.url):
            return ""
        return f"{self.url}/archive/{quote(self.branch)}.zip"


def public_address(remote: str) -> str | None:
    """The web address of a GitHub remote, without any credentials in it."""
    match = _GITHUB.fullmatch(remote.strip())
    return f"https://github.com/{match[1]}" if match else None


def repository(root: Path, url: str | None, branch: str | None) -> Repository | None:
    """From the environment, or the `url` and `branch` of `_config.yml`, or git."""
    if setting := os.environ.get("BOOK_REPOSITORY"):
        if not (url := public_address(setting)):
            raise ValueError(
                "BOOK_REPOSITORY must look like https://github.com/you/book"
            )
    elif url:
        url = public_address(url) or url
    else:
        url = public_address(_origin(root))
    branch = os.environ.get("BOOK_BRANCH") or branch or "main"
    return Repository(url, branch) if url else None


def _origin(root: Path) -> str:
    command = ["git", "-C", str(root), "remote", "get-url", "origin"]
    try:
        return subprocess.run(command, capture_output=True, encoding="utf-8").stdout
    except FileNotFoundError:
        return ""


def installing_from(archive: str, notebook: NotebookNode) -> NotebookNode:
    """A copy whose set-up cell installs the package from ``archive``, if need be."""
    notebook = deepcopy(notebook)
    for cell in notebook.cells:
        if archive and cell.cell_type == "code":
            line = f"BOOK_ZIP = {json.dumps(archive, ensure_ascii=False)}"
            cell.source = _BLANK.sub(line.replace("\\", r"\\"), cell.source)
    return notebook


def standing_alone(
    notebook: NotebookNode, home: Repository | None, path: Path
) -> NotebookNode:
    """A copy for use away from the repository, in which the notebook is at ``path``.

    The Markdown pages do not go with it. So a link to one leads to the repository, or
    becomes plain words if that has no public address.
    """
    archive = home.archive if home else ""
    notebook = installing_from(archive, notebook)

    def link(found: re.Match[str]) -> str:
        if not (home and archive):
            return found["words"]
        page = posixpath.normpath(f"{path.parent.as_posix()}/{found['page']}")
        return f"[{found['words']}]({home.url}/blob/{quote(home.branch)}/{page})"

    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = _LINK_TO_PAGE.sub(link, cell.source)
    return notebook
