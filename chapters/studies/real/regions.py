"""The real networks as tables of annual maxima, with each gauge's neighbours."""

from functools import cache, partial

import numpy as np
import pandas as pd

from studies.real import gauges
from studies.real.downloads import read_r

LONG = 40  # Years of maxima that a gauge needs, so that half can be held out.
NEIGHBOURS = 30
SOUTHWEST = ["13", "15", "18"]  # Hydrologic regions: Rio Grande, Lower Colorado, California.
# Each network's kind of variable.
KINDS = {
    "Korean rain": "rain",
    "Florida rain": "rain",
    "Trentino heat": "heat",
    "Sion heat": "heat",
    "snowmelt river": "floods",
    "Australian rivers": "floods",
    "Southwest US floods": "floods",
    "other US floods": "floods",
    "Trentino rain": "rain",
    "Colorado rain": "rain",
    "Swiss rain": "rain",
    "UK floods": "floods",
    "Danube flow": "floods",
    "US sea level": "sea level",
    "French wind": "wind",
    "Dutch gusts": "wind",
    "US heat": "heat",
}
# The Danube's gauges are not aligned in time, so a neighbour could leak the held-out floods.
UNALIGNED = ("Danube flow",)


def _us_floods(southwest: bool) -> pd.DataFrame:
    file = read_r("us-floods.rda")
    flows = pd.DataFrame(file["Y"].T, file["year"])
    return flows.loc[:, np.isin(file["HUC02"], SOUTHWEST) == southwest]


def _uk_floods() -> pd.DataFrame:
    """By water years from October, at the stations that the archive holds fit for pooling."""
    rows, stations = read_r("uk-floods.rda")["AMPF"], read_r("uk-stations.rda")["PeakFlowData"]
    dates = pd.to_datetime(rows.Date, unit="D").dt
    rows = rows.assign(year=dates.year - (dates.month < 10), id=rows.id.astype(int))
    # The year starts at 09:00, so a peak on 1 October may close the year before. It did so if the
    # year that it seems to open has another.
    shared = rows.duplicated(["id", "year"], keep=False)
    rows["year"] -= shared & (dates.month == 10) & (dates.day == 1)
    flows = rows.set_index(["year", "id"]).Flow
    return flows.unstack().filter(stations.index[stations.Suitability == "Pooling"].astype(int))


def _us_sea_level() -> pd.DataFrame:
    tables = {name: rows.to_numpy() for name, rows in read_r("us-sea-level.rds").items()}
    return pd.DataFrame({name: pd.Series(t[:, 1], t[:, 0]) for name, t in tables.items()})


def _matrix(file: str, name: str, first_year: int) -> pd.DataFrame:
    values = read_r(file)[name].to_numpy()
    return pd.DataFrame(values, first_year + np.arange(len(values)))


_MAXIMA_ONLY = {
    "Southwest US floods": partial(_us_floods, True),
    "other US floods": partial(_us_floods, False),
    "UK floods": _uk_floods,
    "US sea level": _us_sea_level,
    "Swiss rain": partial(_matrix, "swiss-rain.rda", "rain", 1962),
    "Dutch gusts": partial(_matrix, "dutch-gusts.rda", "wind", 1971),
    "US heat": partial(_matrix, "us-heat.rda", "maxima.summer", 1911),
}


def has_days(network: str) -> bool:
    return network not in _MAXIMA_ONLY


@cache
def annual_maxima(network: str) -> pd.DataFrame:
    """Years by gauges."""
    if has_days(network):
        days = gauges.network(network)
        return days.groupby(days.index.year).max()
    table = _MAXIMA_ONLY[network]().astype(float)
    table = table.where(table.notna())  # R's missing value can be a signalling NaN.
    table = table.loc[:, table.count() >= LONG].dropna(how="all")
    return table.set_axis(table.index.astype(int))


def _flattened(degrees: pd.DataFrame) -> pd.DataFrame:
    """Longitude and latitude, in units of about the same length."""
    return degrees * [np.cos(np.radians(degrees.iloc[:, 1].mean())), 1]


@cache
def _places(network: str) -> pd.DataFrame | None:
    """Two coordinates for each gauge of a large network, where its file has them."""
    match network:
        case "Korean rain":
            table = read_r("korea.rds")["place"].set_index("name")
            return _flattened(table[["longitude", "latitude"]])
        case "Colorado rain":
            return _flattened(read_r("colorado.rda")["COprcp_meta"][["lon", "lat"]])
        case "Swiss rain":
            return pd.DataFrame(read_r("swiss-rain.rda")["coord"].to_numpy()[:, :2])
        case "Southwest US floods" | "other US floods":
            return _flattened(read_r("us-floods.rda")["s"].reset_index(drop=True))
        case "UK floods":
            return read_r("uk-stations.rda")["PeakFlowData"][["CEast", "CNorth"]].rename(index=int)
        case "US heat":
            table = read_r("us-heat.rda")["metadata"].reset_index(drop=True)
            return _flattened(table[["lon", "lat"]])
    return None


def neighbours(network: str, gauge: int) -> pd.DataFrame:
    """The maxima of the gauges nearest to the one at this position, or else of all the others."""
    table, places = annual_maxima(network), _places(network)
    others = table.columns.delete(gauge)
    if network in UNALIGNED:
        return table[[]]
    if places is None:
        return table[others]
    offsets = places.loc[others] - places.loc[table.columns[gauge]]
    return table[(offsets**2).sum(axis=1).nsmallest(NEIGHBOURS).index]
