"""Save panels to a file, side by side and whole, in any of Matplotlib's formats."""

from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from .drawing import with_overhang


class _Placed(Artist):
    """Draws a panel in another figure, with its own lower left corner at `corner`."""

    def __init__(self, panel: Figure, corner: Any) -> None:
        super().__init__()
        self.panel, self.corner = panel, corner

    def draw(self, renderer: Any) -> None:
        panel, whole = self.panel, self.figure
        assert isinstance(whole, Figure)
        box, dpi, engine = panel.bbox_inches, panel.dpi, panel.get_layout_engine()
        points, shown = box.get_points().copy(), panel.patch.get_visible()
        try:
            panel.set_layout_engine("none")  # it is laid out already
            panel.patch.set_visible(False)
            panel.dpi = whole.dpi
            origin = whole.transFigure.transform((0, 0)) / whole.dpi
            box.set_points(points + origin + self.corner)
            panel.draw(renderer)
        finally:
            box.set_points(points)
            panel.dpi = dpi
            panel.patch.set_visible(shown)
            panel.set_layout_engine(engine or "none")

    def get_window_extent(self, renderer: Any = None) -> Any:
        assert self.figure is not None
        return self.figure.bbox


def _extent(figure: Figure) -> Bbox | None:
    figure.draw_without_rendering()
    return with_overhang(figure)


def joined(panels: Sequence[Figure]) -> Figure:
    """One figure that draws the panels, two to a row."""
    boxes = [_extent(panel) or panel.bbox_inches for panel in panels]
    width, height = (max(sizes) for sizes in zip(*(b.size for b in boxes), strict=True))
    rows = (len(panels) + 1) // 2
    whole = Figure(figsize=(2 * width, rows * height), dpi=panels[0].dpi)
    for n, (panel, box) in enumerate(zip(panels, boxes, strict=True)):
        corner = (n % 2 * width, (rows - 1 - n // 2) * height) - box.p0
        whole.add_artist(_Placed(panel, corner))
    return whole


def unclipped(figure: Figure, *file: Any, **options: Any) -> None:
    chosen = mpl.rcParams["savefig.bbox"] == "tight" or "bbox_inches" in options
    if not chosen and options.get("format") not in ("raw", "rgba"):  # a film's frames
        options["bbox_inches"] = _extent(figure)
    Figure.savefig(figure, *file, **options)
