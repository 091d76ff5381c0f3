"""`explore`, both as it goes into the static book and as it runs under a kernel."""

import base64
import io
import json
import threading
from math import nan

import ipywidgets
import matplotlib.pyplot as plt
import numpy as np
import pytest
from bs4 import BeautifulSoup
from PIL import Image

import asymbook as ab
from asymbook._support.audience import BUILD_VARIABLE
from asymbook.notebook import sliders
from asymbook.notebook.record import MEDIA_TYPE, Record

AWKWARD = """</script><b>"a" & b</b>"""


@pytest.fixture
def explore(monkeypatch):
    def explore(draw, *, static, **arguments):
        shown = []
        monkeypatch.setenv(BUILD_VARIABLE, "1" if static else "")
        monkeypatch.setattr(sliders, "display", lambda what, **_: shown.append(what))
        ab.explore(draw, **arguments)
        *live, page = shown
        explore.page = BeautifulSoup(page["text/html"], "html.parser")
        explore.record = Record.from_json(json.loads(json.dumps(page[MEDIA_TYPE])))
        if static:
            return explore.record
        (view,) = (bundle[sliders.WIDGET_VIEW] for bundle in live)
        find = ipywidgets.widget_serialization["from_json"]
        return find(f"IPY_MODEL_{view['model_id']}", None)

    return explore


def swatch(red=0, green=0):
    """A panel whose colour tells which values drew it."""
    ax = ab.plot.panel(width=0.5, height=0.5, xticks=[], yticks=[])
    ax.set_facecolor((red / 255, green / 255, 0))
    return ax


