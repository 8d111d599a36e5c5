"""Writing a study's summary, with a few of its replicates for the tests to recompute."""

import hashlib
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from studies import RESULTS
from studies.catalogue import Study, keep_all

SAMPLES = "samples"  # A folder within the results.
_REPLICATES = 2  # The fewest that a summary's standard errors need.
_MOST_ROWS = 100  # Of those replicates, evenly spaced. The summary covers the rest.


def sample_of(study: Study) -> dict[str, pd.DataFrame]:
    """Rows from the first replicates of three settings, and their summary, by file ending."""
    places = sorted({0, len(study.settings) // 2, len(study.settings) - 1})
    settings = [study.settings[place] for place in places]
    small = replace(study, settings=settings, replicates=min(study.replicates, _REPLICATES))
    results = small.results(progress=False)
    with np.errstate(divide="ignore", invalid="ignore"):  # So few may have no event to divide by.
        summary = study.summarise(results)
    return {"csv": keep_all(results)[:: len(results) // _MOST_ROWS + 1], "summary.csv": summary}


def provenance(name: str, study: Study, folder: Path = RESULTS) -> str:
    """The first line of a sample, which ties it to the summary that was written with it."""
    summary = (folder / f"{name}.csv").read_text("utf-8")
    digest = hashlib.sha256(summary.encode()).hexdigest()[:16]
    size = f"{len(study.settings)} settings of {study.replicates} replicates"
    return f"# From {size}, whose summary has the digest {digest}.\n"


def regenerate(name: str, study: Study, checkpoints: Path, folder: Path = RESULTS) -> None:
    """Studies share the names of their settings, so each has a checkpoint of its own."""
    checkpoint = checkpoints / name
    summary = study.summary(n_jobs=-1, checkpoint=checkpoint)
    (folder / f"{name}.csv").write_text(_text(summary, 4), "utf-8", newline="\n")
    write_sample(name, study, folder)
    shutil.rmtree(checkpoint)


def write_sample(name: str, study: Study, folder: Path = RESULTS) -> None:
    if study.summarise is keep_all:  # Its summary holds every replicate already.
        return
    (folder / SAMPLES).mkdir(exist_ok=True)
    for suffix, table in sample_of(study).items():
        text = provenance(name, study, folder) + _text(table, 6)
        (folder / SAMPLES / f"{name}.{suffix}").write_text(text, "utf-8", newline="\n")


def _text(table: pd.DataFrame, digits: int) -> str:
    return table.to_csv(index=False, float_format=f"%.{digits}g", lineterminator="\n")
