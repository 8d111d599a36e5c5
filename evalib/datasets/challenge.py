"""Loaders for the challenge files.

Rohrbeck, Simpson and Tawn (2024), Dataset for EVA 2023 Data Challenge, University of Bath Research
Data Archive, doi:10.15125/BATH-01399. Licence CC BY 4.0.
"""

import pandas as pd

from evalib._base.checks import warn
from evalib._base.frames import require_columns
from evalib.datasets import files
from evalib.io.tables import read_table
from evalib.simulators.amaurot import COVARIATES, Amaurot
from evalib.simulators.utopia import Coputopia, Utopula


def _simulate(fallback: bool) -> bool:
    return files.simulation_forced() or (fallback and not files.real_files_present())


def _marked(table: pd.DataFrame, source: str) -> pd.DataFrame:
    table.attrs = {"source": source}
    return table


def _read(name: str, columns: list[str], n_rows: int) -> pd.DataFrame:
    path = files.locate(name)
    if path is None:
        raise FileNotFoundError(
            f"{name} was not found in $EVALIB_DATA or in {files.cache_folder()}. Run `make data` "
            "(or evalib.datasets.download()), or get the files from doi:10.15125/BATH-01399 and "
            "set EVALIB_DATA to their folder. For simulated data, pass fallback=True."
        )
    table = read_table(path)
    proper = {column.lower(): column for column in columns}
    table = table.rename(columns=lambda column: proper.get(column.lower(), column))
    if table.columns.has_duplicates:
        raise ValueError(f"{name} has two columns whose names differ only in letter case.")
    require_columns(table, columns, name)
    extra = [column for column in table if column not in columns]
    if extra:
        warn(f"{name} has the extra column(s) {extra}, which were left out.")
    if len(table) != n_rows:
        warn(f"{name} has {len(table):,} rows, but the challenge's file has {n_rows:,}.")
    for column in columns:
        if column == "Season":
            table[column] = table[column].astype(str).str.upper()
            odd = table[column][~table[column].isin(["S1", "S2"])]
            if len(odd):
                raise ValueError(
                    f"{name} has the Season {odd.iloc[0]!r} in data row {odd.index[0] + 1}, "
                    "but it must be S1 or S2."
                )
        elif table[column].dtype.kind in "fi":
            table[column] = table[column].astype(float)
        else:
            raise ValueError(f"Column {column!r} of {name} must hold numbers.")
    return _marked(table[columns], "real")


def load_amaurot(fallback: bool = False) -> pd.DataFrame:
    """Challenges 1 and 2: the response Y and eight covariates on 21,000 days.

    Every loader looks in ``$EVALIB_DATA`` and then in the cache that :func:`download` fills. It
    returns simulated data only if ``EVALIB_DATA=simulated``, or if `fallback` is true and any of
    the five files is absent. ``table.attrs["source"]`` is "real" or "simulated".
    """
    if _simulate(fallback):
        return _marked(Amaurot().simulate(seed=1), "simulated")
    return _read("Amaurot.csv", ["Y", *COVARIATES], 21_000)


def load_amaurot_test(fallback: bool = False) -> pd.DataFrame:
    """Challenge 1's 100 rows of covariates. See :func:`load_amaurot` for `fallback`."""
    if _simulate(fallback):
        return _marked(Amaurot().covariates(100, seed=2), "simulated")
    return _read("AmaurotTestSet.csv", COVARIATES, 100)


def load_coputopia(fallback: bool = False) -> pd.DataFrame:
    """Challenge 3: Y1 to Y3, standard Gumbel. See :func:`load_amaurot` for `fallback`."""
    if _simulate(fallback):
        return _marked(Coputopia().simulate(seed=3), "simulated")
    return _read("Coputopia.csv", ["Season", "Atmosphere", "Y1", "Y2", "Y3"], 21_000)


def load_utopula(fallback: bool = False) -> pd.DataFrame:
    """Challenge 4: U1_Y1 to U1_Y25, then U2's sites. See :func:`load_amaurot` for `fallback`."""
    if _simulate(fallback):
        return _marked(Utopula().simulate(seed=4), "simulated")
    sites = [f"Y{site}" for site in range(1, 26)]
    areas = [_read(f"Utopula{u}.csv", sites, 10_000).add_prefix(f"{u}_") for u in ("U1", "U2")]
    if len(areas[0]) != len(areas[1]):
        raise ValueError("UtopulaU1.csv and UtopulaU2.csv must have the same number of rows.")
    return _marked(pd.concat(areas, axis=1), "real")
