"""The Euclidean projection onto the simplex, which Challenge 3 of the book derives."""

from typing import Any

import numpy as np

from evalib._base.checks import as_finite
from evalib._base.frames import labelled_like


def project_simplex(rows: Any) -> Any:
    """The nearest point with non-negative entries that sum to 1, for a vector or for each row.

    The projection subtracts one amount from every entry and cuts at zero, so small entries
    become exactly zero.

    Examples
    --------
    >>> project_simplex([1.5, 1.0, 0.2])
    array([0.75, 0.25, 0.  ])
    """
    values = as_finite(rows, "rows")
    if values.ndim not in (1, 2) or values.shape[-1] == 0:
        raise ValueError(f"rows must be a vector or a matrix, but has shape {values.shape}.")
    # A common shift changes nothing, and this one stops huge entries from swallowing the 1.
    values = values - values.max(axis=-1, keepdims=True)
    totals = np.cumsum(-np.sort(-values, axis=-1), axis=-1)
    cut = ((totals - 1) / np.arange(1, values.shape[-1] + 1)).max(axis=-1, keepdims=True)
    return labelled_like(np.maximum(values - cut, 0), rows)
