"""Measure the package beside its baselines, and print book/performance.md's tables."""

import argparse
import os
import platform
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from importlib.metadata import version
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_info, threadpool_limits

from asymbook._support.threads import allowed_cores

from . import book, chapters, fallback, game_baselines, games, scaling, solvers, vectors
from .timing import HEADING

# The sections of the page, in its order: each has a heading, and rows by name.
TABLES: dict[str, tuple[tuple[str, ...], dict[str, Callable[..., Any]]]] = {
    "The chapters": (chapters.HEADING, {"chapters": chapters.rows}),
    "The games": (
        HEADING,
        {
            "sweep": games.sweep,
            "online": games.online,
            "batch": games.batch,
            "two-cores": games.sweep_on_two_cores,
        },
    ),
    "The theory": (
        HEADING,
        {
            "effective": solvers.effective,
            "effective-large": solvers.effective_large,
            "steady": solvers.steady,
            "online-state": solvers.online_state,
        },
    ),
    "The optimiser": (
        HEADING,
        {"nnls": solvers.equilibrium_and_scipy, "equilibrium": solvers.equilibrium},
    ),
    "Without the compiler": (HEADING, {"fallback": fallback.rows}),
    "The build": (HEADING[:2], {"book": book.build}),
    "Larger problems": (scaling.HEADING, {"scaling": scaling.rows}),
}
NAMES = [name for _, rows in TABLES.values() for name in rows]
# What is measured again with the widest vectors, on a processor that has AVX-512.
KERNELS = ["sweep", "online", "batch"]


def processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text(encoding="utf-8").splitlines() if info.exists() else []
    pairs = (line.partition(":") for line in lines)
    fields = {name.strip(): value.strip() for name, _, value in pairs}
    if "model name" not in fields:
        return platform.processor() or platform.machine()
    wide = "with" if "avx512f" in fields.get("flags", "") else "no"
    family = fields.get("cpu family", "unknown")
    return f"{fields['model name']} (family {family}, {wide} AVX-512)"


def hardware() -> str:
    software = [f"Python {platform.python_version()}"]
    software += [f"{name} {version(name)}" for name in ("NumPy", "SciPy", "Numba")]
    # The NumPy baselines depend on which kernels the BLAS has picked.
    for blas in [info for info in threadpool_info() if "architecture" in info][:1]:
        software.append(f"{blas['internal_api']} with {blas['architecture']} kernels")
    if compiler := game_baselines.compiler():
        banner = subprocess.check_output([compiler, "--version"], encoding="utf-8")
        software.append(banner.splitlines()[0])
    load = f", load {os.getloadavg()[0]:.1f}" if hasattr(os, "getloadavg") else ""
    return (
        f"{processor()}, {allowed_cores()} cores{load}. "
        f"{platform.system()}, {', '.join(software)}."
    )


def print_table(heading: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> None:
    print("\n| " + " | ".join(heading) + " |\n" + "|---" * len(heading) + "|")
    for row in rows:
        print("| " + " | ".join(row[: len(heading)]) + " |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "rows", nargs="*", help=f"any of {', '.join(NAMES)}; all if none is named"
    )
    parser.add_argument(
        "--cpu-time",
        action="store_true",
        help="on a busy machine, time the one-core rows by CPU time",
    )
    parser.add_argument(
        "--native",
        action="store_true",
        help="use all that this processor has, where the default keeps to AVX2",
    )
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.rows if name not in NAMES]:
        parser.error(f"unknown row {unknown[0]!r}: choose from {', '.join(NAMES)}")
    names = arguments.rows or NAMES
    clock = time.process_time if arguments.cpu_time else time.perf_counter

    if vectors.processor_has("avx2") and not (
        arguments.native or vectors.held_to_avx2()
    ):
        command = [sys.executable, "-m", "benchmarks"]
        command += ["--cpu-time"] if arguments.cpu_time else []
        status = subprocess.call([*command, *names], env=os.environ | vectors.AVX2)
        kernels = [name for name in names if name in KERNELS]
        if kernels and vectors.processor_has("avx512f"):
            status = status or subprocess.call([*command, "--native", *kernels])
        sys.exit(status)

    print(hardware(), "Held to AVX2." if vectors.held_to_avx2() else "Native code.")
    kind = "CPU" if arguments.cpu_time else "wall"
    print(
        f"Best {kind} time of repeated runs on one core, unless a row says otherwise."
    )
    with threadpool_limits(1):
        for title, (heading, rows) in TABLES.items():
            if chosen := [rows[name] for name in rows if name in names]:
                print(f"\n### {title}")
                print_table(heading, (row for each in chosen for row in each(clock)))


if __name__ == "__main__":
    main()
