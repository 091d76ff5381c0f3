"""The Sphinx extension behind the book."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sphinx.application import Sphinx

# Imported late, so that a script or a worker loads only the part that it uses.
PARTS = (
    "execution",
    "pages",
    "figures",
    "questions",
    "targets",
    "links",
    "search",
    "launch",
    "downloads",
    "live",
    "reference",
    "paper",
)


def setup(app: "Sphinx") -> dict[str, Any]:
    for part in PARTS:
        import_module(f".{part}", __name__).setup(app)
    return {"env_version": 2, "parallel_read_safe": False, "parallel_write_safe": True}
