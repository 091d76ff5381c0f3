"""Figures on paper: PNG files for the page's WebP, and stills for a slider."""

import base64
import io
from pathlib import Path

from docutils import nodes
from PIL import Image
from sphinx.util.texescape import escape

from ..figures import Panel, caption_of, is_figure, stills
from .latex import block, inline, raw

LINE = 760  # the width of the text, in the pixels of the page


def _graphic(panel: Panel, path: Path) -> str:
    webp = base64.b64decode(panel.address.partition(",")[2])
    Image.open(io.BytesIO(webp)).save(path)
    share = min(panel.width / LINE, 1)
    return rf"\bookpanel{{{share:.3f}}}{{{path.parent.name}/{path.name}}}"


def draw(book: nodes.document, folder: Path) -> None:
    (folder / "figures").mkdir(parents=True, exist_ok=True)
    for number, figure in enumerate(list(book.findall(is_figure))):
        frames = []
        for frame, still in enumerate(stills(figure)):
            panels = "".join(
                _graphic(panel, folder / "figures" / f"{number}-{frame}-{n}.png")
                for n, panel in enumerate(still.panels)
            )
            setting = escape(still.setting, "xelatex")
            frames.append(rf"\bookstill{{{setting}}}{{{panels}}}")
        labels = "".join(rf"\booklabel{{{anchor}}}" for anchor in figure["ids"])
        start = rf"\bookfigure{{{labels}}}{{{''.join(frames)}}}{{"
        printed = inline(start, caption_of(figure).children, "}")
        figure.parent.replace(figure, block(raw("\n"), printed))
