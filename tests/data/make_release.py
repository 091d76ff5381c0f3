"""Record what a release offers, so that later ones can be held to it.

Run it with that release installed: ``python make_release.py 793e112``.
"""

import ast
import dataclasses
import importlib
import inspect
import json
import pickle
import pkgutil
import sys
from pathlib import Path

import numpy as np

import asymbook as ab


def results():
    """One of each kind of result, from calls that take every path of the games."""
    market = ab.Market.draw(12, 1.5, lam=2, rng=0)
    short = {"settle": 300, "measure": 5_000}
    rates = np.linspace(0.5, 1.5, 12)
    table = {"size": 200, "samples": 3, "rng": 2, **short}
    return {
        "market": market,
        "online": ab.run_online(market, record=2_000, rng=1, **short),
        "online, impact": ab.run_online(market, eta=0.5, u0=1, rng=1, **short),
        "online, rates": ab.run_online(market, gamma=rates, rng=1, **short),
        "batch": ab.run_batch(market, record=2_000, **short),
        "batch, impact": ab.run_batch(market, eta=0.5, gamma=rates, **short),
        "constrained": ab.run_constrained(market, eta=0.1, steps=3),
        "equilibrium": ab.equilibrium(market, eta=0.1),
        "sweep": ab.sweep([1, 3], **table),
        "sweep, impact": ab.sweep([1, 3], eta=0.5, **table),
        "sweep, batch": ab.sweep([1, 3], dynamics="batch", **table),
        "steady": ab.steady_state(0.3, u0=2),
        "pocket": ab.pocket(0.01),
        "effective": ab.effective_agent(2.0, steps=2, paths=100, rng=0),
        "slider": ab.Slider([1, 2], label="α", start=2),
    }


def plain(value):
    """Every field, private ones too, as JSON."""
    if dataclasses.is_dataclass(value) or isinstance(value, ab.Slider):
        return {name: plain(field) for name, field in vars(value).items()}
    return value.tolist() if isinstance(value, np.ndarray) else value


def public_names(module):
    """Each name that the module defines, with its arguments if it is a function."""
    names = []
    for node in ast.parse(inspect.getsource(module)).body:
        names += [getattr(node, "name", "_")]
        names += [getattr(each, "id", "_") for each in getattr(node, "targets", [])]
    names += getattr(module, "__all__", [])
    return {n: arguments(getattr(module, n)) for n in names if not n.startswith("_")}


def arguments(thing):
    if not inspect.isfunction(thing):
        return []
    parameters = inspect.signature(thing).parameters.values()
    return [str(each.replace(annotation=each.empty)) for each in parameters]


if __name__ == "__main__":
    found = pkgutil.walk_packages(ab.__path__, "asymbook.")
    modules = ["asymbook", *(each.name for each in found if "._" not in each.name)]
    record = {
        "names": {m: public_names(importlib.import_module(m)) for m in modules},
        "values": {name: plain(result) for name, result in results().items()},
    }
    stem = Path(__file__).with_name(f"release-{sys.argv[1]}")
    stem.with_suffix(".json").write_text(json.dumps(record) + "\n", encoding="utf-8")
    stem.with_suffix(".pickle").write_bytes(pickle.dumps(results()))
