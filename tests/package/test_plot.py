"""Panels, theory lines, markers and phases, and the HTML that shows them."""

import base64
import io
import os
import subprocess
import sys
from math import nan

import matplotlib.pyplot as plt
import numpy as np
import pypdfium2
import pytest
from bs4 import BeautifulSoup
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

import asymbook as ab
from asymbook import plot
from asymbook._support.audience import BUILD_VARIABLE
from asymbook.notebook import drawing, figures

AWKWARD = """q < 1 & "H" > 0 </figure><b>bold</b>"""


@pytest.fixture(autouse=True)
def nothing_open():
    plt.close("all")


def picture_in(image):
    return Image.open(io.BytesIO(base64.b64decode(image["src"].split(",")[1])))


@pytest.fixture
def show(monkeypatch):
    def show(*axes, caption="A caption.", alt="A picture."):
        bundles = []
        monkeypatch.setattr(figures, "display", lambda data, raw: bundles.append(data))
        plot.show(*axes, caption=caption, alt=alt)
        (bundle,) = bundles
        show.png = Image.open(io.BytesIO(base64.b64decode(bundle["image/png"])))
        return BeautifulSoup(bundle["text/html"], "html.parser")

    return show


def test_each_panel_is_embedded_at_twice_its_size_on_the_page(show):
    with plot.mpl.rc_context():
        plot.use_style()
        left, right = plot.panels(2, width=2, height=1.5)
        left.set_facecolor("red")
        images = show(left, right).find_all("img")
    for image, colour in zip(images, [(255, 0, 0), (255, 255, 255)], strict=True):
        kind, data = image["src"].split(",")
        picture = Image.open(io.BytesIO(base64.b64decode(data)))
        assert (kind, picture.format) == ("data:image/webp;base64", "WEBP")
        assert (image["width"], image["height"]) == ("200", "150")
        assert picture.size == (400, 300)
        assert picture.getpixel((200, 150)) == colour
    assert images[0]["alt"] == "A picture." and "Panel 2 of 2" in images[1]["alt"]


def test_panels_may_come_in_a_list_and_twin_axes_share_a_picture(show):
    left, right = plot.panels(2, width=1, height=1)
    assert len(show([left, left.twinx(), right]).find_all("img")) == 2


def test_text_stays_text_and_tex_is_marked_for_mathjax(show):
    page = show(plot.panel(), caption=AWKWARD + r" $\alpha<1$", alt=AWKWARD)
    assert page.img["alt"] == AWKWARD
    assert page.figcaption.text == AWKWARD + r" \(\alpha<1\)"
    assert page.select_one("figcaption .math").text == r"\(\alpha<1\)"
    assert page.b is None


def test_words_are_optional(show):
    page = show(plot.panel(), caption=None, alt=None)
    assert (page.figcaption, page.img["alt"]) == (None, "A figure.")
    assert (
        show(plot.panel(), caption=r"$\eta$ rises.", alt=None).img["alt"] == "η rises."
    )


@pytest.mark.parametrize(
    ("tex", "plain"),
    [
        (r"$\alpha_c < \alpha^*$", "α_c < α*"),
        (r"$\lambda/\bar R \approx 10^{-3}$", "λ/R\u0304 ≈ 10⁻³"),
        (r"$\langle z_+^2 \rangle$, 5% up", "⟨ z₊² ⟩, 5% up"),
        (r"$\frac{1}{\sqrt{N-1}}$", "1/(√(N-1))"),
        (r"$\ln \Gamma_{\mathrm{c}}$", "ln Γ_c"),
    ],
)
def test_colab_gets_captions_without_tex(show, monkeypatch, tex, plain):
    monkeypatch.setitem(sys.modules, "google.colab", object())
    assert show(plot.panel(width=1, height=1), caption=tex).figcaption.text == plain


def test_a_pyplot_figure_is_shown_sharp_and_whole_and_stays_usable(show):
    figure, ax = plt.subplots(figsize=(2, 1), dpi=72)
    ax.set(xlabel="low down", ylabel="far left")
    assert ax.xaxis.get_tightbbox().y0 < 0
    pixels = np.asarray(picture_in(show(figure).img))
    assert pixels.shape[:2] == (200, 400) and ax.xaxis.get_tightbbox().y0 > 0
    assert figure.dpi == 72 and not isinstance(figure.canvas, drawing._Canvas)
    assert plt.get_fignums() == []


def test_margins_set_by_hand_are_kept(show):
    for ax in (plot.panel(), plt.subplots()[1]):
        ax.figure.subplots_adjust(left=0.4)
        show(ax)
        assert ax.get_position().x0 == pytest.approx(0.4)


