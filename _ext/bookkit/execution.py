"""Run the chapters that have changed, several at once, before Sphinx reads them."""

import hashlib
import os
import shutil
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment
from sphinx.errors import SphinxError
from sphinx.util import logging

import asymbook
from asymbook._support.audience import BUILD_VARIABLE
from asymbook.simulation.sweeps import allowed_cores

logger = logging.getLogger(__name__)


def fingerprint(package: Path) -> str:
    """Changes whenever the package, or a library that shapes its results, does."""
    digest = hashlib.sha256()
    for path in sorted(package.rglob("*")):
        name = path.relative_to(package)
        if path.is_file() and "__pycache__" not in name.parts:
            digest.update(name.as_posix().encode() + path.read_bytes())
    for library in ("numpy", "scipy", "numba", "matplotlib"):
        digest.update(version(library).encode())
    return digest.hexdigest()[:16]


def configure(app: Sphinx, config: Config) -> None:
    os.environ[BUILD_VARIABLE] = "1"  # inherited by every kernel
    # Chapters run side by side, and BLAS threads that share a core only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    caches = Path(app.outdir).parent / "executed"
    current = caches / fingerprint(Path(asymbook.__file__).parent)
    for cache in caches.glob("*"):
        if cache != current:
            shutil.rmtree(cache)
    config.nb_execution_cache_path = str(current)


def execute(path: Path, timeout: int) -> CacheBundleIn:
    notebook, started = nbformat.read(path, as_version=4), time.perf_counter()
    with TemporaryDirectory() as folder:
        client = NotebookClient(notebook, timeout=timeout, record_timing=False)
        try:
            client.execute(cwd=folder)
        except CellExecutionError as error:
            raise SphinxError(f"{path.name} failed.\n{error}") from None
    seconds = time.perf_counter() - started
    logger.info(f"ran {path.name} in {seconds:.0f} s")
    return CacheBundleIn(notebook, str(path), data={"execution_seconds": seconds})


def execute_changed(app: Sphinx, env: BuildEnvironment, docnames: list[str]) -> None:
    cache = get_cache(app.config.nb_execution_cache_path)
    changed = []
    for path in (Path(env.doc2path(name)) for name in docnames):
        if path.suffix == ".ipynb":
            try:
                cache.match_cache_notebook(nbformat.read(path, as_version=4))
            except KeyError:
                changed.append(path)
    pool = ThreadPoolExecutor(min(allowed_cores(), 4))  # each may need 1 GB
    timeout = app.config.nb_execution_timeout
    try:
        for done in as_completed([pool.submit(execute, p, timeout) for p in changed]):
            cache.cache_notebook_bundle(
                done.result(), check_validity=False, overwrite=True
            )
    finally:
        pool.shutdown(cancel_futures=True)


def setup(app: Sphinx) -> None:
    app.connect("config-inited", configure)
    app.connect("env-before-read-docs", execute_changed)
