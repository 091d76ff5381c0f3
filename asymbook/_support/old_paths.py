"""Released module paths stay importable, for programs and for pickles."""

import importlib
import sys
from collections.abc import Callable
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

MOVED = {
    "_audience": "_support.audience",
    "_checks": "_support.checks",
    "_compile": "_support.compilation",
    "_lanes": "simulation.fast.lanes",
    "_result": "_support.result",
    "_shift": "_support.shift",
    "_blas": "_support.threads",
    "folds": "notebook.folds",
    "_markup": "notebook.markup",
    "sliders": "notebook.sliders",
    "_batch": "simulation.batch",
    "constrained": "simulation.constrained",
    "dynamics": "simulation.dynamics",
    "_game": "simulation.game",
    "measurement": "simulation.measurement",
    "_online": "simulation.online",
    "optimum": "simulation.optimum",
    "sweeps": "simulation.sweeps",
    "boundaries": "theory.boundaries",
    "effective": "theory.effective",
    "_sampling": "theory.sampling",
    "_agent": "theory.settled_agent",
    "steady": "theory.steady",
    "_support.lanes": "simulation.fast.lanes",
    "simulation.batch_kernels": "simulation.fast.batch",
    "simulation.batch_modes": "simulation.fast.batch_modes",
    "simulation.online_kernels": "simulation.fast.online",
    "simulation.batch.LARGEST_GRAM_PRODUCT": (
        "simulation.fast.batch:LARGEST_GRAM_PRODUCT"
    ),
}


def once_in(module: str) -> Callable[[str], Any]:
    """A `__getattr__` for `module`, which finds what has moved out of it."""

    def find(name: str) -> Any:
        if new := MOVED.get(f"{module}.{name}".removeprefix("asymbook.")):
            return resolve_name(f"asymbook.{new}")
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find


class Forwarder(MetaPathFinder, Loader):
    """Answers an old path with the very module that took its place."""

    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        package, _dot, module = name.partition(".")
        moved = package == "asymbook" and module in MOVED
        return ModuleSpec(name, self) if moved else None

    def exec_module(self, module: ModuleType) -> None:
        new = MOVED[module.__name__.removeprefix("asymbook.")]
        sys.modules[module.__name__] = importlib.import_module(f"asymbook.{new}")