def test_a_colour_bar_stays_beside_a_panel_whose_margins_are_set(show):
    ax = plot.panel()
    bar = plt.colorbar(ax.imshow(np.eye(2)))
    plt.subplots_adjust(left=0.4)
    show(ax)
    assert 0.4 < ax.get_position().x0 < ax.get_position().x1 < bar.ax.get_position().x0


def test_a_picture_owes_nothing_to_the_last_one_or_to_who_is_watching(
    show, monkeypatch
):
    def pixels(title):
        ax = plot.panel(width=2, height=1, title=title)
        ax.figure.set_facecolor("none")
        return picture_in(show(ax).img).tobytes()

    first = pixels("$a^2$")
    assert pixels("another") != first
    monkeypatch.setenv(BUILD_VARIABLE, "1")
    assert pixels("$a^2$") == first


def coloured(*colours):
    axes = plot.panels(len(colours), width=2, height=1.5, xlabel="across")
    for ax, colour in zip(axes, colours, strict=True):
        ax.set_facecolor(colour)
    return axes


def colours_in(image, *points):
    """At points given as shares of the width and the height."""
    image = image.convert("RGB")
    return [image.getpixel((x * image.width, y * image.height)) for x, y in points]


RED, BLUE, BLACK, WHITE = (255, 0, 0), (0, 0, 255), (0, 0, 0), (255, 255, 255)
QUARTERS = [(0.3, 0.2), (0.8, 0.2), (0.3, 0.7), (0.8, 0.7)]


def test_the_png_has_every_panel(show):
    show(coloured("red", "blue", "black"))
    assert colours_in(show.png, *QUARTERS) == [RED, BLUE, BLACK, WHITE]


@pytest.mark.parametrize("options", [{}, {"bbox_inches": "tight"}, {"dpi": 90}])
@pytest.mark.parametrize("kind", ["png", "pdf"])
def test_pyplot_saves_all_panels_and_a_figure_its_own(show, tmp_path, kind, options):
    def saved(save):
        save(path := tmp_path / f"figure.{kind}", **options)
        if kind == "png":
            return Image.open(path).copy()
        assert b"/Subtype /Image" not in path.read_bytes()
        return pypdfium2.PdfDocument(path.read_bytes())[0].render().to_pil()

    axes = coloured("red", "blue", "black")
    alone = picture_in(show(coloured("red")).img).tobytes()
    assert colours_in(saved(plt.savefig), *QUARTERS) == [RED, BLUE, BLACK, WHITE]
    assert colours_in(saved(axes[2].figure.savefig), (0.6, 0.4)) == [BLACK]
    assert picture_in(show(axes[0]).img).tobytes() == alone


def rim(image):
    pixels = np.asarray(image.convert("L"))
    return np.concatenate([pixels[0], pixels[-1], pixels[:, 0], pixels[:, -1]])


@pytest.mark.parametrize("where", ["ylabel", "xlabel", "title"])
def test_large_text_is_never_cut(show, tmp_path, where):
    with plot.mpl.rc_context({"font.size": 20, "axes.titlesize": 20}):
        axes = plot.panels(2, **{where: "M" * 16})
        plt.savefig(tmp_path / "both.png")
        axes[0].figure.savefig(tmp_path / "one.png")
        shown = picture_in(show(axes).img)
    assert shown.size != (700, 580)
    for image in [shown, *map(Image.open, tmp_path.iterdir())]:
        assert rim(image).min() == 255


def test_the_style_owes_nothing_to_an_editors_dark_one(show):
    def pixels(*styles):
        with plt.style.context(["default", *styles]):
            plot.use_style()
            ax = plot.panel(title="Title")
            ax.boxplot([1, 2, 9]), ax.grid(), ax.axhline(3, label="a"), ax.legend()
            return picture_in(show(ax).img).tobytes()

    assert pixels("dark_background") == pixels()


def test_a_script_with_no_display_may_make_many_panels(tmp_path):
    script = """
import matplotlib.pyplot as plt
from asymbook import plot
from asymbook._support.audience import BUILD_VARIABLE
from asymbook.notebook import drawing
plot.use_style()
first, *rest = plot.panels(25, width=1, height=1)
assert len(plt.get_fignums()) <= 10 and plt.gca() is rest[-1]
first.figure.savefig("first.png")
assert plt.imread("first.png").std() > 0
plot.show(first, caption="A caption.", alt="A picture.")
"""
    unset = ("DISPLAY", "WAYLAND_DISPLAY", "MPLBACKEND")
    bare = {name: value for name, value in os.environ.items() if name not in unset}
    command = [sys.executable, "-W", "error", "-c", script]
    assert subprocess.check_output(command, env=bare, cwd=tmp_path) == b"A picture.\n"


