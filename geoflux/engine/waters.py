"""What the engine is given: the settings of a run, and some waters with their own data."""

from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd

from geoflux._common import DAY, KINDS, Bools, Floats, Gas, Ints, Kind, PathwayName
from geoflux.engine.data import Prior, Priors
from geoflux.engine.rows import Rows
from geoflux.engine.state.weather import VARIABLES, Gathered
from geoflux.engine.timing.priors import CoursePrior
from geoflux.inputs.settings import Background, Model, Scope
from geoflux.physics.air import LAPSE_RATE

Record = TypeVar("Record", "Attributes", Prior)


@dataclass(frozen=True)
class Setup:
    """What is the same in every block."""

    scope: Scope
    model: Model
    background: dict[Kind, Background]
    air: dict[Gas, Floats]  # dry mole fraction on each day, or one for all
    methods: dict[PathwayName, tuple[str, ...]]  # those of PATHWAYS that the project can use
    for_plumes: bool
    hold: str | None = None
    daily_store: Path | None = None
    courses: dict[tuple[str, bool], CoursePrior] = field(default_factory=dict)  # see timing.place

    @cached_property
    def days(self) -> pd.DatetimeIndex:
        return self.scope.days

    @cached_property
    def calendar(self) -> dict[str, Ints]:
        """Each day's year, month and day of the year."""
        return {
            name: getattr(self.days, name).to_numpy() for name in ("year", "month", "day_of_year")
        }

    @cached_property
    def month_starts(self) -> Ints:
        return np.flatnonzero(np.diff(self.calendar["month"], prepend=0))

    @property
    def sample_window(self) -> float:
        """In days."""
        return self.model.sample_window / DAY

    def spread(self, daily: Floats) -> Floats:
        """A view with one column per day."""
        shape = (len(daily), len(self.days))
        return daily if daily.shape == shape else np.broadcast_to(daily, shape)

    def monthly_sum(self, daily: Floats) -> Floats:
        return np.add.reduceat(self.spread(daily), self.month_starts, axis=1)

    def monthly_mean(self, daily: Floats, *, wanted: bool = True) -> Floats:
        """Waters x months; no columns if it is not wanted."""
        if not wanted:
            return np.empty((len(daily), 0))
        return self.monthly_sum(daily) / np.diff(self.month_starts, append=len(self.days))


@dataclass(frozen=True)
class Attributes:
    """The columns of `Joined.waters` that the engine reads: waters x 1, NaN where not given."""

    lat: Floats
    area: Floats
    counted_share: Floats  # of the area; see engine/counted.py
    elevation: Floats
    depth: Floats
    max_depth: Floats
    full_level: Floats
    intake_depth: Floats
    k600: Floats
    ice_on: Floats
    ice_off: Floats
    salinity: Floats
    chlorophyll: Floats
    total_phosphorus: Floats
    light_extinction: Floats
    soil_carbon: Floats
    year_flooded: Floats
    year_removed: Floats
    outflow: Floats
    discharge: Floats
    length: Floats
    course_length: Floats  # see supply.course_lengths
    width: Floats
    velocity: Floats
    slope: Floats
    effluent: Floats
    is_reach: Floats

    @classmethod
    def of(cls, table: pd.DataFrame) -> "Attributes":
        nothing = np.broadcast_to(np.nan, (len(table), 1))

        def column(name: str) -> Floats:
            values = table[name].to_numpy(float)[:, None] if name in table else nothing
            return nothing if np.isnan(values).all() else values

        return cls(*(column(each.name) for each in fields(cls)))


@dataclass(frozen=True)
class Waters:
    """Some waters, with everything about them as plain arrays."""

    kind: Ints  # position in KINDS
    given: Attributes
    priors: Priors
    samples: Rows
    levels: Rows
    hypsometry: Rows
    discharge: Rows
    weather: dict[str, Gathered]
    areas: Rows = field(default_factory=lambda: Rows.empty(["area"]))  # by year

    def __len__(self) -> int:
        return len(self.kind)

    def are(self, *kinds: Kind) -> Bools:
        return np.array([kind in kinds for kind in KINDS])[self.kind]

    @property
    def running(self) -> Bools:
        """Rivers, and the canals that are reaches of the network."""
        return self.are("river") | (self.given.is_reach[:, 0] == 1)

    def daily_weather(self, variable: str) -> Floats:
        """As the station gives it; NaN where no station does."""
        if variable not in VARIABLES:
            raise KeyError(variable)
        if variable not in self.weather:
            return np.full((len(self), 1), np.nan)
        return self.weather[variable].at_waters()

    def air_temperature(self, variable: str = "air_temperature") -> Floats:
        """The air temperature, or one of its means, at each water's own height."""
        values = self.daily_weather(variable)
        if variable in self.weather:
            values -= LAPSE_RATE * self.weather[variable].rise(self.given.elevation)
        return values

    def take(self, waters: Ints) -> "Waters":
        return replace(
            self,
            kind=self.kind[waters],
            given=_take(self.given, waters),
            priors={key: _take(prior, waters) for key, prior in self.priors.items()},
            samples=self.samples.take(waters),
            levels=self.levels.take(waters),
            hypsometry=self.hypsometry.take(waters),
            discharge=self.discharge.take(waters),
            areas=self.areas.take(waters),
            weather={name: found.take(waters) for name, found in self.weather.items()},
        )


def _take(record: Record, waters: Ints) -> Record:
    def taken(values: Floats) -> Floats:
        is_constant = not values.strides[0] and len(values) >= len(waters)  # as most columns are
        return values[: len(waters)] if is_constant else values.take(waters, axis=0)

    return type(record)(*map(taken, vars(record).values()))
