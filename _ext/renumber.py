"""Number each chapter's equations, figures and exercises in order, and mend citations.

Give anything that you insert a number of its own first, such as 7.16a after 7.16.
"""

import argparse
import re
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

import nbformat
from bookkit.citations import NUMBER, TAG, Label, citations
from pygments.lexers import PythonLexer
from pygments.token import Comment, String

ROOT = Path(__file__).resolve().parents[1]
CITING = (
    "README.md",
    "book/**/*.md",
    "book/**/*.ipynb",
    "asymbook/**/*.py",
    "tests/book/planted_errors/*.toml",
)
DEFINITIONS = {
    "equation": TAG,
    "exercise": re.compile(rf"(?m)^> \*\*Exercise ({NUMBER})\b"),
    "figure": re.compile(rf"""caption=\w*["']+Figure ({NUMBER})\."""),
}
_CODE = re.compile(r"(?ms)^(```|~~~)(?!\{).*?^\1|`[^`\n]+`")
_FORMULA = re.compile(r"(?s)\$\$.*?\$\$|\$[^$]*\$")

Place = tuple[Label, slice]


def _blanked(pattern: re.Pattern[str], text: str) -> str:
    return pattern.sub(lambda found: "\0" * len(found[0]), text)


def _in_prose(text: str) -> Iterator[Place]:
    text = _blanked(_CODE, text)
    for tag in TAG.finditer(text):
        yield Label("equation", tag[1]), slice(*tag.span(1))
    for citation in citations(_blanked(_FORMULA, text)):
        yield citation.label, citation.digits


def _in_python(code: str) -> Iterator[Place]:
    """Only in comments and strings: elsewhere, (7.16) is a number."""
    words = "".join(
        text if kind in String or kind in Comment else "\0" * len(text)
        for _, kind, text in PythonLexer().get_tokens_unprocessed(code)
    )
    for citation in citations(words):
        yield citation.label, citation.digits


def _rewritten(path: Path, new_name: Callable[[Label], str]) -> str | None:
    """The text of a file with its new numbers, if any has changed."""

    def mended(text: str, is_python: bool) -> str:
        places = _in_python(text) if is_python else _in_prose(text)
        for label, digits in sorted(places, key=lambda place: -place[1].start):
            text = text[: digits.start] + new_name(label) + text[digits.stop :]
        return text

    text = path.read_text(encoding="utf-8")
    if path.suffix != ".ipynb":
        new = mended(text, path.suffix != ".md")  # TOML has Python's strings
        return None if new == text else new
    notebook, changed = nbformat.reads(text, as_version=4), False
    for cell in notebook.cells:
        new = mended(cell.source, cell.cell_type == "code")
        cell.source, changed = new, changed or new != cell.source
    return nbformat.writes(notebook) + "\n" if changed else None


def new_numbers(book: Path) -> dict[Label, str]:
    """Each chapter takes its number from the name of its file."""
    pairs = []
    for path in sorted(book.glob("[0-9][0-9]-*.ipynb")):
        cells = nbformat.read(path, as_version=4).cells
        text = "\n\n".join(cell.source for cell in cells)
        for kind, pattern in DEFINITIONS.items():
            for place, old in enumerate(pattern.findall(text), start=1):
                pairs.append((Label(kind, old), f"{int(path.name[:2])}.{place}"))
    for label, count in Counter(label for label, _ in pairs).items():
        if count > 1:
            raise ValueError(
                f"{label} is defined {count} times, so a citation could mean either. "
                f"Give the new one a letter, as in {label.name}a."
            )
    return dict(pairs)


def renumbered(root: Path) -> dict[Path, str]:
    """The new text of every file that needs one."""
    numbers, texts = new_numbers(root / "book"), {}

    def new_name(label: Label) -> str:
        if label.kind == "chapter":
            return label.name
        defined = label._replace(kind="exercise") if label.kind == "solution" else label
        if defined not in numbers:
            raise ValueError(f"{label} is cited, but does not exist")
        return numbers[defined]

    for path in sorted(path for pattern in CITING for path in root.glob(pattern)):
        try:
            if ".ipynb_checkpoints" not in path.parts:
                texts[path] = _rewritten(path, new_name)
        except ValueError as error:
            raise ValueError(f"{path.relative_to(root)}: {error}") from None
    return {path: text for path, text in texts.items() if text is not None}


def renumber(root: Path) -> list[Path]:
    changed = renumbered(root)  # all of them first, so that an error changes nothing
    for path, text in changed.items():
        path.write_text(text, encoding="utf-8", newline="\n")
    return list(changed)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.parse_args()
    try:
        names = [str(path.relative_to(ROOT)) for path in renumber(ROOT)]
    except (OSError, ValueError) as error:
        parser.error(str(error))
    print("\n".join(f"Changed {name}" for name in names) or "The numbers are in order.")
