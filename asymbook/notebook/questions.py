"""Questions that answer back with no kernel: a choice, or a box for a number."""

from __future__ import annotations

import html
import json
from collections.abc import Iterator, Mapping
from importlib.resources import files
from string import ascii_uppercase
from typing import Any, NamedTuple

from .._support import checks
from . import markup, tex
from .record import QUESTION_TYPE, VERSION

RIGHT = "Right."
# Styles are inline, and take the colour of the text, so that they suit any viewer.
FRAME = "border:1px solid #888;border-radius:6px;margin:0.4em 0"
ROW = "padding:0.55em 0.8em"
# JupyterLab cancels what Enter does in a form by default.
ON_ENTER = "if (event.key == 'Enter') { this.form.requestSubmit(); return false }"


class Prose(str):
    """Text with TeX between dollar signs, in which the site links the citations."""


class Question(NamedTuple):
    """``replies`` pairs a reply with each choice, or with each number that is known.
    A box has a ``tolerance``, and its first number is the right one."""

    text: str
    replies: list[tuple[Any, str]]
    tolerance: float | None = None

    @classmethod
    def from_json(cls, data: Any) -> Question:
        """Raises ValueError for anything but a whole record of this version."""
        try:
            if data["version"] != VERSION:
                raise ValueError(f"its version is {data['version']}, not {VERSION}")
            replies = [(given, str(reply)) for given, reply in data["replies"]]
            if [reply.startswith(RIGHT) for _, reply in replies].count(True) != 1:
                raise ValueError("it has not exactly one right answer")
            return cls(data["text"], replies, data["tolerance"])
        except (LookupError, TypeError) as error:
            raise ValueError(f"a part is missing or malformed: {error!r}") from None

    def choices(self) -> list[tuple[str, str, str]]:
        """The letter, words and reply of each. A box has none."""
        replies = self.replies if self.tolerance is None else []
        return [(a, *pair) for a, pair in zip(ascii_uppercase, replies, strict=False)]

    def parts(self) -> Iterator[str]:
        """The HTML, with the pieces of `Prose` left as they are."""
        # The attribute keeps JupyterLab from taking the keys that are pressed inside.
        yield '<div class="ab-question" data-lm-suppress-shortcuts="true">'
        if self.text:
            yield Prose(self.text)
        for letter, choice, reply in self.choices():
            yield (
                f'<details style="{FRAME}"><summary style="{ROW};cursor:pointer">'
                f"<b>{letter}.</b> {_typeset(choice)}</summary>"
                f'<div class="ab-reply" style="{ROW};padding-top:0">'
            )
            yield Prose(reply)
            yield "</div></details>"
        if self.tolerance is not None:
            yield self._box()
        yield "</div>"

    def _box(self) -> str:
        script = files(__package__).joinpath("number_box.js").read_text("utf-8")
        known = [(number, tex.spelt_out(reply)) for number, reply in self.replies]
        style = f"{FRAME};{ROW};font:inherit;color:inherit;background:none"
        return (
            f'<form onsubmit="{html.escape(script)}" data-tolerance="{self.tolerance}" '
            f'data-known="{html.escape(json.dumps(known))}">'
            f'<label>Your number <input type="text" autocomplete="off" '
            f'spellcheck="false" onkeydown="{ON_ENTER}" style="{style};width:8em">'
            "</label> "
            f'<button style="{style};cursor:pointer">Check</button>'
            '<output aria-live="polite" style="display:block"></output></form>'
        )


def _typeset(words: str) -> str:
    return markup.Words(words, "").caption_html()


def _show(question: Question) -> None:
    page = "".join(
        f"<p>{_typeset(part)}</p>" if isinstance(part, Prose) else part
        for part in question.parts()
    )
    lines = [question.text, *(f"{a}. {words}" for a, words, _ in question.choices())]
    bundle = {
        QUESTION_TYPE: question._asdict() | {"version": VERSION},
        "text/html": page,
        "text/plain": tex.spelt_out("\n".join(lines).strip()),
    }
    markup.display(bundle, raw=True)


def ask(choices: Mapping[str, str], text: str | None = None) -> None:
    """Show a question whose choices each open a reply. It then needs no kernel.

    Parameters
    ----------
    choices
        The reply to each choice. Exactly one reply starts with "Right.", and the
        others say why not. All are plain text, with TeX between dollar signs.
    text
        The question. Leave it out if the call-out above the cell asks it.

    Examples
    --------
    >>> ab.ask(
    ...     {"It doubles.": "A variance is a square.", "It quadruples.": "Right."},
    ...     text="What does doubling λ do to the variance of the returns?",
    ... )
    What does doubling λ do to the variance of the returns?
    A. It doubles.
    B. It quadruples.
    """
    if not isinstance(choices, Mapping) or not 2 <= len(choices) <= 26:
        raise ValueError("choices must be a dictionary of 2 to 26 choices and replies")
    given = [
        (markup.text("a choice", c), markup.text("a reply", r))
        for c, r in choices.items()
    ]
    right = [reply.startswith(RIGHT) for _, reply in given].count(True)
    if right != 1:
        raise ValueError(f'exactly one reply must start with "{RIGHT}", but {right} do')
    replies = [(c, r if r.startswith(RIGHT) else f"Not quite. {r}") for c, r in given]
    _show(Question("" if text is None else markup.text("text", text), replies))


def ask_number(
    text: str,
    value: float,
    tolerance: float,
    slips: Mapping[str, float] | None = None,
) -> None:
    """Show a box in which to try a number. It then needs no kernel.

    It takes 0.66, 0,66, 2/3 and 6.6e-1 alike, and never shows the right value.

    Parameters
    ----------
    text
        What to enter, and to how many digits. It may hold TeX between dollar signs.
    value, tolerance
        The right number, and how far from it an entry may be.
    slips
        For each hint, the number that a usual slip gives.

    Examples
    --------
    >>> ab.ask_number("What is q at α = 3?", 0.5, 0.01, {"That is H.": 2.0})
    What is q at α = 3?
    """
    value = checks.real("value", value)
    tolerance = checks.positive("tolerance", tolerance)
    replies = [(value, RIGHT)]
    for hint, slip in (slips or {}).items():
        slip = checks.real("a slip", slip)
        if any(abs(slip - other) <= 2 * tolerance for other, _ in replies):
            raise ValueError(
                f"the slip {slip:g} is within twice the tolerance of another number, "
                "so an entry could be taken for both"
            )
        replies.append((slip, f"Not yet. {markup.text('a hint', hint)}"))
    _show(Question(markup.text("text", text), replies, tolerance))
