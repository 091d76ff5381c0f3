"""How the text cites a numbered thing: "(7.16)", "figure 7.1", "chapters 4 and 5"."""

import re
from collections.abc import Iterator
from typing import NamedTuple

# The letter marks something newly inserted, until `make renumber` gives it a number.
NUMBER = r"[1-9]\d*\.[1-9]\d*[a-z]?"
_WHOLE = r"[1-9]\d*"
_END = r"(?![\w%]|\.\d)"
_JOIN = r"(?:,?\s+(?:and|or|to)\s+|,\s+|–)"


def _listed(words: str, number: str) -> re.Pattern[str]:
    """One number after the singular, and any list of them after the plural."""
    one = number + _END
    return re.compile(
        rf"\b(?P<kind>(?i:{words}))(?P<plural>s)?\s+"
        rf"(?P<numbers>{one}(?(plural)(?:{_JOIN}{one})*))"
    )


_EQUATION = re.compile(rf"(?<![\w)\]])\(({NUMBER})\)")  # and not a call, f(7.16)
_LISTS = _listed("exercise|solution|figure", NUMBER), _listed("chapter", _WHOLE)
_ANY_NUMBER = re.compile(f"{NUMBER}|{_WHOLE}")
TAG = re.compile(rf"\\tag\{{({NUMBER})\}}")
TITLE = re.compile(rf"(Exercise|Solution|Figure) ({NUMBER}){_END}")
CHAPTER_TITLE = re.compile(rf"({_WHOLE})\. ")


class Label(NamedTuple):
    kind: str  # equation, figure, exercise, solution, chapter or term
    name: str

    @property
    def anchor(self) -> str:
        return re.sub(r"\W+", "-", f"{self.kind} {self.name}".lower())

    def __str__(self) -> str:
        if self.kind == "equation":
            return f"Equation ({self.name})"
        return f"{self.kind.capitalize()} {self.name}"


class Citation(NamedTuple):
    label: Label
    words: slice  # what becomes the link
    digits: slice


def citations(text: str) -> list[Citation]:
    return sorted(_unsorted(text), key=lambda citation: citation.words.start)


def _unsorted(text: str) -> Iterator[Citation]:
    for found in _EQUATION.finditer(text):
        label = Label("equation", found[1])
        yield Citation(label, slice(*found.span()), slice(*found.span(1)))
    for pattern in _LISTS:
        for found in pattern.finditer(text):
            for number in _ANY_NUMBER.finditer(text, *found.span("numbers")):
                start = number.start() if found["plural"] else found.start()
                label = Label(found["kind"].lower(), number[0])
                yield Citation(label, slice(start, number.end()), slice(*number.span()))
