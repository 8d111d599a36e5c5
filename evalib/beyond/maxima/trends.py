"""The two ways in which the maxima may follow a covariate g."""

from typing import Any

import numpy as np

from evalib._base.checks import Array

TRENDS = ("shift", "scale")


def moved(x: Any, change: Any, trend: str) -> Array:
    """Values in another climate, where `change` is the slope times the change in g."""
    if trend == "shift":
        return x + change
    with np.errstate(over="ignore"):
        return x * np.exp(change)


def least_squares(x: Array, g: Array, trend: str) -> float:
    """The slope of the maxima, or of their logarithms, on a g whose mean is 0."""
    return float(g @ (x if trend == "shift" else np.log(np.abs(x))) / (g @ g))
