"""A tiny book with this book's configuration, built as a lecturer would build it."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import yaml
from bs4 import BeautifulSoup
from contents import CHAPTERS, ROOT, notebook
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

PYTHON = notebook(CHAPTERS[0]).metadata


class Book:
    def __init__(self, root, **settings):
        self.root, self.folder = root, root / "book"
        for part in ("_ext", "asymbook", "book/_static"):
            compiled = shutil.ignore_patterns("*.nb[ci]")
            shutil.copytree(ROOT / part, root / part, ignore=compiled)
        config = yaml.safe_load((ROOT / "_config.yml").read_bytes())
        config["repository"] = {"url": "", "branch": "main"}
        for section, values in settings.items():
            config[section] |= values
        self.write("../_config.yml", yaml.dump(config))
        self.write("index.md", "# Front")

    def write(self, name, text):
        (self.folder / name).write_text(text, encoding="utf-8")

    def add(self, name, *parts, **metadata):
        parts = [new_code_cell(p) if isinstance(p, str) else p for p in parts]
        page = new_notebook(
            cells=[new_markdown_cell(f"# {name}"), *parts],
            metadata={**PYTHON, **metadata},
        )
        nbformat.write(page, self.folder / f"{name}.ipynb")

    def start(self, *options):
        pages = {p.stem for p in self.folder.iterdir() if p.suffix in (".md", ".ipynb")}
        chapters = [{"file": f"book/{page}"} for page in sorted(pages - {"index"})]
        toc = {"format": "jb-book", "root": "book/index", "chapters": chapters}
        self.write("../_toc.yml", yaml.dump(toc))
        unset = ("BOOK_", "GIT_", "OPENBLAS_", "CPU_LIMIT")
        kept = {k: v for k, v in os.environ.items() if not k.startswith(unset)}
        return subprocess.Popen(
            [Path(sys.executable).with_name("jupyter-book"), "build", ".", *options],
            cwd=self.root,
            env=kept | {"PYTHONPATH": str(self.root), "NO_COLOR": "1"},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            start_new_session=True,
        )

    def build(self, *options, succeeds=True):
        process = self.start("-W", "-n", "--keep-going", *options)
        self.log = process.communicate()[0]
        assert (process.returncode == 0) == succeeds, self.log
        return set(re.findall(r"ran (\S+) in \d+ s", self.log))

    def select(self, name, selector):
        page = self.root / f"_build/html/book/{name}.html"
        return BeautifulSoup(page.read_bytes(), "html.parser").select(selector)

    def text(self, name, selector):
        return " ".join(part.get_text().strip() for part in self.select(name, selector))

    def output(self, name):
        return self.text(name, ".cell_output")
