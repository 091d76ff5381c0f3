"""Inside a chapter's kernel: note what each cell and slider shows, then do it again."""

import sys

import ipywidgets
import numpy as np
from IPython import get_ipython
from shared_names import Cell

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"


def parts(widget, kind):
    found = [widget] if isinstance(widget, kind) else []
    for child in getattr(widget, "children", ()):
        found += parts(child, kind)
    return found


def frames(box):
    """The pictures with the sliders at their start, at each end, and back again."""
    sliders = parts(box, ipywidgets.SelectionSlider)
    start = [slider.index for slider in sliders]
    for position in ([len(s.options) - 1 for s in sliders], [0] * len(sliders), start):
        for slider, index in zip(sliders, position, strict=True):
            slider.index = index
        problems = [text.value for text in parts(box, ipywidgets.HTML) if text.value]
        assert not problems, problems[0]
        yield [bytes(image.value) for image in parts(box, ipywidgets.Image)]


class Copying:
    """A stream that also hands its text to `keep`. Patching the stream's own `write`
    would not last: IPython restores it after each cell."""

    def __init__(self, stream, keep):
        self.stream, self.keep = stream, keep

    def write(self, text):
        self.keep(text)
        return self.stream.write(text)

    def __getattr__(self, name):
        return getattr(self.stream, name)


class Witness:
    """Make one before the chapter's first cell, and call `run_again` after its last."""

    def __init__(self):
        self.shell, self.cells, self.boxes = get_ipython(), [], {}
        self.shown, self.printed = [], []
        publish = self.shell.display_pub.publish

        def published(data, *arguments, **options):
            if WIDGET_VIEW in data:
                self.shown.append(self.boxes[data[WIDGET_VIEW]["model_id"]])
            elif not options.get("transient"):  # a progress bar depends on timing
                self.shown.append(data)
            publish(data, *arguments, **options)

        def opened(widget):
            widget.open()
            self.boxes[widget.model_id] = widget

        self.shell.display_pub.publish = published
        sys.stdout = Copying(sys.stdout, lambda text: self.printed.append(text))
        ipywidgets.Widget.on_widget_constructed(opened)
        self.shell.events.register("post_run_cell", self.note)

    def note(self, result):
        """An error here would be swallowed, so it is kept for `run_again`."""
        boxes = [each for each in self.shown if isinstance(each, ipywidgets.Widget)]
        try:
            moved = [list(frames(box)) for box in boxes]
        except AssertionError as error:
            moved = error
        outputs = [each for each in self.shown if isinstance(each, dict)]
        seen = outputs, "".join(self.printed), repr(result.result), result.success
        self.cells.append((result.info.raw_cell, seen, boxes, moved))
        self.shown, self.printed = [], []

    def run_again(self):
        """Last cell first, so that each meets all that the later ones have done."""
        chapter, faults = self.cells[1:], []  # the first is the witness's own
        for source, *_ in chapter:
            for name in Cell(source).needed - Cell(source).bound:
                if isinstance(self.shell.user_ns.get(name), np.random.Generator):
                    faults.append(f"the generator {name} is shared:\n{source[:200]}")
        for source, _, boxes, moved in chapter:
            if isinstance(moved, AssertionError):
                raise moved
            if [list(frames(box)) for box in boxes] != moved:
                faults.append(f"a slider shows something else:\n{source[:200]}")
        for source, seen, _, moved in reversed(chapter):
            self.shell.run_cell(source)
            if self.cells[-1][1::2] != (seen, moved):
                faults.append(f"a cell shows something else:\n{source[:200]}")
        assert not faults, "\n\n".join(faults)