def test_theory_is_dashed_where_invalid_with_no_gap():
    ax = plot.panel()
    plot.theory(ax, range(5), [5, 6, 7, 8, 9], valid=np.arange(5) >= 2, label="q")
    solid, dashed = ax.lines
    assert_array_equal(solid.get_ydata(), [nan, nan, 7, 8, 9])
    assert_array_equal(dashed.get_ydata(), [5, 6, 7, nan, nan])
    assert (solid.get_linestyle(), dashed.get_linestyle()) == ("-", "--")
    assert solid.get_color() == dashed.get_color()
    assert ax.get_legend_handles_labels()[1] == ["q"]


def test_a_masked_point_is_left_out():
    ax, y = plot.panel(), np.ma.array([1, 1000, 3], mask=[0, 1, 0])
    plot.theory(ax, range(3), y)
    assert_array_equal(ax.lines[0].get_ydata(), [1, nan, 3])
    plot.simulation(ax, range(3), y, 0.5)
    assert ax.dataLim.ymax == 3.5
    with pytest.raises(ValueError, match="valid must have nothing masked"):
        plot.theory(ax, range(3), range(3), valid=y > 0)
    with pytest.raises(ValueError, match="must have nothing masked"):
        ab.Slider(y)


def test_simulation_is_unjoined_markers_with_error_bars():
    ax = plot.panel()
    plot.simulation(ax, [1, 2], [3, 4], [0.5, 1], hollow=True, marker="s")
    markers, _, (bars,) = ax.containers[0]
    assert_allclose(bars.get_segments(), [[[1, 2.5], [1, 3.5]], [[2, 3], [2, 5]]])
    assert (markers.get_linestyle(), markers.get_marker()) == ("None", "s")
    assert markers.get_markerfacecolor() == "white"
    plot.simulation(ax, 1, 3, 0.5, ls=":")  # Matplotlib's short names override too
    assert ax.containers[1][0].get_linestyle() == ":"


def test_the_alpha_axis_is_logarithmic_with_plain_numbers():
    ax = plot.panel()
    plot.alpha_axis(ax, 0.2, 5)
    labels = [t.get_text() for t in ax.get_xticklabels()]
    assert (ax.get_xscale(), ax.get_xlim()) == ("log", (0.2, 5))
    assert {"0.2", "0.5", "1", "2", "5"} <= set(labels)


@pytest.mark.parametrize(
    ("model", "limits", "names", "borders"),
    [
        ({}, (0.1, 10), ["NE", "1+0", "2"], [0.6626, 1.6366]),
        ({}, (1, 10), ["1+0", "2"], [1.6366]),
        (
            {"lam": 4, "rbar": 2, "eta": 0.05},
            (0.1, 10),
            ["1+2", "1+0", "1+2"],
            [0.307, 2.6917],
        ),
        ({"eta": 0.5}, (0.1, 10), ["1+2"], []),
    ],
)
def test_phases_are_shaded_between_their_borders(model, limits, names, borders):
    ax = plot.panel(xlim=limits)
    plot.shade_phases(ax, **model)
    assert [label.get_text() for label in ax.texts] == names
    assert_allclose([p.get_x() for p in ax.patches], [limits[0], *borders], atol=1e-4)
    colours = [plot.mpl.colors.to_hex(p.get_facecolor()).upper() for p in ax.patches]
    assert colours == [plot.PHASE_COLORS[name] for name in names]
    assert ax.get_xlim() == limits


ESTIMATE = ab.Estimate(np.ones(2), np.ones(2), np.ones((2, 2)))
WORDS = {"caption": "A caption.", "alt": "A picture."}


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda ax: plot.panel(width=0), "width must be greater than 0"),
        (lambda ax: plot.panels(2, height=nan), "height must be finite"),
        (lambda ax: plot.panels(0), "count must be a whole number"),
        (lambda ax: plot.show([], **WORDS), "nothing to show"),
        (lambda ax: plot.show(ax.plot([1]), **WORDS), "axes or figures, got Line2D"),
        (lambda ax: plot.show(ax, caption="Text.", alt=" "), "alt must not be empty"),
        (lambda ax: plot.show(ax, caption=1, alt="Text."), "caption must be text"),
        (lambda ax: plot.theory(ax, [1, 2], [1, 2, 3]), "y must have one entry"),
        (lambda ax: plot.theory(ax, [1, 2], [1, 2], valid=[1] * 3), "valid must have"),
        (lambda ax: plot.simulation(ax, [1, 2], ESTIMATE, 0), "mean must .* Estimate"),
        (lambda ax: plot.alpha_axis(ax, 0, 4), "low must be greater than 0"),
        (lambda ax: plot.alpha_axis(ax, 4, 1), "low must be less than high"),
        (lambda ax: plot.shade_phases(ax, eta=-1), "eta must be 0 or greater"),
        (lambda ax: plot.shade_phases(ax, lam=nan), "lam must be finite"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises((ValueError, TypeError), match=message):
        mistake(plot.panel())
