"""What each release offered still works: its names, its seeds and its pickles."""

import importlib
import json
import pickle
import subprocess
import sys
from operator import attrgetter

import numpy as np
import pytest
from contents import ROOT
from data.make_release import arguments, call_of, plain, results

import asymbook as ab

DATA = ROOT / "tests" / "data"
RECORDS = {
    commit: json.loads((DATA / f"release-{commit}.json").read_text(encoding="utf-8"))
    for commit in ("793e112", "ca5823b")
}
PATHS = [(commit, path) for commit in RECORDS for path in RECORDS[commit]["names"]]


def assert_same(actual, expected, tolerance):
    if isinstance(expected, dict):
        for name, value in expected.items():
            assert_same(actual[name], value, tolerance)
    elif np.asarray(expected).dtype.kind == "f":
        np.testing.assert_allclose(actual, expected, rtol=tolerance, atol=tolerance)
    else:
        assert actual == expected


def assert_takes(now, released, name):
    """An argument may gain a default, and new ones may follow."""
    assert len(now) >= len(released), name
    for old, new in zip(released, now, strict=False):
        assert old in (new, new.partition("=")[0]), name


@pytest.mark.parametrize(("commit", "path"), PATHS)
def test_every_name_is_at_its_path_and_takes_its_arguments(commit, path):
    module = importlib.import_module(path)
    for name, released in RECORDS[commit]["names"][path].items():
        assert_takes(arguments(getattr(module, name)), released, name)


def test_functions_classes_and_methods_take_as_much_by_position():
    for name, released in RECORDS["ca5823b"]["calls"].items():
        now = call_of(attrgetter(name)(ab))
        assert_takes(now["arguments"], released["arguments"], name)
        assert now["by position"] >= released["by position"], name


def test_old_paths_work_in_every_form_of_import_and_lead_to_the_same_module():
    script = """
from asymbook.steady import steady_state
import asymbook as ab, asymbook.sweeps, asymbook.theory.steady as new
from asymbook import dynamics
assert steady_state is ab.steady_state and ab.steady is new
assert new.__name__ == new.__spec__.name == "asymbook.theory.steady"
assert asymbook.sweeps.sweep is ab.sweep and dynamics.run_batch is ab.run_batch
assert ab.optimum.equilibrium is ab.equilibrium
assert ab.simulation.batch_modes is ab.simulation.fast.batch_modes
from asymbook.simulation import online_kernels
from asymbook.simulation.batch import LARGEST_GRAM_PRODUCT
from asymbook._support.lanes import padded
assert online_kernels.padded is padded is ab._lanes.padded
assert not hasattr(ab.simulation, "kernels")
"""
    subprocess.run([sys.executable, "-W", "error", "-c", script], check=True)


@pytest.mark.parametrize("commit", RECORDS)
def test_a_released_pickle_opens_whole(commit):
    stored = pickle.loads((DATA / f"release-{commit}.pickle").read_bytes())
    for name, expected in RECORDS[commit]["values"].items():
        assert_same(plain(stored[name]), expected, tolerance=0)
        kind = type(stored[name])
        assert kind is np.ndarray or kind is getattr(ab, kind.__name__)
        assert repr(stored[name])
    noise = [-1.0, 0.5]
    assert np.allclose(
        stored["steady"].investments(noise),
        ab.steady_state(0.3, u0=2).investments(noise),
    )
    assert ab.run_batch(stored["market"]).q > 0
    assert not stored["market"].returns.flags.writeable


@pytest.mark.parametrize("commit", RECORDS)
def test_results_have_tilts_whether_new_or_from_a_released_pickle(commit):
    stored = pickle.loads((DATA / f"release-{commit}.pickle").read_bytes())
    for made in (stored, results()):
        kinds = set()
        for result in [*made.values(), made["online"].trajectory]:
            if isinstance(result, ab.Outcome):
                plus, minus = result.investments
                assert np.mean(result.tilts**2) == pytest.approx(result.q, rel=1e-12)
            elif isinstance(result, ab.Trajectory | ab.ConstrainedRun):
                plus, minus = result.propensities.clip(min=0).swapaxes(0, 1)
            else:
                continue
            kinds.add(type(result))
            assert result.tilts.any()
            np.testing.assert_array_equal(result.tilts, (plus - minus) / 2)
        assert kinds == {ab.Outcome, ab.Run, ab.Trajectory, ab.ConstrainedRun}


@pytest.mark.parametrize("commit", RECORDS)
def test_the_same_seeds_give_the_same_results(commit):
    now = results()
    for name, expected in RECORDS[commit]["values"].items():
        single_precision = name == "effective"
        assert_same(plain(now[name]), expected, 1e-4 if single_precision else 1e-8)
