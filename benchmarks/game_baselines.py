"""The two games written the plain way, in C and in NumPy. They measure nothing.

Each returns the final propensities, from u = 0. On-line, Γ = 1.
"""

import ctypes
import shutil
import subprocess
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from asymbook import Market
from asymbook._support.checks import Floats
from asymbook.simulation.fast.lanes import padded

from .vectors import c_flags

States = NDArray[np.uint32]
Online = Callable[[Market, States, float], Floats]


def compiler() -> str | None:
    return shutil.which("cc")


def online_in_c(folder: Path) -> dict[str, Online]:
    """One build for each vector width, or none if there is no compiler."""
    cc = compiler()
    if cc is None:
        return {}
    source, builds = Path(__file__).with_name("online.c"), {}
    for index, (name, target) in enumerate(c_flags().items()):
        flags = ["-O3", "-ffast-math", "-fPIC", *target]
        code, library = folder / f"{index}.o", folder / f"{index}.so"
        subprocess.run([cc, *flags, "-c", source, "-o", code], check=True)
        # Linking with -ffast-math would turn off subnormals in the whole process.
        subprocess.run([cc, "-shared", code, "-o", library], check=True)
        builds[name] = _wrapped(library)
    return builds


def _wrapped(library: Path) -> Online:
    online = ctypes.CDLL(str(library)).online
    long, double = ctypes.c_long, ctypes.c_double
    floats = np.ctypeslib.ndpointer(np.float64, flags="C")
    ints = np.ctypeslib.ndpointer(np.uint32, flags="C")
    online.argtypes = [long, long, floats, floats, ints, double, double, floats, floats]
    online.restype = None

    def play(market: Market, states: States, eta: float) -> Floats:
        n = market.n_agents
        u = padded(np.zeros((2, n)))  # aligned, as the package's are
        online(n, len(states), market.signals, market.returns, states, 1.0, eta, *u)
        return u[:, :n]

    return play


def online_in_numpy(market: Market, states: States, eta: float) -> Floats:
    n, returns = market.n_agents, market.returns.tolist()
    in_use = list(np.arange(n) + n * (market.signals < 0))
    u, share = np.zeros(2 * n), np.full(n, 1 / n)
    for state in states.tolist():
        used = u[in_use[state]]
        z = np.maximum(used, 0)
        used += returns[state] - z.dot(share)
        if eta:
            used -= eta / n * z
        u[in_use[state]] = used
    return u.reshape(2, n)


def batch_in_numpy(market: Market, steps: int, eta: float, gamma: float) -> Floats:
    """One product for the prices, and one for what the agents learn."""
    n_states, n = market.signals.shape
    sees = np.hstack([market.signals > 0, market.signals < 0])
    pricing, learning = padded(sees / n), padded(gamma * sees / n_states)
    friction = eta / n * learning.sum(axis=0)
    u, returns = np.zeros(pricing.shape[1]), market.returns
    for _ in range(steps):
        z = np.maximum(u, 0)
        u += (returns - pricing.dot(z)).dot(learning)
        if eta:
            u -= friction * z
    return u[: 2 * n].reshape(2, n)
