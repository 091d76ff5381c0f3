"""Keep the result of a worked solution out of sight until the reader asks for it."""

import base64
import html
import io
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from contextvars import ContextVar
from typing import Any

import ipywidgets
import matplotlib.pyplot as plt
from IPython.display import display

from .._support.audience import STAYS_IN_VIEW, building_book, in_notebook
from .drawing import png_of_parts
from .isolation import open_figures
from .sliders import WIDGET_VIEW

SUMMARY = '<summary style="display:list-item;cursor:pointer">Show the result</summary>'

Message = dict[str, Any]
_innermost: ContextVar["_Fold"] = ContextVar("innermost")


@contextmanager
def folded() -> Iterator[None]:
    """In a notebook, put the text and figures of a block inside a closed fold.

    JupyterLab opens a cell's output whenever the cell runs, so "Run All" would
    otherwise give every answer away. Warnings, errors, progress bars and widgets
    stay in view. Outside a notebook the block runs as usual.

    Examples
    --------
    >>> with ab.folded():
    ...     print(6 * 7)
    42
    """
    if building_book() or not in_notebook():
        yield
        return
    shell, before = sys.modules["IPython"].get_ipython(), open_figures()
    fold = _Fold(shell)
    token = _innermost.set(fold)
    # The kernel's own way to filter what one thread displays.
    shell.display_pub.register_hook(fold.take)
    try:
        with redirect_stdout(fold):
            try:
                yield
            finally:
                for figure in open_figures():
                    if figure not in before:  # it would appear below the fold
                        display(figure)
                        plt.close(figure)
    finally:
        shell.display_pub.unregister_hook(fold.take)
        fold.is_collecting = False
        _innermost.reset(token)
        if fold.parts:
            display(fold.bundle(), raw=True)


class _Fold:
    """Collects what a block prints and displays, in order, and passes the rest on."""

    def __init__(self, shell: Any) -> None:
        self.shell, self.stdout, self.is_collecting = shell, sys.stdout, True
        self.parts: list[io.StringIO | Message] = []
        self.request = self._request()
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            self.widgets = ipywidgets.Widget.widgets
        self.around = self._capturing_widgets()

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stdout, name)

    def _request(self) -> str | None:
        return self.shell.get_parent().get("header", {}).get("msg_id")

    def _capturing_widgets(self) -> list[ipywidgets.Output]:
        return [
            widget
            for widget in list(self.widgets.values())
            if isinstance(widget, ipywidgets.Output) and widget.msg_id == self.request
        ]

    def _is_addressed(self) -> bool:
        """Not so while a slider answers, or within ``with Output():`` in the block."""
        return (
            self.is_collecting
            and _innermost.get(self) is self
            and self._request() == self.request
            and self._capturing_widgets() == self.around
        )

    def write(self, text: str) -> int:
        if not self._is_addressed():
            return self.stdout.write(text)
        printed = self.parts[-1] if self.parts else None
        if not isinstance(printed, io.StringIO):
            self.parts.append(printed := io.StringIO())
        return printed.write(text)

    def writelines(self, lines: Iterator[str]) -> None:
        self.write("".join(lines))

    def take(self, message: Message) -> Message | None:
        """Returns the message if it is to be sent after all."""
        kind, content = message["header"]["msg_type"], message["content"]
        for form, value in content.get("data", {}).items():
            if isinstance(value, bytes):  # which the kernel would encode as it sends
                content["data"][form] = base64.b64encode(value).decode("ascii")
        if kind == "update_display_data":
            name = content["transient"].get("display_id")
            for part in self.parts:
                if (
                    isinstance(part, dict)
                    and part["transient"].get("display_id") == name
                ):
                    part.update(content)
            return message  # the same display may also stand outside the fold
        if not self._is_addressed():
            return message
        if kind == "clear_output":
            self.parts.clear()
        elif WIDGET_VIEW in content["data"] or STAYS_IN_VIEW in content["metadata"]:
            return message
        else:
            self.parts.append(content)
        return None

    def bundle(self) -> dict[str, str]:
        """HTML for a notebook, and the result in the open for where there is none."""
        overwritten = re.compile(r".*\r(?!\n)")
        parts: list[Message] = [
            {
                "data": {"text/plain": overwritten.sub("", part.getvalue())},
                "metadata": {},
            }
            if isinstance(part, io.StringIO)
            else part
            for part in self.parts
        ]
        inside = "".join(_as_html(part["data"], part["metadata"]) for part in parts)
        texts = [part["data"].get("text/plain", "").rstrip("\n") for part in parts]
        bundle = {
            "text/html": f"<details>{SUMMARY}{inside}</details>",
            "text/plain": "\n".join(texts),
        }
        images = [
            p["data"].get("image/png", p["data"].get("image/jpeg")) for p in parts
        ]
        if any(images):
            bundle["image/png"] = png_of_parts(
                base64.b64decode(image) if image else text
                for image, text in zip(images, texts, strict=True)
            )
        return bundle


def _as_html(data: dict[str, Any], metadata: dict[str, Any]) -> str:
    if "text/html" in data:
        return data["text/html"]
    text = html.escape(data.get("text/plain", ""))
    for kind in ("image/svg+xml", "image/png", "image/jpeg", "image/gif"):
        if image := data.get(kind):
            if kind == "image/svg+xml":
                image = base64.b64encode(image.encode()).decode("ascii")
            width = metadata.get(kind, {}).get("width")
            size = f' width="{html.escape(str(width))}"' if width else ""
            return (
                f'<div><img src="data:{kind};base64,{image}" alt="{text}"{size}></div>'
            )
    if words := data.get("text/latex") or data.get("text/markdown"):
        return f"<p>{html.escape(words)}</p>"
    return text and f"<pre>{text}</pre>"
