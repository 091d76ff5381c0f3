"""The base of every result: it prints one short line for each field."""

import dataclasses
from typing import Any

import numpy as np


def _brief(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.6g}"
    if isinstance(value, np.ndarray):
        if value.ndim == 1 and value.size <= 6:
            form = "" if value.dtype.kind == "U" else ".4g"
            entries = ("--" if v is np.ma.masked else format(v, form) for v in value)
            return f"[{', '.join(entries)}]"
        return f"<array of shape {value.shape}>"
    if isinstance(value, Result):
        return f"<{type(value).__name__}>"
    return repr(value)


@dataclasses.dataclass(frozen=True, repr=False, eq=False)
class Result:
    def __repr__(self) -> str:
        lines = [
            f"    {field.name}={_brief(getattr(self, field.name))},\n"
            for field in dataclasses.fields(self)
            if field.repr
        ]
        return f"{type(self).__name__}(\n{''.join(lines)})"
