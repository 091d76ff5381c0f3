"""Hand myst-nb each notebook as the site shows it, and fill its cache in advance.

myst-nb runs the notebooks, so every setting under `execute` means what Jupyter Book
says. Only two things are added: its cache also follows the package and the data, and
the notebooks that are not in that cache run side by side.
"""

import json
import multiprocessing
import os
import re
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path

import nbformat
import yaml
from jupyter_cache import get_cache
from myst_nb.core.read import create_nb_reader
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.errors import SphinxError
from sphinx.util import logging

import asymbook
from asymbook._support.audience import BUILD_VARIABLE
from asymbook._support.threads import allowed_cores

from . import inputs
from .job import Job, end_with_the_build
from .markdown import as_myst
from .setting import at_full

logger = logging.getLogger(__name__)

MOST_AT_ONCE = 4  # each chapter may need 1 GB


def read(app: Sphinx, docname: str, text: str | None = None) -> Job | None:
    """A page as myst-nb would read it, if it is a notebook."""
    path = Path(app.env.doc2path(docname))
    text = path.read_text(app.config.source_encoding) if text is None else text
    markdown, settings = (getattr(app.env, f"{n}_config") for n in ("myst", "mystnb"))
    if not (reader := create_nb_reader(str(path), markdown, settings, text)):
        return None
    try:
        return Job(path, reader.read(text), settings, reader.read_fmt)
    except ValueError as error:
        raise SphinxError(f"{path.name} is not a valid notebook: {error}") from None


def note_inputs(app: Sphinx, env: BuildEnvironment, *_: set[str]) -> list[str]:
    """Record each notebook's inputs, and name those for which they have changed."""
    root = Path(app.srcdir)
    package = inputs.fingerprint(Path(asymbook.__file__).parent)
    files, changed = inputs.files_in(root), []
    known = vars(env).setdefault("bookkit_inputs", {})  # kept from build to build
    for docname in env.found_docs:
        if job := read(app, docname):
            data = inputs.named_files(job.notebook, job.path, files)
            stamp = f"{package} {inputs.digest(data, root)}"
            if known.get(docname) != stamp:
                known[docname] = stamp
                changed.append(docname)
        else:
            known.pop(docname, None)
    return changed


def prepare(app: Sphinx, docname: str, source: list[str]) -> None:
    """Change the text of a notebook on its way in. The file stays as it is."""
    if not (stamp := vars(app.env)["bookkit_inputs"].get(docname)):
        return
    job = read(app, docname, source[0])
    assert job is not None
    notebook = job.notebook
    # jupyter-cache looks a notebook up by its code and its kernelspec, and no more.
    if job.path.suffix == ".ipynb":
        if job.is_run():  # or else the page would misstate how its outputs were made
            notebook = at_full(notebook)
        if "kernelspec" not in notebook.metadata:
            notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python"}
        notebook.metadata.kernelspec["inputs"] = stamp
        for cell in notebook.cells:
            if cell.cell_type == "markdown":
                cell.source = as_myst(cell.source)
            elif "model" in cell.metadata.get("tags", []):
                fold_model(cell)
            if cell.metadata.get("cellView") == "form":
                cell.source = cell.source.replace("# @title ", "# ", 1)
        source[0] = nbformat.writes(notebook)
    elif job.path.suffix == ".md" and "kernelspec" in notebook.metadata:
        _, header, rest = re.split(r"(?m)^-{3,}$", source[0], maxsplit=2)
        metadata = yaml.safe_load(header)
        metadata["kernelspec"]["inputs"] = stamp
        padding = "\n" * (header.count("\n") - 1)  # keeps the numbers of the lines
        source[0] = f"---\n{json.dumps(metadata, default=str)}{padding}---{rest}"


def fold_model(cell: nbformat.NotebookNode) -> None:
    """Fold it as drawing code is folded, under the names of what it defines."""
    *most, last = re.findall(r"(?m)^(?:def|class) (\w+)", cell.source) or ["this step"]
    names = f"{', '.join(most)} and {last}" if most else last
    cell.metadata.tags.append("hide-input")
    own = cell.metadata.setdefault("mystnb", {})
    own.setdefault("code_prompt_show", f"Show the code of {names}")


def uncached(app: Sphinx, docnames: Iterable[str]) -> list[Job]:
    """The notebooks to run, the slowest first so that the cores finish together."""
    slowest, jobs = app.config.bookkit_slowest, []
    rank = {docname: place for place, docname in enumerate(slowest)}
    for docname in sorted(docnames, key=lambda name: rank.get(name, len(rank))):
        source = [Path(app.env.doc2path(docname)).read_text(app.config.source_encoding)]
        prepare(app, docname, source)
        if (job := read(app, docname, source[0])) and job.awaits_cache():
            jobs.append(job)
    return jobs


def fill_cache(app: Sphinx, env: BuildEnvironment, docnames: list[str]) -> None:
    if not (jobs := uncached(app, docnames)):
        return
    others = set(multiprocessing.active_children())
    workers = min(allowed_cores(), MOST_AT_ONCE)
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(workers, context, end_with_the_build)
    try:
        running = {pool.submit(job.run): job for job in jobs}
        for done in as_completed(running):
            job, (seconds, failure) = running[done], done.result()
            if not failure:
                logger.info(f"ran {job.path.name} in {seconds:.0f} s")
                forget_earlier_runs(job)
            elif job.settings().execution_raise_on_error:
                raise SphinxError(f"{job.path.name} failed.\n{failure}")
            # Otherwise myst-nb meets the failure again, and reports it in its own way.
    except BaseException:
        # After a failure or Ctrl-C, wait for nothing. A kernel ends with its parent.
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def forget_earlier_runs(job: Job) -> None:
    """Or the cache would grow by a whole book with each change to the package."""
    cache = get_cache(job.settings().execution_cache_path)
    records = [r for r in cache.list_cache_records() if Path(r.uri) == job.path]
    for record in sorted(records, key=lambda record: record.created)[:-2]:
        cache.remove_cache(record.pk)


def setup(app: Sphinx) -> None:
    os.environ[BUILD_VARIABLE] = "1"  # inherited by every kernel
    app.add_config_value("bookkit_slowest", [], "")
    app.connect("env-get-outdated", note_inputs)
    app.connect("env-before-read-docs", fill_cache)
    app.connect("source-read", prepare)
