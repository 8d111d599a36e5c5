import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import evalib as ev


def test_diagnostics_follow_threshold_stability():
    y = stats.genpareto.rvs(0.2, scale=2, size=100_000, random_state=0)
    table = ev.threshold_diagnostics(y, [1, 3, 6], level=0.999)
    truth = {"mean_excess": (2 + 0.2 * table.index) / 0.8, "shape": 0.2, "modified_scale": 2}
    for name, value in truth.items():
        assert ((table[f"{name}_lower"] < value) & (value < table[f"{name}_upper"])).all()
        assert table[name].to_numpy() == approx(value, rel=0.1)


def test_selection_finds_where_the_gpd_starts_in_any_unit():
    rng = np.random.default_rng(0)
    y = np.append(rng.uniform(0, 1, 3200), 1 + rng.exponential(size=800))
    chosen = ev.select_threshold(y, seed=0).threshold
    assert 0.98 < chosen < 1.8
    assert ev.select_threshold(y * 1e9, seed=0).threshold == approx(chosen * 1e9)


def test_a_choice_at_the_edge_warns_and_a_short_record_fails():
    with pytest.warns(ev.EvalibWarning, match="highest candidate"):
        ev.select_threshold(np.random.default_rng(0).normal(size=2000), [-3, -2, 1], seed=0)
    with pytest.raises(ValueError, match="Too few exceedances"):
        ev.select_threshold(range(40))


def test_the_bands_match_the_spread_over_samples():
    samples = stats.genpareto.rvs(0.1, scale=2, size=(200, 3000), random_state=0)
    rows = pd.concat([ev.threshold_diagnostics(y, [3], level=0.683) for y in samples])
    for name in ("mean_excess", "shape", "modified_scale"):
        assert (rows[f"{name}_upper"] - rows[name]).mean() == approx(rows[name].std(), rel=0.15)
