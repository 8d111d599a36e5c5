"""The committed summaries are what the code gives, and meet the targets that the book claims."""

from dataclasses import replace

import pandas as pd
import pytest
from studies import RESULTS, stored
from studies.catalogue import STUDIES
from studies.records import UNSEEN


def test_every_summary_has_a_study():
    assert {path.stem for path in RESULTS.iterdir()} == set(STUDIES)


def assert_stored(name, found, tolerance):
    keys = [c for c in found if found[c].dtype.kind != "f" or c == "shape"]
    expected = found[keys].merge(stored(name))[found.columns]
    pd.testing.assert_frame_equal(
        found, expected, check_dtype=False, rtol=tolerance, atol=tolerance
    )


@pytest.mark.parametrize(
    ("name", "setting"),
    [
        ("estimators", {"model": "logistic", "d": 3, "n": 1000}),
        ("other-copulas", {"model": "Student t", "d": 3, "n": 10_000}),
        ("interval-coverage", {"shape": 0.2}),
        ("return-levels", {"world": "three-day storms"}),
    ],
)
def test_one_whole_cell_is_recomputed(name, setting):
    assert setting in STUDIES[name].settings
    assert_stored(name, replace(STUDIES[name], settings=[setting]).summary(progress=False), 6e-3)


@pytest.mark.parametrize(
    "name",
    [
        "simulated-challenge-1",
        "other-regressions",
        "decisions",
        "sharp-threshold",
        "automatic-threshold",
    ],
)
def test_one_replicate_is_recomputed(name):
    assert_stored(name, replace(STUDIES[name], replicates=1).summary(progress=False), 0.011)


def test_joint_tail_targets():
    table = stored("estimators").query("n == 10_000")
    error = table.groupby(["estimator", "k"]).capped.mean()
    assert error["joint tail"].item() <= error.drop("joint tail").min() / 2
    assert table.covered.mean() >= 0.8


def test_interval_targets():
    assert stored("simulated-challenge-1").groupby("days").coverage.mean().between(0.42, 0.58).all()
    assert stored("interval-coverage").query("rule == 'profile'").coverage.between(0.93, 0.97).all()


def test_return_level_targets():
    table = stored("return-levels")
    rules = table[table.world.isin(UNSEEN)].groupby("rule")
    assert 0.92 <= rules.coverage.mean()["drifting shape"] <= 0.97
    assert rules.coverage.min()["drifting shape"] >= 0.85
    assert rules.score.mean().idxmin() == "drifting shape"
