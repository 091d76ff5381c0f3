"""What commit 793e112 offered still works: its names, its seeds and its pickles."""

import importlib
import json
import pickle
import subprocess
import sys

import numpy as np
import pytest
from contents import ROOT
from data.make_release import arguments, plain, results

import asymbook as ab

RELEASE = ROOT / "tests" / "data" / "release-793e112"
RECORD = json.loads(RELEASE.with_suffix(".json").read_text(encoding="utf-8"))


def assert_same(actual, expected, tolerance):
    if isinstance(expected, dict):
        for name, value in expected.items():
            assert_same(actual[name], value, tolerance)
    elif np.asarray(expected).dtype.kind == "f":
        np.testing.assert_allclose(actual, expected, rtol=tolerance, atol=tolerance)
    else:
        assert actual == expected


@pytest.mark.parametrize("path", RECORD["names"])
def test_every_name_is_at_its_path_and_takes_its_arguments(path):
    module = importlib.import_module(path)
    for name, released in RECORD["names"][path].items():
        now = arguments(getattr(module, name))
        # An argument may gain a default, and new ones may follow.
        assert len(now) >= len(released), name
        for old, new in zip(released, now, strict=False):
            assert old in (new, new.partition("=")[0]), name


def test_old_paths_work_in_every_form_of_import_and_lead_to_the_same_module():
    script = """
from asymbook.steady import steady_state
import asymbook as ab, asymbook.sweeps, asymbook.theory.steady as new
from asymbook import dynamics
assert steady_state is ab.steady_state and ab.steady is new
assert new.__name__ == new.__spec__.name == "asymbook.theory.steady"
assert asymbook.sweeps.sweep is ab.sweep and dynamics.run_batch is ab.run_batch
assert ab.optimum.equilibrium is ab.equilibrium
"""
    subprocess.run([sys.executable, "-W", "error", "-c", script], check=True)


def test_a_released_pickle_opens_whole():
    stored = pickle.loads(RELEASE.with_suffix(".pickle").read_bytes())
    for name, expected in RECORD["values"].items():
        assert_same(plain(stored[name]), expected, tolerance=0)
        assert type(stored[name]) is getattr(ab, type(stored[name]).__name__)
        assert repr(stored[name])
    noise = [-1.0, 0.5]
    assert np.allclose(
        stored["steady"].investments(noise),
        ab.steady_state(0.3, u0=2).investments(noise),
    )
    assert ab.run_batch(stored["market"]).q > 0


def test_the_same_seeds_give_the_same_results():
    for name, result in results().items():
        single_precision = name == "effective"
        tolerance = 1e-4 if single_precision else 1e-8
        assert_same(plain(result), RECORD["values"][name], tolerance)
