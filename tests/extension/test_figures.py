"""The page is made from a figure's record, and from nothing else."""

import json

from nbformat.v4 import new_code_cell, new_output
from tiny_book import Book

from asymbook.notebook.drawing import Picture
from asymbook.notebook.record import MEDIA_TYPE, Record, Stops

AWKWARD = """</script></figure><b>"a" & b</b>"""
ONE, TWO = Picture(b"one", 30, 20), Picture(b"two", 30, 20)
SLIDER = Stops(AWKWARD, [AWKWARD, "plain"], 1)
RECORD = Record.of([[ONE], [TWO]], f"Figure 1.1. {AWKWARD} $a<b$", AWKWARD, [SLIDER])


def showing(record):
    data = {MEDIA_TYPE: record, "text/html": "<i>for notebooks</i>"}
    return new_code_cell("draw()", outputs=[new_output("display_data", data)])


def test_text_stays_text_and_a_damaged_record_stops_the_build(tmp_path):
    book = Book(tmp_path, execute={"execute_notebooks": "off"})
    book.add("mine", showing(RECORD.as_json()))
    book.build()
    (figure,) = book.select("mine", "#figure-1-1 figure")
    assert not book.select("mine", "article :is(b, i:not([class]))")
    assert (figure.img["src"], figure.img["alt"]) == (TWO.address, AWKWARD)
    assert figure.figcaption.text.strip() == rf"Figure 1.1. {AWKWARD} \(a<b\)"
    control = figure.input
    assert (control["aria-label"], control["max"], control["value"]) == (
        AWKWARD,
        "1",
        "1",
    )
    assert json.loads(figure.script.string) == {
        "labels": [SLIDER.labels],
        "frames": [[0], [1]],
        "pictures": [ONE.address, TWO.address],
    }

    book.add("mine", showing(RECORD.as_json() | {"frames": []}))
    book.build(succeeds=False)
    assert "A figure in book/mine.ipynb cannot be read" in book.log
