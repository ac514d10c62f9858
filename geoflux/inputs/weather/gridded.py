"""Weather on a grid. Each cell is a station, whose series is read only when it is asked for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import lcm

import numpy as np
import pandas as pd

from geoflux._common import STANDARD_GRAVITY, Bools, Floats, Ints
from geoflux._errors import InputError, Problem, did_you_mean
from geoflux._flags import Caution
from geoflux._tasks import results_of
from geoflux.inputs.columns import EXTREMES, SECTIONS
from geoflux.inputs.sections import read_section
from geoflux.inputs.source import Source
from geoflux.inputs.weather import axis
from geoflux.inputs.weather.axis import WeatherPiece
from geoflux.inputs.weather.exports import doubts_of_wind, said_of_height
from geoflux.inputs.weather.gridded_field import Field, possible_cells, to_si
from geoflux.inputs.weather.gridded_files import (
    VALUES_AT_ONCE,
    GridFile,
    Piece,
    check_columns,
    open_grids,
)
from geoflux.inputs.weather.gridded_opening import workers_can_read
from geoflux.inputs.weather.gridded_sums import SUMMED, summed_field
from geoflux.physics.air import standard_pressure, wind_at_10m

# What stands in for a variable that the grid lacks.
_MADE_FROM = {
    "wind_speed": ("wind_u", "wind_v"),
    "humidity": ("dew_point", "air_temperature"),
    "air_temperature": EXTREMES,
}
_INGREDIENTS = {"wind_u", "wind_v", "dew_point", *EXTREMES}


@dataclass(frozen=True)
class GriddedWeather:
    """The `Weather` of a grid."""

    stations: pd.DataFrame
    days: pd.DatetimeIndex
    cells: Ints  # grid dimensions x stations
    fields: dict[str, Field]
    unmasked: dict[str, Bools]  # per field and station
    constants: dict[str, float]

    @property
    def steps_per_day(self) -> int:
        return lcm(*(field.steps for field in self.fields.values()))

    @property
    def variables(self) -> frozenset[str]:
        names = {*self.fields, *self.constants, *_MADE_FROM} - _INGREDIENTS
        return frozenset(name for name in names if self._sources(name))

    def available(self, variable: str, days: pd.DatetimeIndex | None = None) -> Bools:
        """Times that the files lack are lacking in every cell, so only the mask matters."""
        sources = self._sources(variable)
        known = np.full(len(self.stations), bool(sources))
        for name in self.fields.keys() & sources:
            known &= self.unmasked[name]
        return known[:, None]

    def select(self, stations: Ints) -> "GriddedWeather":
        cells = self.cells[:, stations]
        return replace(
            self,
            stations=self.stations.iloc[stations].reset_index(drop=True),
            cells=cells,
            fields={name: f.around(cells) if cells.size else f for name, f in self.fields.items()},
            unmasked={name: mask[stations] for name, mask in self.unmasked.items()},
        )

    def load(self, variable: str) -> Floats:
        shape = len(self.stations), len(self.days), self.steps_per_day
        return axis.flattened(self._cube(variable, self.days), *shape)

    def pieces(self, variable: str, days: pd.DatetimeIndex) -> Iterator[WeatherPiece]:
        """Tile by tile and then in time, so that the files' chunks are unpacked only once."""
        fields = [self.fields[name] for name in self._sources(variable) if name in self.fields]
        recorded = np.arange(len(days))
        if any(len(field.times) for field in fields):
            recorded = recorded[days.isin(self.recorded_days(variable))]
        if not len(recorded) or not len(self.stations):
            return
        everyone = [np.arange(len(self.stations))]
        for stations in fields[0].pieces[0].tiles(self.cells) if fields else everyone:
            tile = self.select(stations)
            size = max(VALUES_AT_ONCE // (len(stations) * self.steps_per_day), 1)
            for first in range(recorded[0], recorded[-1] + 1, size):
                part = slice(first, min(first + size, recorded[-1] + 1))
                yield WeatherPiece(stations, part, partial(tile._full_cube, variable, days[part]))

    def record(self, variable: str, days: pd.DatetimeIndex | None = None) -> pd.DataFrame:
        source = variable
        if variable in EXTREMES and not self._sources(variable) and self.steps_per_day >= 4:
            source = "air_temperature"
        recorded = self.recorded_days(source).union(self.days)
        span = pd.date_range(recorded[0], recorded[-1], unit="s")
        span = span if days is None else span.intersection(days)
        values = np.full((len(self.stations), len(span)), np.nan)
        for stations, part, read in self.pieces(source, span):
            values[stations, part] = axis.daily(read(), variable)
        return pd.DataFrame(values.T, span, self.stations["id"].array).reindex(days)

    def recorded_days(self, variable: str) -> pd.DatetimeIndex:
        """The days for which the files have the variable; `days` if it does not change."""
        sources = self._sources(variable)
        dated = [f for name, f in self.fields.items() if name in sources and len(f.times)]
        return dated[0].recorded_days() if dated else self.days[: None if sources else 0]

    def _sources(self, variable: str) -> tuple[str, ...]:
        """The fields and constants that a variable comes from; none if it cannot be had."""
        for names in ((variable,), _MADE_FROM.get(variable, ())):
            if all(name in self.fields or name in self.constants for name in names):
                return names
        return ()

    def _full_cube(self, variable: str, days: pd.DatetimeIndex) -> Floats:
        cube = self._cube(variable, days)
        return np.broadcast_to(cube, (len(self.stations), len(days), cube.shape[2]))

    def _cube(self, variable: str, days: pd.DatetimeIndex) -> Floats:
        parts = [self._read(name, days) for name in self._sources(variable)]
        if not parts:
            return np.full((1, 1, 1), np.nan)
        parts = axis.on_common_steps(*parts)
        if len(parts) == 1:
            cube = parts[0]
        elif variable == "wind_speed":
            cube = np.sqrt(parts[0] ** 2 + parts[1] ** 2)  # np.hypot is several times slower
        elif variable == "humidity":
            cube = axis.humidity_from(*parts)
        else:
            cube = (parts[0] + parts[1]) / 2
        return axis.complete_days(cube, variable)

    def _read(self, name: str, days: pd.DatetimeIndex) -> Floats:
        if name in self.constants or not len(self.stations):
            return np.full((1, 1, 1), self.constants.get(name, np.nan))
        return self.fields[name].cube(self.cells, days)


def gridded_weather(
    sources: Sequence[Source], period: pd.DatetimeIndex, warnings: list[str]
) -> GriddedWeather:
    """Open the files, and read just enough of them to know their masks and heights."""
    files = _open_all(sources, warnings)
    constants = _constants(sources, warnings)
    height = constants.pop("wind_height", None)
    constants |= {n: _lift(height) * constants[n] for n in constants if n.startswith("wind_")}
    fields, means, unmasked = {}, {}, {}
    found = {
        name: field
        for name, pieces in _pieces(files, skip=set(constants)).items()
        if (field := _field(name, pieces, height, warnings)) is not None
    }
    work = partial(_surveyed, period), found.items()
    surveys = results_of(*work, apart=True) if workers_can_read(sources) else map(*work)
    for (name, field), mean in zip(found.items(), surveys, strict=True):
        if (valid := possible_cells(field, mean)).any():
            fields[name], means[name], unmasked[name] = field, np.where(valid, mean, np.nan), valid
    stations = _cells(files[0], _heights(means, constants, files[0].label, warnings))
    fields = {name: f for name, f in fields.items() if name not in ("geopotential", "elevation")}
    _warn_of_averaged_components(fields, warnings)
    cells = np.indices(files[0].lon.shape, np.int32).reshape(files[0].lon.ndim, -1)
    weather = GriddedWeather(stations, period, cells, fields, unmasked, constants)
    usable = weather.available("wind_speed")[:, 0] & np.isfinite(stations["lon"] + stations["lat"])
    usable &= np.any([unmasked[name] for name in fields] or [usable], axis=0)
    days = axis.days_with_spin_up(period, weather.recorded_days("air_temperature"))
    return replace(weather.select(np.flatnonzero(usable)), days=days)


def _surveyed(period: pd.DatetimeIndex, named: tuple[str, Field]) -> Floats:
    name, field = named
    return field.survey(period, times=12 if name.endswith("pressure") else 3)


def _open_all(sources: Sequence[Source], warnings: list[str]) -> list[GridFile]:
    files: list[GridFile] = []
    for source in sources:
        opened = list(open_grids(source, warnings))
        check_columns(source, opened)
        files += opened
        clocks = (piece.clock for file in opened for piece in file.pieces.values())
        for calendar in {clock.calendar for clock in clocks if clock and clock.calendar}:
            said = (
                f"{source.label}: its calendar is {calendar}. Days that do not exist were dropped, "
                "and each day that it lacks repeats the one before."
            )
            warnings.append(Caution(said, share=0))
    first = files[0]
    for file in files[1:]:
        same = file.lon.shape == first.lon.shape
        east, north = (file.lon - first.lon, file.lat - first.lat) if same else (1.0, 1.0)
        if (np.hypot((east + 180) % 360 - 180, north) > 1e-4).any():
            message = f"its grid is not that of {first.label}. Download both for the same area."
            raise InputError(Problem(message, file.label))
    return files


def _constants(sources: Sequence[Source], warnings: list[str]) -> dict[str, float]:
    """The `values` of all sections, read as the one row of a table would be."""
    constants: dict[str, float] = {}
    for source in reversed([source for source in sources if source.values]):
        known = SECTIONS["weather"].keys() - {"station", "time", "lon", "lat"}
        for name in source.values.keys() - known:
            message = f"a grid takes no value for '{name}'.{did_you_mean(name, known)}"
            raise InputError(Problem(message, source.label))
        row = read_section((Source(values=source.values),), "weather", warnings).iloc[0]
        constants |= {name: float(row[name]) for name in source.values}
    return constants


def _pieces(files: list[GridFile], skip: set[str]) -> dict[str, list[Piece]]:
    pieces: dict[str, list[Piece]] = {}
    for file in files:
        for name in file.pieces.keys() - skip:
            pieces.setdefault(name, []).append(file.pieces[name])
    if "wind_u" in pieces and "wind_v" in pieces and "wind_speed" in pieces:
        del pieces["wind_u"], pieces["wind_v"]
    return dict(sorted(pieces.items()))


def _field(
    name: str, pieces: list[Piece], wind_height: float | None, warnings: list[str]
) -> Field | None:
    """The variable in SI: sums as rates, and wind at 10 m."""
    if name in SUMMED:
        return summed_field(name, pieces, warnings)
    scales = [to_si(name, piece, piece.unit) for piece in pieces]
    if name.startswith("wind_"):
        lifts = [_lift(wind_height or piece.height) for piece in pieces]
        scales = [(factor * lift, 0.0) for (factor, _), lift in zip(scales, lifts, strict=True)]
        first, own = pieces[0], str(pieces[0].array.name)
        warnings += doubts_of_wind(first.file, own)
        if name != "wind_v" and not wind_height and first.height not in (None, 10):
            warnings.append(said_of_height(first.file, own, first.height))
    return Field(name, tuple(pieces), tuple(scales))


def _lift(height: float | None) -> float:
    return float(wind_at_10m(1.0, height or 10.0))


def _warn_of_averaged_components(fields: dict[str, Field], warnings: list[str]) -> None:
    east = fields.get("wind_u")
    if east is not None and len(east.times) > 1 and east.steps == 1:
        doubt = (
            f"{east.pieces[0].file}: u and v are daily or coarser. If they are means, opposite "
            "winds have cancelled and the speed is too low. Use the speed, or hourly u and v."
        )
        warnings.append(Caution(doubt))


def _heights(
    means: dict[str, Floats], constants: dict[str, float], label: str, warnings: list[str]
) -> Floats | float:
    """The height [m] of the ground in each cell."""
    if "elevation" in constants:
        return constants.pop("elevation")
    if "elevation" in means:
        return means["elevation"]
    if "geopotential" in means:
        return means["geopotential"] / STANDARD_GRAVITY
    advice = "Add ERA5's geopotential (z), or a surface_altitude, to the weather files."
    if "pressure" not in means:
        warnings.append(
            f"{label}: the cells' heights are unknown, so air temperature is not moved "
            f"to each water's. {advice}"
        )
        return np.nan
    warnings.append(f"{label}: the cells' heights were estimated from surface pressure. {advice}")
    heights = np.arange(9000.0, -1000.0, -10.0)
    at_sea = means.get("sea_level_pressure", standard_pressure(0.0))
    ratio = standard_pressure(heights) / standard_pressure(0.0)
    return np.interp(means["pressure"] / at_sea, ratio, heights)


def _cells(file: GridFile, elevation: Floats | float) -> pd.DataFrame:
    lon, lat = (file.lon.ravel() + 180) % 360 - 180, file.lat.ravel()
    name = _labels(lat, "NS") + " " + _labels(lon, "EW")
    return pd.DataFrame({"id": name, "lon": lon, "lat": lat, "elevation": elevation})


def _labels(degrees: Floats, sides: str) -> pd.Series:
    codes, values = pd.factorize(degrees.round(4), use_na_sentinel=False)
    names = pd.array([f"{abs(value):.7g}{sides[int(value < 0)]}" for value in values], "str")
    return pd.Series(names.take(codes))
