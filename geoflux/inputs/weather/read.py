"""The `[weather]` and `[stations]` sections, read into one `Weather`."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from geoflux._common import YEAR
from geoflux._errors import InputError, Problem
from geoflux._flags import Caution, OfDailyModel
from geoflux.inputs.changes import changed_tables, left_out
from geoflux.inputs.data import Weather
from geoflux.inputs.project import Project
from geoflux.inputs.sections import read_section
from geoflux.inputs.source import Source
from geoflux.inputs.tables.doubts import doubts_of_weather
from geoflux.inputs.weather import periods
from geoflux.inputs.weather.gridded_opening import is_grid
from geoflux.inputs.weather.tabulated import StationWeather, station_weather

_NO_WIND = (
    'Name its column with columns = { wind_speed = "header [m/s]" }, '
    'name the product with `format`, or assume one with values = { wind_speed = "3 m/s" }.'
)


def read_weather(project: Project, warnings: list[str]) -> Weather | None:
    """The project's weather, or None if it has no such section. Raises InputError."""
    if not project.weather:
        return None
    period = project.project.days
    if is_gridded(project):
        return _read_grids(project, warnings)
    *tables, listed = _read_all(
        [([source], "weather") for source in project.weather] + [(project.stations, "stations")],
        warnings,
    )
    pairs = list(zip(project.weather, map(_with_speed, tables), strict=True))
    tables, _ = changed_tables(pairs, "weather", warnings)
    if closed := [name for source in project.stations for name in left_out(source)]:
        tables = [table[~table["station"].isin(closed)] for table in tables]
    label = project.weather[0].label
    wind = pd.concat([table["time"][table["wind_speed"].notna()] for table in tables])
    if wind.empty:
        raise InputError(Problem(f"the weather has no wind_speed. {_NO_WIND}", label))
    weather = station_weather(tables, listed, period, warnings)
    if "wind_speed" not in weather.variables:
        raise _outside_period(pd.DatetimeIndex(wind), period, label)
    warnings += [f"{label}: {doubt}" for doubt in doubts_of_weather(weather)]
    if doubt := _doubt_of_rain(weather):
        warnings.append(Caution(f"{label}: its precipitation {doubt}"))
    for source, table in zip(project.weather, tables, strict=True):
        times = pd.DatetimeIndex(table["time"].dropna().unique())
        if len(times) and not times.to_period("M").isin(project.project.months).any():
            warnings.append(
                f"{source.label} runs from {_dates(times)}, outside the period. Check its dates."
            )
    covered = np.broadcast_to(weather.available("wind_speed").any(axis=0), len(weather.days))
    _warn_of_gaps(period[~covered[-len(period) :]], period, warnings)
    return weather


def _doubt_of_rain(weather: StationWeather) -> str | None:
    """Each station is checked, since one file among many may be in another unit."""
    if "precipitation" not in weather.variables:
        return None
    record = weather.record("precipitation")
    is_constant = weather.cubes["precipitation"].shape[1] < len(weather.span)
    days = record.count() + 366 * is_constant
    for station, yearly in (record.mean() * YEAR * 1000).sort_values(ascending=False).items():
        if doubt := periods.doubt_of_rain(yearly, days[station]):
            return f"at '{station}' {doubt}" if len(days) > 1 else doubt
    return None


def _with_speed(table: pd.DataFrame) -> pd.DataFrame:
    """With wind_u and wind_v made into wind_speed, row by row."""
    given = table.attrs["given"]
    if {"wind_u", "wind_v"} <= set(given):
        table["wind_speed"] = table["wind_speed"].fillna(np.hypot(table["wind_u"], table["wind_v"]))
        table.attrs["given"] = [*given, "wind_speed"]
    return table


def _read_grids(project: Project, warnings: list[str]) -> Weather:
    from geoflux.inputs.weather.gridded import gridded_weather  # xarray is slow to import
    from geoflux.inputs.weather.gridded_changes import changed_grid

    sources, period = project.weather, project.project.days
    for source in sources:
        if not _is_grid(source) and (source.files() or source.data is not None):
            message = "a table cannot be mixed with gridded weather. Use one or the other."
            raise InputError(Problem(message, source.label))
    if project.stations:
        unused = "The weather is a grid, so [stations] is not used. Take that section out."
        warnings.append(Caution(unused, share=0))
    weather = changed_grid(gridded_weather(sources, period, warnings), sources, warnings)
    recorded = weather.recorded_days("wind_speed")
    if recorded.empty:
        raise InputError(
            Problem(f"the grid has no wind speed, nor u and v. {_NO_WIND}", sources[0].label)
        )
    if not period.isin(recorded).any():
        raise _outside_period(recorded, period, sources[0].label)
    _warn_of_gaps(period.difference(recorded), period, warnings)
    return weather


def is_gridded(project: Project) -> bool:
    return any(map(_is_grid, project.weather))


def _is_grid(source: Source) -> bool:
    if source.path is None:
        return hasattr(source.data, "data_vars")
    with suppress(InputError):  # a missing file is reported with the faults of the other tables
        return is_grid(source.files()[0])
    return False


def _read_all(
    sections: list[tuple[Sequence[Source], str]], warnings: list[str]
) -> list[pd.DataFrame]:
    tables, problems = [], []
    for sources, name in sections:
        try:
            tables.append(read_section(tuple(sources), name, warnings))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return tables


def _outside_period(times: pd.DatetimeIndex, period: pd.DatetimeIndex, label: str) -> InputError:
    found = "" if times.isna().all() else f"; the record runs from {_dates(times)}"
    message = (
        f"no wind_speed falls in the project's period, {_dates(period)}{found}. "
        "Change start and end in [project], or give weather for those days."
    )
    return InputError(Problem(message, label))


def _warn_of_gaps(missing: pd.DatetimeIndex, period: pd.DatetimeIndex, warnings: list[str]) -> None:
    if len(missing):
        text = (
            f"The weather has no wind anywhere on {len(missing):,} of {len(period):,} days, "
            f"within {_dates(missing)}. Add weather for them, or shorten the period."
        )
        warnings.append(OfDailyModel(text, share=len(missing) / len(period)))


def _dates(times: pd.DatetimeIndex) -> str:
    return f"{times.min():%Y-%m-%d} to {times.max():%Y-%m-%d}"
