"""How the simulators behave as programs: memory, Ctrl-C and compiled code."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import asymbook as ab
from benchmarks.scaling import peak_allocation

# Only a call that ignores Ctrl-C, and so would run for days, comes near this.
PATIENCE = 300
GAME_TESTS = Path(__file__).parents[1] / "simulation" / "test_games.py"


def python(*arguments, cwd=None, **variables):
    """What a fresh interpreter prints, with none of the caller's Numba settings."""
    inherited = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA_")}
    variables["OPENBLAS_NUM_THREADS"] = 1  # idle threads only spin
    done = subprocess.run(
        [sys.executable, *arguments],
        cwd=cwd,
        env=inherited | {name: str(value) for name, value in variables.items()},
        capture_output=True,
        encoding="utf-8",
        timeout=PATIENCE,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize(
    ("game", "steps"), [(ab.run_online, 100_000), (ab.run_batch, 20_000)]
)
def test_memory_grows_with_the_steps_only_for_a_trajectory(game, steps):
    market = ab.Market.draw(16, alpha=2, rng=0)

    def peak(steps, record=None):
        return peak_allocation(
            lambda: game(market, settle=steps, measure=steps, record=record)
        )

    game(market)  # compiles
    short = peak(steps)
    assert peak(10 * steps) < short + steps  # under a byte for every 18 extra steps
    assert peak(10 * steps, record=steps // 100) > short + 2_000 * 2 * 16 * 8


def test_sweep_does_not_keep_its_markets(monkeypatch):
    monkeypatch.setenv("CPU_LIMIT", "1")

    def peak(samples):
        options = {"size": 40_000, "settle": 0, "measure": 1, "dynamics": "batch"}
        return peak_allocation(lambda: ab.sweep(1, samples=samples, rng=0, **options))

    peak(2)  # compiles
    one_market = 8 * 40_000
    assert peak(40) < peak(4) + one_market


INTERRUPTED = """
import os, signal, threading
from concurrent.futures import ThreadPoolExecutor
import asymbook as ab

signal.signal(signal.SIGINT, signal.default_int_handler)
small, wide = ab.Market.draw(16, rng=0), ab.Market.draw(200, alpha=0.1, rng=0)
ab.run_online(small), ab.run_batch(small), ab.run_batch(wide)  # compiles

class Pool(ThreadPoolExecutor):
    futures = []

    def submit(self, *job):
        self.futures.append(super().submit(*job))
        return self.futures[-1]

def on_the_callers_pool():
    with Pool(1) as pool:
        ab.sweep(1, samples=1e6, settle=2e6, executor=pool)

calls = {
    "online": lambda: ab.run_online(small, settle=1e14),
    "measuring": lambda: ab.run_online(small, eta=0.5, measure=1e14),
    "batch": lambda: ab.run_batch(small, gamma=20, settle=1e14),
    "wide": lambda: ab.run_batch(wide, gamma=20, settle=1e14),
    "sweep": lambda: ab.sweep([1, 2], settle=1e14),
    "pool": on_the_callers_pool,
}
for name, call in calls.items():
    key = threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT))
    try:
        key.start()
        call()
    except KeyboardInterrupt:
        key.join()
        workers = [t for t in threading.enumerate() if "ThreadPool" in t.name]
        for worker in workers:
            worker.join()
        print(name)
assert any(future.cancelled() for future in Pool.futures)
"""


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
def test_ctrl_c_ends_long_calls_and_their_workers():
    stopped = python("-c", INTERRUPTED).split()
    assert stopped == ["online", "measuring", "batch", "wide", "sweep", "pool"]


COMPILATIONS = """
import os, warnings
from numba.core import event
import asymbook as ab

warnings.filterwarnings("error", "asymbook cannot use its compiled code")
assert os.path.samefile(os.path.dirname(ab.__file__), "asymbook")
market = ab.Market.draw(100, rng=0)
with event.install_recorder("numba:compile") as recorder:
    {work}
print(len(recorder.buffer))
"""
ONLINE = "assert round(ab.run_online(market, rng=0).q, 4) == 2.3524"
BATCH = "assert round(ab.run_batch(market).q, 5) == 2.33156"


@pytest.fixture
def install(tmp_path):
    """A folder that holds a copy of the package, with nothing compiled."""
    shutil.copytree(
        Path(ab.__file__).parent,
        tmp_path / "asymbook",
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    return tmp_path


def compilations(install, *work, **variables):
    """Do the work in a fresh process, and count the compiler's events."""
    script, home = COMPILATIONS.format(work="; ".join(work)), install / "home"
    return int(
        python("-c", script, cwd=install, HOME=home, XDG_CACHE_HOME=home, **variables)
    )


def block(folder):
    """A file in a folder's place stops even root, which permissions do not."""
    folder.touch()


def block_every_cache(install):
    for marker in install.rglob("__init__.py"):
        block(marker.with_name("__pycache__"))


def test_rules_hold_without_wide_vectors_and_compile_only_once(install):
    """Two checks in one test, since compiling every kernel is the slow part."""
    generic = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    rules = (
        "import runpy",
        f"tests = runpy.run_path({str(GAME_TESTS)!r})",
        "tests['test_online_game_follows_the_rule']()",
        "tests['test_one_number_for_each_naive_agent_follows_the_rule']()",
        "tests['test_batch_game_follows_the_rule']()",
        "tests['test_leaps_follow_the_rule_in_short_runs']()",
    )
    block(install / "home")
    assert compilations(install, *rules, **generic) > 0
    assert compilations(install, ONLINE, BATCH, **generic) == 0


def test_rules_hold_with_the_masks_that_this_processor_would_not_choose(install):
    """AVX-512's way of choosing lanes is valid on any processor, and so is AVX2's."""
    rules = (
        "import runpy, asymbook.simulation.fast.lanes as lanes",
        "usual = lanes._has_mask_registers",
        "lanes._has_mask_registers = lambda context: not usual(context)",
        f"tests = runpy.run_path({str(GAME_TESTS)!r})",
        "tests['test_online_game_follows_the_rule']()",
        "tests['test_one_number_for_each_naive_agent_follows_the_rule']()",
    )
    assert compilations(install, *rules) > 0


OPAQUE = """
import sys, types
from llvmlite import ir
from numba.core import cgutils
from asymbook.simulation.fast import lanes

def opaque(function, place):
    def wrapped(*given):  # by way of an integer, since a cast would be skipped
        builder = given[place]
        address = builder.ptrtoint(function(*given), ir.IntType(64))
        return builder.inttoptr(address, ir.PointerType())
    return wrapped

lanes.cgutils = types.SimpleNamespace(
    unpack_tuple=cgutils.unpack_tuple,
    get_item_pointer=opaque(cgutils.get_item_pointer, 1),
    global_constant=opaque(cgutils.global_constant, 0),
)
lanes._has_mask_registers = lambda context: False  # so that the table is read

def as_pointer(kind, *space):  # llvmlite itself still asks for typed ones
    assert sys._getframe(1).f_globals is not vars(lanes)
    return ir.Type.as_pointer(kind, *space)

ir.VectorType.as_pointer = as_pointer
"""


def test_the_vector_type_takes_opaque_pointers(install):
    assert compilations(install, f"exec({OPAQUE!r})", ONLINE) > 0


def test_the_cache_notices_an_edit_to_the_vector_type(install):
    assert compilations(install, ONLINE) > 0
    lanes = install / "asymbook" / "simulation" / "fast" / "lanes.py"
    source = lanes.read_text(encoding="utf-8")
    lanes.write_text(source.replace("in (4, 2, 1)", "in (4, 2)"), encoding="utf-8")
    assert compilations(install, ONLINE.replace("==", "!=")) > 0


def test_cache_moves_to_the_home_folder_if_the_install_is_read_only(install):
    block_every_cache(install)
    assert compilations(install, ONLINE) > 0
    assert compilations(install, ONLINE) == 0


def test_package_works_with_nowhere_to_write(install):
    block_every_cache(install)
    block(install / "home")
    assert compilations(install, "ab.run_constrained(market, steps=1)") > 0
