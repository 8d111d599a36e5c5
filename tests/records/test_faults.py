import numpy as np
import pandas as pd
import pytest
from pytest import approx

import evalib as ev

TENTHS = np.round(np.random.default_rng(1).gamma(0.8, 4, 20_000))
FORMS = {
    "single precision": (TENTHS / 10).astype("float32"),
    "times 0.1": TENTHS * 0.1,
    "from kelvin": (TENTHS / 10 + 273.15).astype("float32") - np.float32(273.15),
    "from kelvin, in double": (TENTHS / 10 + 273.15) - 273.15,
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("tenths", [3, 6, 7, 12])
def test_round_off_does_not_make_an_exceedance(form, tenths):
    y, u, exact = FORMS[form], tenths / 10, ev.fit_gpd(TENTHS, tenths)
    fit = ev.fit_gpd(y, u)
    assert fit.n_exceed == (tenths < TENTHS).sum() and fit.shape == approx(exact.shape, abs=1e-3)
    assert len(ev.sample_gpd(y, u, 40, seed=0).excesses) == fit.n_exceed
    assert ev.threshold_diagnostics(y, [u]).n_exceed.item() == fit.n_exceed
    assert ev.select_threshold(y, [u], resamples=2).table.n_exceed.item() == fit.n_exceed


def test_a_small_real_excess_counts():
    y = np.append(1e9 + np.random.default_rng(0).exponential(size=500), 1e9 + 1e-5)
    assert ev.fit_gpd(y, 1e9).n_exceed == 501


@pytest.mark.filterwarnings("ignore:No threshold gives|The fitted shape|The best threshold")
@pytest.mark.parametrize(
    "call",
    [
        lambda y: ev.fit_gpd(y, 2),
        lambda y: ev.sample_gpd(y, 2, seed=0),
        lambda y: ev.threshold_diagnostics(y),
        lambda y: ev.estimate_return_level(y, 10, 365, seed=0),
        lambda y: ev.estimate_return_level(-y, 10, 365, tail="lower", seed=0),
    ],
)
def test_a_code_for_missing_data_is_named(call):
    y = np.random.default_rng(0).exponential(size=5000).round(2)
    y[100:112] = 88.8
    with pytest.warns(ev.EvalibWarning, match=r"12 value\(s\) of -?88.8"):
        call(y)


def test_a_code_in_the_other_tail_is_named_but_zeros_are_not():
    y = np.append(5 + np.random.default_rng(0).exponential(size=2000), np.zeros(300))
    ev.fit_gpd(y, 7)
    with pytest.warns(ev.EvalibWarning, match=r"300 value\(s\) of -999"):
        ev.fit_gpd(np.where(y == 0, -999, y), 7)


def test_a_heavy_tail_with_repeated_peaks_is_not_taken_for_a_code():
    y = np.repeat(np.append(np.random.default_rng(0).exponential(size=2000), 40), 4)
    assert ev.fit_gpd(y, 2).n_exceed > 0


@pytest.mark.filterwarnings("ignore:The fitted shape|The best threshold")
@pytest.mark.parametrize(
    "call", [lambda y: ev.fit_gpd(y, 2), lambda y: ev.sample_gpd(y, 2), ev.threshold_diagnostics]
)
def test_ties_at_the_maximum_are_named(call):
    y = np.minimum(np.random.default_rng(0).exponential(size=5000), 6)
    with pytest.warns(ev.EvalibWarning, match=rf"stops at 6, .* {np.sum(y == 6)} times"):
        call(y)


def test_a_wild_shape_warns_with_its_cause():
    with pytest.warns(ev.EvalibWarning, match="just under a rounded value"):
        ev.fit_gpd(np.round(TENTHS / 10) + np.linspace(0, 1e-5, len(TENTHS)), 1)
    heavy = np.random.default_rng(0).pareto(0.3, 300)
    with pytest.warns(ev.EvalibWarning, match="change of unit"):
        ev.fit_gpd(heavy, 0)
    with pytest.warns(ev.EvalibWarning, match="1 row.* shape above 2"):
        ev.fit_gpd_many([heavy, np.log1p(heavy)])


@pytest.mark.parametrize("call", [ev.fit_gpd_many, ev.sample_gpd_many])
def test_a_dated_table_is_told_that_samples_are_rows(call):
    stations = np.random.default_rng(0).exponential(size=(5, 200))
    with pytest.warns(ev.EvalibWarning, match="samples are rows"):
        call(pd.DataFrame(stations, pd.date_range("2000", periods=5)))
