"""One finite market: its games and its exact optimum. Nothing here imports theory."""

from .._support import old_paths

__getattr__ = old_paths.once_in(__name__)
