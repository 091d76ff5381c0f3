"""Figures on paper: PNG files for the page's WebP, and stills for a slider."""

import base64
import io
from pathlib import Path

from docutils import nodes
from PIL import Image
from sphinx.util.texescape import escape

from ..figures import Panel, Still, caption_of, is_figure, stills
from .latex import block, inline, raw

LINE = 760  # the width of the text, in the pixels of the page


def _graphic(panel: Panel, path: Path, line: int) -> str:
    webp = base64.b64decode(panel.address.partition(",")[2])
    Image.open(io.BytesIO(webp)).save(path)
    share = min(panel.width / line, 1)
    return rf"\bookpanel{{{share:.3f}}}{{{path.parent.name}/{path.name}}}"


def _frames(frames: list[Still], stem: Path) -> str:
    """Two stills of a single panel stand side by side, and others one above another."""
    in_a_row = len(frames) if len(frames[0].panels) == 1 else 1
    code = ""
    for k, still in enumerate(frames):
        panels = "".join(
            _graphic(panel, Path(f"{stem}-{k}-{n}.png"), LINE // in_a_row)
            for n, panel in enumerate(still.panels)
        )
        setting = escape(still.setting, "xelatex")
        code += rf"\bookstill[{in_a_row}]{{{setting}}}{{{panels}}}"
    return code


def draw(book: nodes.document, folder: Path) -> None:
    (folder / "figures").mkdir(parents=True, exist_ok=True)
    for number, figure in enumerate(list(book.findall(is_figure))):
        frames = _frames(stills(figure), folder / "figures" / str(number))
        labels = "".join(rf"\booklabel{{{anchor}}}" for anchor in figure["ids"])
        start = rf"\bookfigure{{{labels}}}{{{frames}}}{{"
        printed = inline(start, caption_of(figure).children, "}")
        figure.parent.replace(figure, block(raw("\n"), printed))
