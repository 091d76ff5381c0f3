"""What a reader may type for a symbol: `α_c` is also `alpha_c`, and is a kind of α."""

import re

from docutils import nodes

from asymbook.notebook.tex import SYMBOLS

from .citations import citations

LETTERS = {
    command[1:]: letter
    for command, letter in SYMBOLS.items()
    if re.fullmatch("[Α-ωℓ]", letter)
}
ACCENTS = ("bar", "hat", "tilde")
_TOKEN = re.compile(r"\\[A-Za-z]+|[A-Za-z\d*]")


def _tokens(formula: str) -> list[str]:
    """The letters, digits and commands of a formula, without a function's arguments."""
    formula = re.sub(r"\(.*\)$|\\(?:rm|mathrm|text)\b", "", formula)
    return [token.lstrip("\\") for token in _TOKEN.findall(formula)]


def _is_letter(token: str) -> bool:
    return token in LETTERS or (len(token) == 1 and token.isalpha())


def _is_word(name: str) -> bool:
    """`lam` stands for λ, but whoever types `prices` is not asking about a symbol."""
    return name.isalpha() and len(name) > 4 and name not in LETTERS


def _forms(tokens: list[str]) -> list[str]:
    """Run together, as the search page runs a query together."""
    if tokens and tokens[0] in ACCENTS:
        accent, *rest = tokens
        endings = accent, SYMBOLS[f"\\{accent}"]
        after = [form + ending for form in _forms(rest) for ending in endings]
        return [accent + form for form in _forms(rest)] + after
    return ["".join(tokens), "".join(LETTERS.get(token, token) for token in tokens)]


def _alone(tokens: list[str]) -> list[str]:
    """Each letter by itself. Few readers know that ε is `varepsilon`."""
    letters = [token.removeprefix("var") for token in tokens if _is_letter(token)]
    return [form for letter in letters for form in _forms([letter])]


def greek_in(formulas: list[str]) -> str:
    """Each Greek letter, by name and as itself, with any index of one letter."""
    found = re.findall(r"\\([A-Za-z]+)(_\w)?", " ".join(formulas))
    return " ".join(
        f"{name.removeprefix('var')}{index} {LETTERS[name]}{index}"
        for name, index in dict.fromkeys(found)
        if name in LETTERS
    )


def _formulas(node: nodes.Element) -> list[list[str]]:
    return [_tokens(formula.astext()) for formula in node.findall(nodes.math)]


def explained_by(block: nodes.Element) -> dict[str, list[str]]:
    """The symbols that a block of the notation page explains, and where it points."""
    if not isinstance(block, nodes.row):
        letters = [form for tokens in _formulas(block) for form in _alone(tokens)]
        return {"mentions": sorted(set(letters))}
    if block.parent.parent.next_node(nodes.entry).astext() != "Symbol":
        return {}
    exact, roughly = [], []
    for tokens in _formulas(block[0]):
        exact += _forms(tokens)
        # The letter under any accent and without its indices. δp² is not a kind of δ.
        letters = [token for token in tokens if _is_letter(token) and token != "delta"]
        roughly += _alone(letters[:1])
    names = [code.astext() for code in block.findall(nodes.literal)]
    return {
        "is": sorted(set(exact)),
        "inCode": [name.replace("_", "") for name in names if not _is_word(name)],
        "resembles": sorted(set(roughly)),
        "see": [citation.label.anchor for citation in citations(block.astext())],
    }
