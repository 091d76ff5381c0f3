"""Typeset the whole book as one PDF, in _build."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

from bookkit.downloads import PDF

ROOT = Path(__file__).resolve().parents[1]
LATEX = ROOT / "_build" / "latex"
PROGRAMS = ("xelatex", "latexmk")
INSTALL = """\
On Debian or Ubuntu:
  sudo apt-get install texlive-xetex texlive-latex-extra texlive-fonts-recommended \\
    latexmk fonts-cmu fonts-dejavu
Elsewhere, install TeX Live or MacTeX, which has the CMU and DejaVu fonts.
The site does not need any of this: `make book` builds it."""
TOLERATED = 6  # points by which a line may enter the margin


def faults(log: str) -> list[str]:
    """What LaTeX only warns of, but a reader would miss."""
    found = re.findall(r"(?m)^Missing character: .*", log)
    found += re.findall(
        r"(?m)^LaTeX Warning: .*(?:undefined on|multiply defined).*", log
    )
    for line in re.finditer(r"(?m)^Overfull \\[hv]box \(([\d.]+)pt.*", log):
        if float(line[1]) > TOLERATED:
            found.append(line[0])
    return list(dict.fromkeys(found))


def typeset(source: Path) -> None:
    options = ["-xelatex", "-norc", "-interaction=nonstopmode", "-halt-on-error"]
    quietly = subprocess.DEVNULL
    ended = subprocess.run(
        ["latexmk", *options, source.name], cwd=LATEX, stdout=quietly, stderr=quietly
    )
    log_file = source.with_suffix(".log")
    log = log_file.read_text("utf-8", "replace") if log_file.exists() else ""
    if ended.returncode:
        error = "\n".join(re.findall(r"(?m)^!.*(?:\n.*){0,3}", log)[:1])
        if re.search(r"not found|cannot be|not loadable", error):
            error += f"\nA package or a font may be missing. {INSTALL}"
        sys.exit(f"LaTeX failed. Its log is {log_file}.\n{error}")
    if found := faults(log):
        lines = "\n".join(found)
        sys.exit(f"{source.with_suffix('.pdf')} has faults, in {source.name}:\n{lines}")


def main() -> None:
    if missing := [name for name in PROGRAMS if not shutil.which(name)]:
        sys.exit(f"The PDF needs {' and '.join(missing)}. {INSTALL}")
    shutil.rmtree(LATEX, ignore_errors=True)
    builder = Path(sys.executable).with_name("jupyter-book")
    options = ["--builder", "latex", "-W", "-n", "--keep-going"]
    if subprocess.run([builder, "build", ROOT, *options]).returncode:
        sys.exit(1)
    print("Typesetting, which takes a few minutes...", flush=True)
    (source,) = LATEX.glob("*.tex")
    typeset(source)
    shutil.copy(source.with_suffix(".pdf"), LATEX.with_name(PDF))
    print(f"Wrote {LATEX.with_name(PDF)}")


if __name__ == "__main__":
    main()
