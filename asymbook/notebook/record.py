"""A figure as data. The site, its previews and the PDF are all made from this."""

import base64
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from .drawing import Picture

MEDIA_TYPE = "application/vnd.asymbook.figure+json"
QUESTION_TYPE = "application/vnd.asymbook.question+json"
VERSION = 1


class Stops(NamedTuple):
    """One slider. In a notebook's still picture it has a single stop."""

    name: str
    labels: list[str]
    start: int


class Record(NamedTuple):
    """A frame lists its panels, as places in ``pictures``. There is one frame for each
    setting of the sliders, and the last slider changes fastest."""

    caption: str
    alt: str
    sliders: list[Stops]
    frames: list[list[int]]
    pictures: list[Picture]

    @classmethod
    def of(
        cls,
        frames: Sequence[Sequence[Picture]],
        caption: str,
        alt: str,
        sliders: Sequence[Stops] = (),
    ) -> "Record":
        stored: dict[Picture, int] = {}  # a panel that does not change is stored once
        places = [[stored.setdefault(p, len(stored)) for p in one] for one in frames]
        return cls(caption, alt, list(sliders), places, list(stored))

    @property
    def start(self) -> list[int]:
        return [slider.start for slider in self.sliders]

    def frame(self, position: Sequence[int]) -> list[Picture]:
        number = 0
        for slider, stop in zip(self.sliders, position, strict=True):
            number = number * len(slider.labels) + stop
        return [self.pictures[place] for place in self.frames[number]]

    def as_json(self) -> dict[str, Any]:
        return self._asdict() | {
            "version": VERSION,
            "sliders": [slider._asdict() for slider in self.sliders],
            "pictures": [
                picture._asdict() | {"webp": base64.b64encode(picture.webp).decode()}
                for picture in self.pictures
            ],
        }

    @classmethod
    def from_json(cls, data: Any) -> "Record":
        """Raises ValueError for anything but a whole record of this version."""
        try:
            if data["version"] != VERSION:
                raise ValueError(f"its version is {data['version']}, not {VERSION}")
            sliders = [Stops(**slider) for slider in data["sliders"]]
            pictures = [
                Picture(
                    base64.b64decode(one["webp"], validate=True),
                    int(one["width"]),
                    int(one["height"]),
                )
                for one in data["pictures"]
            ]
            frames = [[pictures[place] for place in one] for one in data["frames"]]
            if len(frames) != math.prod(len(slider.labels) for slider in sliders):
                raise ValueError("it has not one frame for each setting of its sliders")
            record = cls.of(frames, data["caption"], data["alt"], sliders)
            record.frame(record.start)
        except (LookupError, TypeError) as error:
            raise ValueError(f"a part is missing or malformed: {error!r}") from None
        return record


class ForMyst:
    """MyST-NB's plug-in for our media types. It leaves the record in the page's tree,
    for the book's build to find. Any other book shows the HTML beside it."""

    mime_priority_overrides = ()

    @staticmethod
    def handle_mime(renderer: Any, data: Any, inline: bool) -> list[Any] | None:
        from docutils import nodes

        if data.mime_type == QUESTION_TYPE:
            return [nodes.comment(question_record=data.content)]
        if data.mime_type != MEDIA_TYPE:
            return None
        return [nodes.comment(figure_record=data.content)]
