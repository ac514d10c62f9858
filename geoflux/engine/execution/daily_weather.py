"""Sub-daily weather, reduced to days once for each station that is used.

The days wait in temporary files, so memory grows with neither the steps nor the years.
"""

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import IO
from weakref import WeakKeyDictionary, finalize

import numpy as np
import pandas as pd

from geoflux._common import Bools, Floats, Ints
from geoflux._errors import InputError
from geoflux._tasks import results_of
from geoflux.engine.state.wind_spells import WindTerms, wind_terms
from geoflux.engine.waters import Setup
from geoflux.inputs.weather.axis import WeatherPiece, history_days
from geoflux.inputs.weather.tabulated import StationWeather
from geoflux.spatial.stations import StationLinks

Chains = dict[str, Ints]
_PIECES_PER_TASK = 4


class _Series:
    """Stations x days on disk. It is mapped only while in use, to keep it out of memory."""

    def __init__(self, stations: int, days: pd.DatetimeIndex) -> None:
        self.days, self._shape = days, (stations, len(days))
        try:
            self._file: IO[bytes] = tempfile.TemporaryFile()  # noqa: SIM115
            finalize(self, self._file.close)
            unknown = np.full(len(days), np.nan).tobytes()
            self._file.writelines(unknown for _ in range(stations))  # a full disk shows now
            self._file.flush()
        except OSError as error:
            raise InputError(
                f"The daily means of the weather cannot be kept in {tempfile.gettempdir()} "
                f"({error.strerror}). Make room there, or name another folder in TMPDIR."
            ) from error

    def mapped(self) -> Floats:
        return np.asarray(np.memmap(self._file, float, "r+", shape=self._shape))

    def cube(self, stations: Ints, days: pd.DatetimeIndex) -> Floats:
        first = (days[0] - self.days[0]).days
        return self.mapped()[stations, first : first + len(days), None]


@dataclass(frozen=True)
class DailyWeather:
    """Offers what `Split` needs of a `Weather`."""

    stations: pd.DataFrame
    days: pd.DatetimeIndex
    series: dict[str, _Series]
    steps_per_day: int = 1

    def select(self, stations: Ints) -> StationWeather:
        table = self.stations.iloc[stations].reset_index(drop=True)
        cubes = {name: each.cube(stations, self.days) for name, each in self.series.items()}
        if "air_temperature" not in cubes:
            return StationWeather(table, self.days, self.days, cubes)
        span = history_days(self.days)
        history = self.series["air_temperature"].cube(stations, span)
        air = StationWeather(table, self.days, span, {"air_temperature": history})
        return _WithLongerAir(table, self.days, self.days, cubes, air=air)


@dataclass(frozen=True, kw_only=True)
class _WithLongerAir(StationWeather):
    """Water remembers the air for years, so only that is kept beyond the period."""

    air: StationWeather

    def record(self, variable: str, days: pd.DatetimeIndex | None = None) -> pd.DataFrame:
        if variable == "air_temperature":
            return self.air.record(variable, days)
        return super().record(variable, days)


# The engine runs several times on one join.
_REDUCED: WeakKeyDictionary[StationLinks, dict[str, DailyWeather]] = WeakKeyDictionary()


def by_day(
    links: StationLinks, chains: Chains, setup: Setup, *, apart: bool
) -> tuple[DailyWeather, Chains] | None:
    """The reduced weather, and chains of its stations. None if the weather is used as it is.

    With `apart`, workers do the reading.
    """
    terms = wind_terms(setup.model)
    if links.weather.steps_per_day == 1 or terms is None:
        return None
    used, source = _used(links, chains), links
    if links.whole and links.weather.days.isin(links.whole.weather.days).all():
        by_all = _used(links.whole, {name: links.whole.chain(name) for name in chains})
        if (used <= by_all).all():  # the run will need these anyway
            used, source = by_all, links.whole
    known, key = _REDUCED.setdefault(source, {}), repr((terms, sorted(chains)))
    if key not in known:
        known[key] = _reduced(source, np.flatnonzero(used), list(chains), terms, apart)
    local = np.append(np.cumsum(used) - 1, -1)  # -1, for no station, stays -1
    chains = {name: local[chain] for name, chain in chains.items()}
    if "wind_speed" in chains and setup.hold != "wind_speed":
        chains |= dict.fromkeys(terms.names, chains["wind_speed"])
    return replace(known[key], days=links.weather.days), chains


def _used(links: StationLinks, chains: Chains) -> Bools:
    used = np.zeros(len(links.weather.stations) + 1, bool)
    used[0] = True  # waters out of every station's reach still need an axis
    for chain in chains.values():
        used[chain] = True
    return used[:-1]


def _reduced(
    links: StationLinks, used: Ints, names: list[str], terms: WindTerms, apart: bool
) -> DailyWeather:
    weather = links.weather.select(used)
    series: dict[str, _Series] = {}
    names = [*names, "sea_level_pressure"] if "pressure" in names else names
    for name in weather.variables.intersection(names):
        days = history_days(weather.days) if name == "air_temperature" else weather.days
        kept = terms.names if name == "wind_speed" else (name,)
        series |= {each: _Series(len(used), days) for each in kept}
        reduce = partial(_as_days, terms if name == "wind_speed" else None)
        tasks = _batched(weather.pieces(name, days))
        found = results_of(reduce, tasks, apart=True) if apart else map(reduce, tasks)
        for stations, part, daily in (piece for batch in found for piece in batch):
            for each, values in zip(kept, daily, strict=True):
                series[each].mapped()[stations, part] = values
    return DailyWeather(weather.stations, weather.days, series)


def _batched(pieces: Iterator[WeatherPiece]) -> Iterator[list[WeatherPiece]]:
    return iter(lambda: list(islice(pieces, _PIECES_PER_TASK)), [])


def _as_days(
    wind: WindTerms | None, pieces: list[WeatherPiece]
) -> list[tuple[Ints, slice, list[Floats]]]:
    return [
        (stations, days, wind.of(read()) if wind else [read().mean(axis=2)])
        for stations, days, read in pieces
    ]
