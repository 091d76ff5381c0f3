"""Measure the package beside its baselines, and print Markdown tables."""

import argparse
import os
import platform
import subprocess
import sys
import time
from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path

from threadpoolctl import threadpool_info, threadpool_limits

from asymbook._support.threads import allowed_cores

from . import book, chapters, game_baselines, games, scaling, solvers, vectors
from .timing import Row

ROWS = {
    "sweep": games.sweep,
    "online": games.online,
    "batch": games.batch,
    "two-cores": games.sweep_on_two_cores,
    "effective": solvers.effective,
    "effective-large": solvers.effective_large,
    "steady": solvers.steady,
    "online-state": solvers.online_state,
    "equilibrium": solvers.equilibrium,
    "book": book.build,
}
NAMES = [*ROWS, "scaling", "chapters"]
# What is measured again with the widest vectors, on a processor that has AVX-512.
KERNELS = ["sweep", "online", "batch"]
WARM_UP = Path(__file__).parents[1] / ".binder" / "compile_kernels.py"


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
        print("| " + " | ".join(row) + " |", flush=True)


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
        if chosen := [ROWS[name] for name in names if name in ROWS]:
            print_table(
                Row.HEADING, (r.cells() for rows in chosen for r in rows(clock))
            )
        if "scaling" in names:
            print_table(scaling.HEADING, scaling.rows(clock))
    if "chapters" in names:
        subprocess.run([sys.executable, WARM_UP], check=True)
        print_table(chapters.HEADING, chapters.rows())


if __name__ == "__main__":
    main()
