"""The challenge's scores. Lower is better throughout."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import xlog1py, xlogy

from evalib._base.checks import as_finite
from evalib._base.frames import as_frame, labelled_like, require_columns
from evalib._base.results import tails


def quantile_scores(truth: Any, prediction: Any, level: float = 0.5) -> pd.Series:
    """Challenge 1: score a table of `estimate`, `lower` and `upper` against the true quantiles.

    Returns the `rmse`; the share of intervals that cover, `coverage`, whose distance from `level`
    is the official measure; their mean `width`, which breaks ties; and the `interval_score`, which
    is the width plus 2 / (1 - level) times the distance by which the truth falls outside.
    """
    prediction = as_frame(prediction, "prediction")
    columns = ["estimate", "lower", "upper"]
    require_columns(prediction, columns, "prediction")
    estimate, lower, upper = as_finite(prediction[columns], "prediction").T
    truth = as_finite(truth, "truth")
    if truth.shape != estimate.shape:
        raise ValueError(f"truth has shape {truth.shape}, but prediction has {len(estimate)} rows.")
    if (lower > upper).any():
        raise ValueError("prediction has a row whose lower end lies above its upper end.")
    miss = np.abs(truth - np.clip(truth, lower, upper))
    return pd.Series(
        {
            "rmse": np.sqrt(np.mean((estimate - truth) ** 2)),
            "coverage": np.mean(miss == 0),
            "width": np.mean(upper - lower),
            "interval_score": np.mean(upper - lower + miss / tails(level)[0]),
        }
    )


def return_level_loss(truth: Any, estimate: Any) -> Any:
    """Challenge 2: nothing within 1% of the truth, then 0.9 a unit below and 0.1 a unit above.

    Examples
    --------
    >>> return_level_loss(100, [89, 100, 111]).round(6)
    array([9., 0., 1.])
    """
    q, guess = as_finite(truth, "truth"), as_finite(estimate, "estimate")
    loss = 0.9 * np.maximum(0.99 * q - guess, 0) + 0.1 * np.maximum(guess - 1.01 * q, 0)
    return labelled_like(loss, estimate)


def probability_score(truth: Any, estimate: Any) -> float:
    """Challenges 3 and 4: the summed Kullback-Leibler divergence. An estimate of 0 scores inf."""
    p, guess = as_finite(truth, "truth"), as_finite(estimate, "estimate")
    if p.shape != guess.shape or min(p.min(), guess.min()) < 0 or max(p.max(), guess.max()) > 1:
        raise ValueError("truth and estimate must be equally many probabilities, from 0 to 1.")
    # log1p keeps the second term, which is as large as the first even at p = 1e-23.
    terms = xlogy(p, p) - xlogy(p, guess) + xlog1py(1 - p, -p) - xlog1py(1 - p, -guess)
    return float(terms.sum())