def values_in(webp):
    if isinstance(webp, str):
        webp = base64.b64decode(webp.split(",")[1])
    picture = Image.open(io.BytesIO(webp))
    return picture.getpixel((picture.width // 2, picture.height // 2))[:2]


def fails_at_three(red):
    return swatch(red=6 // (3 - red))


def test_the_record_has_every_frame_with_the_last_slider_fastest(explore):
    green = ab.Slider([10, 20, 30], label="how green", start=30)
    record = explore(swatch, static=True, red=[1, 2], green=green)
    frames = [values_in(record.pictures[index].webp) for (index,) in record.frames]
    assert frames == [(1, 10), (1, 20), (1, 30), (2, 10), (2, 20), (2, 30)]
    assert record.sliders == [("red", ["1", "2"], 0), ("how green", green.labels, 2)]
    assert values_in(record.frame([1, 0])[0].webp) == (2, 10)
    assert values_in(explore.page.img["src"]) == (1, 30)


def test_a_panel_that_does_not_change_is_stored_once(explore):
    record = explore(lambda red: [swatch(), swatch(red)], static=True, red=[1, 2, 3])
    assert record.frames == [[0, 1], [0, 2], [0, 3]]


def test_an_error_at_the_last_value_stops_the_build(explore):
    with pytest.raises(ZeroDivisionError) as caught:
        explore(fails_at_three, static=True, red=[1, 2, 3])
    assert "{'red': 3}" in caught.value.__notes__[0]


def test_margins_stay_fixed_when_labels_grow(explore):
    drawn = []

    def draw(top):
        drawn.append(ab.plot.panel(width=2, height=1, yticks=[top]))
        drawn[-1].figure.set_layout_engine("constrained")
        return drawn[-1]

    explore(draw, static=True, top=[1, 100_000])
    assert drawn[0].get_position().bounds == drawn[1].get_position().bounds


def test_pyplot_figures_work_and_are_closed(explore):
    plt.close("all")
    explore(lambda n: plt.subplots(1, 2, figsize=(1, 1))[1], static=True, n=[1, 2])
    assert plt.get_fignums() == []
    with pytest.raises(ZeroDivisionError):
        explore(lambda n: [swatch(), 1 / n], static=True, n=[0, 1])
    assert plt.get_fignums() == []


@pytest.mark.parametrize("ending", [ab.plot.show, lambda: None])
def test_draw_has_pyplot_to_itself_on_any_thread(explore, ending):
    def draw(red):
        swatch()
        plt.gca().set_facecolor((red / 255, 0, 0))
        ending()

    plt.close("all")
    slider, problem, row, _ = explore(draw, static=False, red=[1, 2, 3]).children
    mine = plt.figure()
    for stop in (1, 2):
        move = threading.Thread(target=setattr, args=(slider, "index", stop))
        move.start()
        move.join()
        assert (problem.value, values_in(row.children[0].value)) == ("", (stop + 1, 0))
    assert plt.get_fignums() == [mine.number] and plt.gcf() is mine and not mine.axes


def test_live_sliders_redraw_the_picture(explore):
    green = ab.Slider([10, 20, 30], start=20)
    box = explore(swatch, static=False, red=[1, 2], green=green, caption=AWKWARD)
    red, green, _, row, caption = box.children
    (image,) = row.children
    assert values_in(image.value) == (1, 20)
    red.index, green.index = 1, 2
    assert values_in(image.value) == (2, 30)
    assert BeautifulSoup(caption.value, "html.parser").text == AWKWARD


def test_a_live_slider_leaves_a_still_that_only_its_own_widget_hides(explore):
    red = ab.Slider([1, 2], label=AWKWARD, start=2)
    other = explore(swatch, static=False, red=[3, 4]).children[-1].value
    own = explore(swatch, static=False, red=red).children[-1].value
    still = explore.page.div
    assert values_in(still.img["src"]) == (2, 0)
    assert still.p.text.startswith(f"{AWKWARD} = 2.")
    rule = f".{still['class'][-1]}{{display:none}}"
    assert rule in own and rule not in other and rule not in str(still)


def test_a_live_error_is_shown_beside_the_slider_until_it_is_gone(explore):
    slider, problem, *_ = explore(fails_at_three, static=False, red=[1, 2, 3]).children
    with pytest.raises(ZeroDivisionError):
        slider.index = 2
    assert "ZeroDivisionError" in problem.value
    slider.index = 1
    assert problem.value == ""


def test_a_live_error_in_the_first_frame_stops_the_cell(explore):
    with pytest.raises(ZeroDivisionError):
        explore(fails_at_three, static=False, red=[3, 2])


@pytest.mark.parametrize(
    ("values", "labels"),
    [
        (range(3), ["0", "1", "2"]),
        (np.linspace(0.1, 0.3, 3), ["0.1", "0.2", "0.3"]),
        (np.array([10, 12_345]), ["10", "12345"]),
        ((1 / n for n in (3, 7)), ["0.333", "0.143"]),
        ([1.0001, 1.0002], ["1.0001", "1.0002"]),
        (("online", "batch"), ["online", "batch"]),
    ],
)
def test_labels_are_short_and_distinct(values, labels):
    assert ab.Slider(values).labels == labels


def test_a_slider_starts_at_the_nearest_value(explore):
    red = ab.Slider(np.array([10, 20, 30]), start=22.5)
    explore(swatch, static=True, red=red)
    assert values_in(explore.page.img["src"]) == (20, 0)


@pytest.mark.parametrize(
    ("draw", "arguments", "message"),
    [
        (None, {"red": [1, 2]}, "draw must be a function"),
        (swatch, {}, "one or two sliders, got 0"),
        (swatch, dict.fromkeys("abc", (1, 2)), "one or two sliders, got 3"),
        (swatch, {"red": 1.5}, "red: .* must be a list, got 1.5"),
        (swatch, {"red": [1]}, "red: .* at least two values"),
        (swatch, {"red": [1, 1]}, "red: .* must all differ"),
        (swatch, {"red": [1, nan]}, "red: .* must be finite"),
        (swatch, {"blue": [1, 2]}, "unexpected keyword argument 'blue'"),
        (swatch, {"red": [1, 2], "alt": ""}, "alt must not be empty"),
        (swatch, {"red": range(30), "green": range(30)}, "900 frames"),
        (lambda n: None, {"n": [1, 2]}, "must return what it drew"),
        (lambda n: ab.plot.panels(n, width=1), {"n": [1, 2]}, "same number of panels"),
    ],
)
def test_mistakes_are_named(explore, draw, arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        explore(draw, static=True, **arguments)


def test_a_start_that_is_not_on_the_slider_is_refused():
    with pytest.raises(ValueError, match="start must be one of"):
        ab.Slider(["online", "batch"], start="both")
