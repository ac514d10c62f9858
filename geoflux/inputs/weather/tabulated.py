"""Weather from tables: daily, sub-daily, monthly or constant, at stations or everywhere."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from math import lcm

import numpy as np
import pandas as pd

from geoflux._common import Bools, Floats, Ints
from geoflux._errors import InputError, Problem
from geoflux.inputs.columns import EXTREMES
from geoflux.inputs.unmatched import first_place
from geoflux.inputs.weather import axis
from geoflux.inputs.weather.axis import WeatherPiece
from geoflux.inputs.weather.stations import EVERYWHERE, UNKNOWN, locate
from geoflux.physics.air import wind_at_10m

MAX_VALUES = 500_000_000  # of one variable, stations x days x steps: 4 GB
RECORD_MARGIN = pd.Timedelta(days=18_262)  # 50 years either side of the period are kept
_VALUES_AT_ONCE = 1_000_000
_TOLERATED_CONFLICTS = 0.05  # share of readings; more means that series have been mixed
_LABELS = {"station", "time", "lon", "lat", "elevation", "wind_height", "wind_u", "wind_v"}


@dataclass(frozen=True)
class StationWeather:
    """The `Weather` of tables. `cubes` span the days of `span`; see `axis`."""

    stations: pd.DataFrame
    days: pd.DatetimeIndex
    span: pd.DatetimeIndex
    cubes: dict[str, Floats]
    idle: frozenset[str] = frozenset()  # ids of listed stations without weather in the period

    @property
    def steps_per_day(self) -> int:
        return lcm(*(self.cubes[name].shape[2] for name in self.variables))

    @property
    def variables(self) -> frozenset[str]:
        return frozenset(self.cubes).difference(EXTREMES)

    def available(self, variable: str, days: pd.DatetimeIndex | None = None) -> Bools:
        own = self if days is None else replace(self, days=days.intersection(self.span))
        known = ~np.isnan(own._window(variable)[:, :, 0])
        return np.broadcast_to(known, (len(self.stations), known.shape[1]))

    def select(self, stations: Ints) -> "StationWeather":
        cubes = {name: c if len(c) == 1 else c[stations] for name, c in self.cubes.items()}
        table = self.stations.iloc[stations].reset_index(drop=True)
        return replace(self, stations=table, cubes=cubes, idle=frozenset())

    def load(self, variable: str) -> Floats:
        shape = len(self.stations), len(self.days), self.steps_per_day
        return axis.flattened(self._window(variable), *shape)

    def pieces(self, variable: str, days: pd.DatetimeIndex) -> Iterator[WeatherPiece]:
        own = replace(self, days=days.intersection(self.span))
        first, cube = (own.days[0] - days[0]).days, own._window(variable)
        cube = np.broadcast_to(cube, (len(self.stations), len(own.days), cube.shape[2]))
        size = max(_VALUES_AT_ONCE // cube[0].size, 1)
        for start in range(0, len(cube), size):
            stations = np.arange(len(cube))[start : start + size]
            read = partial(np.asarray, cube[start : start + size])
            yield WeatherPiece(stations, slice(first, first + len(own.days)), read)

    def record(self, variable: str, days: pd.DatetimeIndex | None = None) -> pd.DataFrame:
        cube = self._cube(variable)
        if variable in EXTREMES and self._cube("air_temperature").shape[2] >= 4:
            from_steps = axis.daily(self.cubes["air_temperature"], variable)[:, :, None]
            cube = axis.with_gaps_from(cube, from_steps)
        values = np.broadcast_to(axis.daily(cube, variable), (len(self.stations), len(self.span)))
        return pd.DataFrame(values.T, self.span, self.stations["id"].array).reindex(days)

    def _cube(self, variable: str) -> Floats:
        return self.cubes.get(variable, np.full((1, 1, 1), np.nan))

    def _window(self, variable: str) -> Floats:
        cube, first = self._cube(variable), (self.days[0] - self.span[0]).days
        return cube if cube.shape[1] == 1 else cube[:, first : first + len(self.days)]


def station_weather(
    tables: list[pd.DataFrame], listed: pd.DataFrame, period: pd.DatetimeIndex, warnings: list[str]
) -> StationWeather:
    """Merge the tables. Where several have a value for a station and day, the first wins."""
    stations, rows = locate(tables, listed, warnings)
    span = _span(tables, period)
    cubes: dict[str, Floats] = {}
    for table, row in zip(tables, rows, strict=True):
        remarks: dict[str, list[str]] = {}
        for name, cube in _cubes(table, row, stations, span, remarks).items():
            if name in cubes and _disagree(cubes[name], cube):
                remarks.setdefault("an earlier [[weather]] table takes precedence", []).append(name)
            cubes[name] = axis.with_gaps_from(cubes.get(name), cube)
        for remark, names in remarks.items():
            warnings.append(f"{first_place(table)[0]}: {remark} ({', '.join(names)}).")
    weather = StationWeather(stations.drop(columns="wind_height"), period, span, _derived(cubes))
    return _trimmed(weather, listed["id"])


def _span(tables: list[pd.DataFrame], period: pd.DatetimeIndex) -> pd.DatetimeIndex:
    first, last = period[0], period[-1]
    for table in tables:
        times = pd.DatetimeIndex(table["time"].unique()).sort_values()
        times = times[(times >= period[0] - RECORD_MARGIN) & (times <= period[-1] + RECORD_MARGIN)]
        if len(times):
            stamps = times.to_numpy("datetime64[m]")
            stamps = stamps.astype(
                axis.calendar_unit(np.diff(stamps).astype(float)) or "datetime64[D]"
            )
            first = min(first, pd.Timestamp(stamps[0]))
            last = max(last, pd.Timestamp(axis.following(stamps[-1])) - pd.Timedelta(days=1))
    return pd.date_range(first, last, unit="s")


def _cubes(
    table: pd.DataFrame,
    row: Ints,
    stations: pd.DataFrame,
    span: pd.DatetimeIndex,
    remarks: dict[str, list[str]],
) -> dict[str, Floats]:
    """Each variable of one table. `remarks` gathers what was mended, with the variables."""
    count = 1 if (row == EVERYWHERE).all() else len(stations)
    time = table["time"].to_numpy("datetime64[s]")
    order = np.lexsort((time.view(np.int64), row))
    order = order[row[order] != UNKNOWN]
    station, time = np.maximum(row[order], 0), time[order]
    cubes = {}
    for name in sorted(set(table.attrs["given"]) - _LABELS):
        values = table[name].to_numpy(float)[order]
        if name == "wind_speed":
            at_stations = stations["wind_height"].fillna(10.0).to_numpy()
            usual = at_stations[station] if count == len(stations) else 10.0
            own = table["wind_height"].to_numpy()[order]
            values = wind_at_10m(values, np.where(np.isnan(own), usual, own))
        known = ~np.isnan(values)
        if known.any():
            readings = _Readings(name, station, time, values, remarks).only(known)
            readings.check_repeats(table, order[known])
            cubes[name] = readings.cube(count, span)
    return cubes


@dataclass(frozen=True)
class _Readings:
    """One variable of one table, sorted by station and time."""

    name: str
    station: Ints
    time: axis.Times
    values: Floats
    remarks: dict[str, list[str]]

    def check_repeats(self, table: pd.DataFrame, at: Ints) -> None:
        same = (np.diff(self.station) == 0) & (np.diff(self.time.view(np.int64)) == 0)
        clash = np.flatnonzero(same & (np.diff(self.values) != 0))
        if not len(clash):
            return
        first, second = (first_place(table.iloc[[at[clash[0] + i]]]) for i in (0, 1))
        if len(clash) > _TOLERATED_CONFLICTS * len(at):
            message = (
                f"another value for the same station and time as row {first[1]} ({len(clash):,} "
                "such rows). If these are several stations or times, name their headers in "
                "columns.station or columns.time (a list, for a date in parts); else remove the "
                'repeats, or set duplicates = "first".'
            )
            raise InputError(Problem(message, *second, self.name))
        self._remark(
            f"rows such as {first[1]} and {second[1]} repeat a station and time with other "
            "values, which were averaged"
        )

    def cube(self, count: int, span: pd.DatetimeIndex) -> Floats:
        timed = ~np.isnat(self.time)
        if timed.all():
            return self._series(count, span)
        constant = _means(self.station[~timed], self.values[~timed], (count, 1, 1))
        series = self.only(timed)._series(count, span) if timed.any() else None
        return axis.with_gaps_from(series, constant)

    def _series(self, count: int, span: pd.DatetimeIndex) -> Floats:
        minutes = np.diff(self.time.view(np.int64)) / 60
        follows = (np.diff(self.station) == 0) & (minutes > 0)
        if unit := axis.calendar_unit(minutes[follows]):
            self._remark(
                f"each row was taken as the mean of its {'year' if 'Y' in unit else 'month'}"
            )
            periods, column = np.unique(span.to_numpy().astype(unit), return_inverse=True)
            slot = (self.time.astype(unit) - periods[0]).astype(np.int64)
            return self._binned(slot, (count, len(periods), 1))[:, column]
        seconds = (self.time - span[0].to_datetime64()).astype(np.int64)
        steps = np.ones(count, int)
        if (minutes[follows] < axis.MINUTES_PER_DAY).any():
            spacing = pd.Series(minutes[follows]).groupby(self.station[1:][follows]).median()
            steps[spacing.index] = axis.steps_per_day(spacing.to_numpy())
        _check_size(count * len(span) * lcm(*np.unique(steps)), span)
        cube = None
        for step in np.unique(steps):
            these = steps[self.station] == step
            part = self.only(these)._binned(
                seconds[these] * step // 86_400, (count, len(span), step)
            )
            cube = axis.with_gaps_from(cube, self._completed(part))
        assert cube is not None
        return cube

    def _binned(self, slot: Ints, shape: tuple[int, int, int]) -> Floats:
        slots = shape[1] * shape[2]
        inside = (slot >= 0) & (slot < slots)
        return _means((self.station * slots + slot)[inside], self.values[inside], shape)

    def _completed(self, cube: Floats) -> Floats:
        if cube.shape[2] == 1:
            return cube
        begun = ~np.isnan(cube).all(axis=2)
        if (begun & np.isnan(axis.complete_days(cube, self.name)[:, :, 0])).any():
            self._remark("days with too few readings count as missing")
        return cube

    def only(self, keep: Bools) -> "_Readings":
        if keep.all():
            return self
        return replace(
            self, station=self.station[keep], time=self.time[keep], values=self.values[keep]
        )

    def _remark(self, text: str) -> None:
        if self.name not in self.remarks.setdefault(text, []):
            self.remarks[text].append(self.name)


def _means(cell: Ints, values: Floats, shape: tuple[int, int, int]) -> Floats:
    size = int(np.prod(shape))
    with np.errstate(invalid="ignore"):
        return (np.bincount(cell, values, size) / np.bincount(cell, minlength=size)).reshape(shape)


def _check_size(values: int, span: pd.DatetimeIndex) -> None:
    if values > MAX_VALUES:
        raise InputError(
            f"The weather from {span[0]:%Y-%m-%d} to {span[-1]:%Y-%m-%d} makes {values:,} values "
            f"of one variable; the limit is {MAX_VALUES:,}. Keep fewer stations or years."
        )


def _disagree(cube: Floats, other: Floats) -> bool:
    return bool((np.abs(cube.mean(axis=2) - other.mean(axis=2)) > 1e-12).any())


def _derived(cubes: dict[str, Floats]) -> dict[str, Floats]:
    if all(name in cubes for name in EXTREMES):
        low, high = axis.on_common_steps(*(cubes[name] for name in EXTREMES))
        cubes["air_temperature"] = axis.with_gaps_from(
            cubes.get("air_temperature"), (low + high) / 2
        )
    dew_point = cubes.pop("dew_point", None)
    if dew_point is not None and "air_temperature" in cubes:
        humidity = axis.humidity_from(dew_point, cubes["air_temperature"])
        cubes["humidity"] = axis.with_gaps_from(cubes.get("humidity"), humidity)
    return cubes


def _trimmed(weather: StationWeather, listed: pd.Series) -> StationWeather:
    """Without the stations and variables that have nothing in the period, and with spin-up."""
    present = {name: weather.available(name).any(axis=1) for name in weather.cubes}
    cubes = {name: cube for name, cube in weather.cubes.items() if present[name].any()}
    active = np.flatnonzero(sum(present.values(), np.zeros(len(weather.stations))))
    weather = replace(weather, cubes=cubes).select(active)
    air = weather.cubes.get("air_temperature")
    if air is not None and air.shape[1] > 1:
        recorded = weather.span[~np.isnan(air[:, :, 0]).all(axis=0)]
        weather = replace(weather, days=axis.days_with_spin_up(weather.days, recorded))
    return replace(weather, idle=frozenset(listed).difference(weather.stations["id"]))
