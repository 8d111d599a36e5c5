"""The rivals and the loss of the split-sample study of return levels, on simulated maxima."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from studies.real import split_levels

PROBABILITIES = 1 - 1 / split_levels.PERIODS


@pytest.mark.parametrize("shape", [-0.2, 0.01, 0.2])
def test_l_moments_recover_a_gev_alone_and_pooled(shape):
    law = stats.genextreme(-shape, 10, 3)
    maxima = law.ppf((np.arange(20_000) + 0.5) / 20_000)
    mean, *ratios = split_levels.l_moments(maxima)
    assert split_levels.gev_levels(mean, *ratios) == approx(law.ppf(PROBABILITIES), rel=0.003)
    region = pd.DataFrame({"a": maxima, "b": 5 * maxima, "closed": np.nan})
    assert split_levels.regional_ratios(region) == approx(ratios)


def test_the_loss_is_least_at_the_level_that_l_moments_give_a_gumbel():
    law = stats.gumbel_r(10, 3)
    maxima = law.ppf((np.arange(20_000) + 0.5) / 20_000)
    levels = split_levels.gumbel_levels(*split_levels.l_moments(maxima)[:2])
    assert levels == approx(law.ppf(PROBABILITIES), rel=1e-3)
    losses = [
        split_levels.quantile_loss(maxima - levels[1] - d, 100).mean() for d in (-0.2, 0, 0.2)
    ]
    assert np.argmin(losses) == 1
