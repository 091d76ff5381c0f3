"""One notebook, run by myst-nb into its own cache, in a process of its own."""

import multiprocessing
import os
import re
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jupyter_cache import get_cache
from myst_nb.core.config import NbParserConfig
from myst_nb.core.execute import NotebookClientBase, NotebookClientCache, create_client
from myst_nb.core.nb_to_tokens import nb_node_to_dict
from nbformat import NotebookNode


def end_with_the_build() -> None:
    """Or a worker would go on to the next chapter after the build was killed."""

    def watch() -> None:
        if build := multiprocessing.parent_process():
            build.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


class _Silence:
    """myst-nb says all that it has to say later, when it reads the page."""

    def info(self, *_: Any, **__: Any) -> None: ...

    debug = warning = info


@dataclass
class Job:
    path: Path
    notebook: NotebookNode
    book_settings: NbParserConfig
    file_format: dict[str, Any] | None

    def settings(self) -> NbParserConfig:
        """The book's settings, overridden by the notebook's own metadata."""
        own = self.notebook.metadata.get(self.book_settings.metadata_key, {})
        with suppress(TypeError, ValueError):  # myst-nb warns of these
            return self.book_settings.copy(**nb_node_to_dict(own))
        return self.book_settings

    def is_run(self) -> bool:
        return type(self._client(self.settings())) is not NotebookClientBase

    def awaits_cache(self) -> bool:
        """Whether myst-nb would run the notebook as it stands, and cache the result."""
        settings = self.settings()
        kernel = self.notebook.metadata.get("kernelspec", {}).get("name", "")
        if any(re.fullmatch(alias, kernel) for alias in settings.kernel_rgx_aliases):
            return False
        if not isinstance(self._client(settings), NotebookClientCache):
            return False
        try:
            get_cache(settings.execution_cache_path).match_cache_notebook(self.notebook)
        except KeyError:
            return True
        return False

    def run(self) -> tuple[float, str]:
        """The seconds taken, and what went wrong if anything did."""
        started, failure = time.perf_counter(), ""
        try:
            with self._client(self.settings().copy(execution_raise_on_error=True)):
                pass
        except Exception as error:
            cause = error.__cause__ or error
            failure = f"{type(cause).__name__}: {cause}"
        return time.perf_counter() - started, failure

    def _client(self, settings: NbParserConfig) -> NotebookClientBase:
        silence: Any = _Silence()
        return create_client(
            self.notebook, str(self.path), settings, silence, self.file_format
        )
