"""The TeX of a caption in ordinary characters, for where nothing typesets it."""

import re

from IPython.core.latex_symbols import latex_symbols

SYMBOLS = latex_symbols | {
    r"\bar": "\u0304",
    r"\overline": "\u0304",
    r"\epsilon": "ε",
    r"\phi": "φ",
    r"\langle": "⟨",
    r"\rangle": "⟩",
    r"\approx": "≈",
    r"\sim": "~",
    r"\propto": "∝",
    r"\to": "→",
    r"\infty": "∞",
    r"\pm": "±",
    r"\times": "×",
    r"\cdot": "·",
    r"\le": "≤",
    r"\leq": "≤",
    r"\ge": "≥",
    r"\geq": "≥",
    r"\ne": "≠",
    r"\sqrt": "√",
    r"\sum": "Σ",
    r"\dots": "…",
    r"\%": "%",
}
UNSEEN = r"\\(?:mathrm|mathbf|mathcal|text|rm|operatorname|left|right)(?![a-z])\s*"
RAISED = dict(zip("0123456789+-*", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻*", strict=True))
LOWERED = dict(zip("0123456789+-", "₀₁₂₃₄₅₆₇₈₉₊₋", strict=True))
ARGUMENT = r"\s*(\{[^{}]*\}|[^\s{}])"


def spelt_out(caption: str) -> str:
    """Replace each formula between dollar signs. An unknown command keeps its name."""
    return re.sub(r"\$([^$]+)\$", lambda found: _formula(found[1]), caption)


def _formula(tex: str) -> str:
    tex = re.sub(r"\\[,;! ]", " ", re.sub(UNSEEN, "", tex))
    tex = re.sub(r"\{(\{[^{}]*\})\}", r"\1", tex)
    tex = re.sub(r"\\(?!t?frac)([a-zA-Z]+|%)", lambda m: SYMBOLS.get(m[0], m[1]), tex)
    tex = re.sub(
        r"([\u0300-\u036f])" + ARGUMENT, lambda m: m[2].strip("{}") + m[1], tex
    )
    tex = re.sub(r"([_^])" + ARGUMENT, _script, tex)
    tex = re.sub("√" + ARGUMENT, lambda m: "√" + _group(m[1]), tex)
    fraction = r"\\t?frac" + 2 * ARGUMENT
    tex = re.sub(fraction, lambda m: f"{_group(m[1])}/{_group(m[2])}", tex)
    return tex.replace("{", "(").replace("}", ")")


def _group(argument: str) -> str:
    inside = argument.strip("{}")
    return inside if len(inside) == 1 else f"({inside})"


def _script(found: re.Match[str]) -> str:
    small, inside = RAISED if found[1] == "^" else LOWERED, found[2].strip("{}")
    if set(inside) <= set(small):
        return "".join(small[character] for character in inside)
    return found[1] + _group(inside)
