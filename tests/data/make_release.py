"""Record what a release offers, so that later ones can be held to it.

Run it with that release installed: ``python make_release.py ca5823b``.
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
    rates, etas = np.linspace(0.5, 1.5, 12), np.resize([0, 0.1, 1], 12)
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
        # Since ca5823b.
        "online, impacts": ab.run_online(market, eta=etas, rng=1, **short),
        "batch, impacts": ab.run_batch(market, eta=etas, **short),
        "constrained, impacts": ab.run_constrained(market, eta=etas, steps=3),
        "equilibrium, impacts": ab.equilibrium(market, eta=etas, u0=1),
        "equilibrium, bias": ab.equilibrium(ab.Market.draw(20, 0.3, rng=0), u0=2),
        "estimate": ab.Estimate.of([1.0, 2.0, 6.0]),
        "steady, array": ab.steady_state([0.5, 1, 2], eta=[[0], [0.5]]),
        "borders": np.array([ab.alpha_c([0.5, 2]), ab.alpha_star([0.5, 2])]),
        "online state": ab.online_state(4.0, gamma=3.0),
        "online state, array": ab.online_state([0.5, 1, 2], 1.0, 1.0, [[1], [8]], 0.5),
    }


def plain(value):
    """Every field, private ones too, as JSON."""
    if dataclasses.is_dataclass(value) or isinstance(value, ab.Slider):
        return {name: plain(field) for name, field in vars(value).items()}
    if isinstance(value, tuple):
        return [plain(each) for each in value]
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
    return call_of(thing)["arguments"] if inspect.isfunction(thing) else []


def call_of(thing):
    """Its arguments with their defaults, and how many may be given by position."""
    parameters = inspect.signature(thing).parameters.values()
    return {
        "arguments": [str(each.replace(annotation=each.empty)) for each in parameters],
        "by position": sum(each.kind < each.VAR_POSITIONAL for each in parameters),
    }


def public_callables():
    """Every public function, class and method, by its name after ``ab.``."""
    found = {name: getattr(ab, name) for name in ab.__all__}
    found |= {f"plot.{name}": getattr(ab.plot, name) for name in ab.plot.__all__}
    for name, thing in list(found.items()):
        if inspect.isclass(thing) and issubclass(thing, Warning):
            del found[name]  # it has no signature of its own
        elif inspect.isclass(thing):
            members = inspect.getmembers(thing)
            found |= {f"{name}.{n}": m for n, m in members if not n.startswith("_")}
    return {name: thing for name, thing in found.items() if callable(thing)}


if __name__ == "__main__":
    found = pkgutil.walk_packages(ab.__path__, "asymbook.")
    modules = ["asymbook", *(each.name for each in found if "._" not in each.name)]
    record = {
        "names": {m: public_names(importlib.import_module(m)) for m in modules},
        "calls": {name: call_of(thing) for name, thing in public_callables().items()},
        "values": {name: plain(result) for name, result in results().items()},
    }
    stem = Path(__file__).with_name(f"release-{sys.argv[1]}")
    stem.with_suffix(".json").write_text(json.dumps(record) + "\n", encoding="utf-8")
    stem.with_suffix(".pickle").write_bytes(pickle.dumps(results()))
