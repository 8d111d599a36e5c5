"""The book's simulation studies. `make studies` regenerates the summaries in results/."""

import warnings
from pathlib import Path

import pandas as pd

from evalib import EvalibWarning

RESULTS = Path(__file__).parent / "results"


def stored(name: str) -> pd.DataFrame:
    """A committed summary of a study that is too long to run while the book builds."""
    return pd.read_csv(RESULTS / f"{name}.csv")


def unwarned() -> warnings.catch_warnings:
    """A method is scored on its answer, whether or not it doubted that answer."""
    return warnings.catch_warnings(action="ignore", category=EvalibWarning)
