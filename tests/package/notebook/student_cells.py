"""What a curious student types after a chapter's set-up.

Each cell comes with the outputs it should leave, in order: P for a picture, T for
text, W for a widget, H for other HTML, and brackets round the contents of a fold.
What an Output widget holds follows its W, in parentheses.
"""

SET_UP = """
import numpy as np

import asymbook as ab
from asymbook import plot

plot.use_style()
"""

CELLS = {
    # First, because a backend that starts inside a style's block loses its settings.
    "style context": ("P", """
import matplotlib.pyplot as plt
x = np.linspace(0, 6, 50)
with plt.style.context("ggplot"):
    plt.plot(x, np.sin(x))
"""),
    "one line": ("P", "plt.plot([1, 2, 3]);"),
    "labels, legend, show": ("TPT", """
print("before")
plt.plot(x, np.sin(x), label=r"$\\sin x$")
plt.xlabel("x"), plt.title("A wave"), plt.legend(), plt.grid()
plt.show()
print("after")
"""),
    "tight layout": ("P", """
fig, axs = plt.subplots(2, 2, sharex=True)
for k, ax in enumerate(axs.flat):
    ax.plot(x, x**k)
fig.suptitle("Powers")
plt.tight_layout()
"""),
    "colour bar, then tight layout": ("P", """
market = ab.Market.draw(20, rng=0)
plt.imshow(market.signals)
plt.colorbar(label="signal")
plt.tight_layout()
"""),
    "adjusted margins": ("P", """
fig, (top, bottom) = plt.subplots(2)
top.hist(market.returns), bottom.boxplot(market.returns)
plt.subplots_adjust(hspace=0.5)
"""),
    "legend outside": ("P", """
plt.loglog(x[1:], x[1:] ** 2, label="square")
plt.legend(loc="upper left", bbox_to_anchor=(1, 1));
"""),
    "savefig": ("P", """
plt.scatter(x, np.cos(x), c=x)
plt.savefig("mine.png"), plt.savefig("mine.pdf")
assert plt.imread("mine.png").shape[:2] == (480, 640) and plt.imread("mine.png").std()
"""),
    "twin axes": ("P", """
fig, ax = plt.subplots()
ax.plot(x), ax.twinx().semilogy(np.exp(x), "C1")
fig.tight_layout()
"""),
    "three dimensions": ("P", """
ax = plt.figure().add_subplot(projection="3d")
ax.plot_surface(*np.meshgrid(x[::5], x[::5]), np.outer(x[::5], x[::5]));
"""),
    "mosaic and polar": ("P", """
fig, axs = plt.subplot_mosaic(
    "AB", per_subplot_kw={"B": {"projection": "polar"}}, layout="constrained"
)
fig.colorbar(axs["A"].contourf(np.outer(x, x))), axs["B"].plot(x, x);
"""),
    "a figure in each turn of a loop": ("TPTP", """
for k in (1, 2):
    print(k)
    plt.figure(figsize=(4, 3))
    plt.bar(["a", "b"], [1, k])
    plt.show()
"""),
    "animation": ("H", """
from IPython.display import HTML, clear_output
from matplotlib.animation import FuncAnimation
fig, ax = plt.subplots()
(line,) = ax.plot(x, np.sin(x))
film = FuncAnimation(fig, lambda t: line.set_ydata(np.sin(x - t)), frames=2)
plt.close()
HTML(film.to_jshtml())
"""),
    "redrawn in place": ("P", """
ax = plot.panel()
for k in range(2):
    ax.plot(x, k * x)
    clear_output(wait=True)
    display(ax.figure)
"""),
    "a panel": ("P", "ax = plot.panel(); ax.plot([1, 2, 3]);"),
    "a panel as the last line": ("P", "ax = plot.panel(); ax.plot(x); ax.figure"),
    "a panel, pyplot and savefig": ("P", """
ax = plot.panel()
plt.fill_between([0, 1], 1, color="black"), plt.title("Mine")
plt.savefig("panel.png")
assert ax.get_title("left") == "Mine" and plt.imread("panel.png")[310, 480, 0] == 0
"""),
    "a panel with layout calls": ("PT", """
ax = plot.panel()
plt.colorbar(ax.imshow(market.signals))
plt.tight_layout()
plt.subplots_adjust(left=0.3)
plt.show()
print(ax.figure.subplotpars.left)
"""),
    "show, then pyplot's show": ("PT", """
ax = plot.panel()
plot.theory(ax, x, x)
plot.show(ax)
plt.show()
print("done")
"""),
    "show a pyplot figure": ("P", """
fig, axs = plt.subplots(1, 2, figsize=(6, 2.5))
axs[0].set(xlabel="x", ylabel="y")
plot.show(axs, caption="Mine.")
"""),
    "show whatever is open": ("P", "plt.plot(x)\nplot.show()"),
    "an earlier panel again": ("P", "ax.plot(x, 2 * x)\nplot.show(ax.figure)"),
    "many panels": ("", "many = plot.panels(22)\nplt.close('all')"),
    "show in a fold": ("[TPT]", """
with ab.folded():
    print("before")
    plt.plot(x)
    plt.show()
    print("after")
"""),
    "left open in a fold": ("[PP]", """
with ab.folded():
    plt.plot(x)
    plot.panel().plot(x)
"""),
    "open before a fold": ("[T]P", "plt.plot(x)\nwith ab.folded():\n    display(42)"),
    "interact": ("W(P)", """
import ipywidgets as widgets
@widgets.interact(k=(1, 5))
def wave(k=2):
    plt.plot(x, np.sin(k * x))
"""),
    "interact with a panel, moved": ("W(P)", """
def wave(k=2):
    plot.panel().plot(x, np.sin(k * x))
moving = widgets.interactive(wave, k=(1, 5))
display(moving)
moving.children[0].value = 4
"""),
    "interactive_output": ("W(P)", """
def wave(k):
    plt.plot(x, np.sin(k * x))
    plt.show()
knob = widgets.FloatSlider(1)
widgets.VBox([knob, widgets.interactive_output(wave, {"k": knob})])
"""),
    "Output and a button": ("W(TP)", """
out, button = widgets.Output(), widgets.Button(description="Draw")
@button.on_click
def draw(_):
    with out:
        print("clicked")
        plot.show(plot.panel())
display(widgets.VBox([button, out]))
button.click()
"""),
    "explore with pyplot": ("W()P", """
def wave(k):
    plt.plot(x, np.sin(k * x))
ab.explore(wave, k=[1, 2])
"""),
    "explore with panels made once": ("W()P", """
ax = plot.panel()
ab.explore(lambda k: ax.set_title(k).axes, k=[1, 2])
"""),
    "explore, ending in show": ("W()P", """
def wave(k):
    plt.plot(x, np.sin(k * x))
    plt.show()
ab.explore(wave, k=[1, 2])
"""),
    "explore with a panel, ending in show": ("W()P", """
ab.explore(lambda k: plt.show(plot.panel().plot(x, k * x)), k=[1, 2])
"""),
    "explore in a fold": ("W()P[T]", """
with ab.folded():
    print("secret")
    ab.explore(wave, k=[1, 2])
"""),
    "interact in a fold": ("W(TP)[TT]", """
with ab.folded():
    print("before")
    @widgets.interact(k=(1, 5))
    def wave(k=2):
        print(k)
        plot.panel().plot(x, np.sin(k * x))
    display("after")
"""),
    "Output in a fold": ("W(TP)[T]", """
with ab.folded():
    print("before")
    out = widgets.Output()
    with out:
        print("inside")
        plot.show(plot.panel())
    display(out)
"""),
    "a fold in an Output": ("W([TP])", """
out = widgets.Output()
with out, ab.folded():
    print("inside")
    plot.show(plot.panel())
out
"""),
    "a fold in a fold": ("[T[P]]", """
with ab.folded():
    print("outer")
    with ab.folded():
        plot.show(plot.panel())
"""),
    "an image in a fold": ("[P]", """
import PIL.Image
with ab.folded():
    display(PIL.Image.new("RGB", (400, 50)))
"""),
    "updated in a fold": ("[T]", """
with ab.folded():
    line = display(0, display_id=True)
    for k in range(3):
        line.update(k)
"""),
    # Late, because with or without the book it makes interact need plt.show().
    "the magic": ("P", "%matplotlib inline\nplt.errorbar([1, 2], [1, 2], 0.1);"),
    "back to the defaults": ("PP", """
plt.rcdefaults()
plt.plot(x)
plot.panel().plot(x);
"""),
}  # fmt: skip
