"""What `make pdf` says when it cannot make a good PDF. These tests need no TeX."""

import subprocess
import sys

from contents import ROOT, prose
from make_pdf import INSTALL, faults

LOG = r"""
Missing character: There is no ℓ (U+2113) in font CMU Serif!
Missing character: There is no ℓ (U+2113) in font CMU Serif!
Overfull \hbox (1.2pt too wide) in paragraph at lines 3--4
Overfull \hbox (41.5pt too wide) detected at line 9
Underfull \hbox (badness 10000) in paragraph at lines 12--13
LaTeX Warning: Hyper reference `figure-2-9' on page 3 undefined on input line 7.
"""


def test_lost_characters_long_lines_and_dead_links_are_faults():
    found = faults(LOG)
    assert len(found) == 3
    assert all(word in "".join(found) for word in ("U+2113", "41.5pt", "figure-2-9"))


def test_without_tex_it_says_what_to_install(tmp_path):
    script = [sys.executable, ROOT / "_ext" / "make_pdf.py"]
    ended = subprocess.run(
        script, env={"PATH": tmp_path}, capture_output=True, text=True
    )
    assert ended.returncode == 1
    assert ended.stderr.startswith("The PDF needs xelatex and latexmk.")
    packages = [word for word in INSTALL.split() if word.startswith(("texl", "fonts-"))]
    for text in (
        ended.stderr,
        prose("teaching"),
        (ROOT / ".ci/run").read_text("utf-8"),
    ):
        assert packages and all(package in text for package in packages)
