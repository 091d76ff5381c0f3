"""Theory and simulation agree only if neither can copy from the other."""

import ast
import re
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest

import asymbook as ab

PACKAGE = Path(ab.__file__).parent
MODULES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path
    for path in PACKAGE.rglob("*.py")
}


def folder(name):
    return {module for module in MODULES if module.startswith(f"asymbook.{name}.")}


THEORY, FINITE = folder("theory"), folder("simulation") | {"asymbook.market"}
OPTIMUM = "asymbook.simulation.optimum"
GAMES = {f"asymbook.simulation.{name}" for name in ("sweeps", "constrained")}


def imported_by(module, source=None):
    """A name that is no module, or an old path, counts as the whole package."""
    package, found = module.rpartition(".")[0], set()
    tree = ast.parse(source or MODULES[module].read_text(encoding="utf-8"))
    for node in ast.walk(tree):  # imports inside functions count too
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            origin = resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                found.add(origin if origin in MODULES else f"{origin}.{alias.name}")
    found = {f"{n}.__init__" if f"{n}.__init__" in MODULES else n for n in found}
    ours = {name for name in found if name.split(".")[0] == "asymbook"}
    return {name if name in MODULES else "asymbook.__init__" for name in ours}


def reached_from(modules):
    reached = modules.union(*map(imported_by, modules))
    return reached if reached == modules else reached_from(reached)


@pytest.mark.parametrize(
    "planted",
    [
        "from ..simulation import sweeps",
        "from ..market import Market",
        "from .. import run_batch",
        "from ..dynamics import run_batch",
        "def late():\n    import asymbook",
    ],
)
def test_the_search_finds_a_planted_import(planted):
    assert reached_from(imported_by("asymbook.theory.steady", planted)) & FINITE


def test_theory_never_imports_a_finite_market():
    assert len(THEORY) > 4 and reached_from(THEORY) & FINITE == set()


def test_simulation_never_imports_theory():
    assert len(FINITE) > 4 and reached_from(FINITE) & THEORY == set()


def test_what_they_share_imports_neither():
    assert reached_from(folder("_support")) == folder("_support")


def test_the_games_and_the_exact_solution_never_import_each_other():
    assert OPTIMUM not in reached_from(GAMES)
    assert "asymbook.simulation.game" in reached_from(GAMES) - reached_from({OPTIMUM})


def test_only_the_fast_folder_imports_the_private_parts_of_numba_or_llvmlite():
    pattern = re.compile(r"^\s*(?:from|import) (?:numba|llvmlite).*", re.M)
    found = {
        (module, line.strip())
        for module in MODULES.keys() - folder("simulation.fast")
        for line in pattern.findall(MODULES[module].read_text(encoding="utf-8"))
    }
    assert found == {("asymbook._support.compilation", "import numba.extending")}


def test_numerical_work_loads_no_plotting_widgets_or_sphinx():
    script = """
import sys
import asymbook as ab
ab.steady_state(1.0), ab.equilibrium(ab.Market.draw(5, rng=0))
print(*sys.modules)
"""
    output = subprocess.check_output([sys.executable, "-c", script], encoding="utf-8")
    loaded = set(output.split())
    assert "asymbook.theory.steady" in loaded
    assert loaded & {"matplotlib", "ipywidgets", "IPython", "sphinx", "PIL"} == set()


def test_every_listed_name_exists_and_a_misspelt_one_does_not():
    assert set(dir(ab)) == {*ab.__all__, "plot"}
    assert all(hasattr(ab, name) for name in dir(ab))
    with pytest.raises(AttributeError, match="'steadystate'"):
        _ = ab.steadystate
