"""What is collected from each page, and kept from build to build."""

from typing import Generic, TypeVar

from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment

Item = TypeVar("Item")


class ByPage(Generic[Item]):
    def __init__(self, name: str) -> None:
        self.name = name

    def __call__(self, env: BuildEnvironment) -> dict[str, list[Item]]:
        return vars(env).setdefault(self.name, {})

    def forget(self, app: Sphinx, env: BuildEnvironment, docname: str) -> None:
        self(env).pop(docname, None)
