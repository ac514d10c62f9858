"""What the read step hands on."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

import geopandas as gpd
import pandas as pd

from geoflux._common import Bools, Floats, Ints
from geoflux.inputs.flooding import Flooding
from geoflux.inputs.lookalikes import Lookalike
from geoflux.inputs.project import Project
from geoflux.inputs.rasters.data import Raster
from geoflux.inputs.study_area import StudyArea
from geoflux.inputs.weather.axis import WeatherPiece


class Weather(Protocol):
    """Weather at stations or grid cells, in SI, on a regular time axis.

    Variables: wind_speed (at 10 m), air_temperature, pressure (at the station's elevation),
    sea_level_pressure, humidity, shortwave, longwave, cloud_fraction, precipitation, and where
    they were measured sensible_heat, latent_heat, net_longwave, effective_heat_flux and
    air_friction_velocity.
    """

    @property
    def stations(self) -> pd.DataFrame:
        """id, lon, lat, elevation. Weather that holds everywhere is one row with no position."""

    @property
    def days(self) -> pd.DatetimeIndex:
        """The project's days, after some days of spin-up that bridge gaps in the air."""

    @property
    def steps_per_day(self) -> int: ...

    @property
    def variables(self) -> frozenset[str]:
        """The variables that some station has."""

    def available(self, variable: str, days: pd.DatetimeIndex | None = None) -> Bools:
        """Whether there is a value: stations x days, or stations x 1 if all days are alike.

        With `days`, it is for those of them that the record spans.
        """

    def select(self, stations: Ints) -> "Weather":
        """These stations alone, in this order: small, picklable, and not yet read from disk."""

    def load(self, variable: str) -> Floats:
        """Stations x (days x steps_per_day), NaN where missing."""

    def pieces(self, variable: str, days: pd.DatetimeIndex) -> Iterator[WeatherPiece]:
        """All steps of these days, in pieces that are small and cheap to read.

        What is in no piece is missing.
        """

    def record(self, variable: str, days: pd.DatetimeIndex | None = None) -> pd.DataFrame:
        """Daily means over the whole record, or over `days`: days x stations.

        Also takes air_temperature_min and air_temperature_max. NaN where missing.
        """


@dataclass(frozen=True)
class Inputs:
    """Checked tables in SI with temperatures in degC.

    Each has a RangeIndex, every column of its section (NaN where not given), and `source_file`
    and `source_row` for messages. An absent section is an empty table. Ids are text. Geometry is
    valid, 2D, in EPSG:4326 within +-180 degrees, and split where it crosses that meridian.
    """

    project: Project
    waterbodies: gpd.GeoDataFrame
    rivers: gpd.GeoDataFrame
    outfalls: gpd.GeoDataFrame
    samples: gpd.GeoDataFrame
    levels: pd.DataFrame
    hypsometry: pd.DataFrame
    discharge: pd.DataFrame
    regions: gpd.GeoDataFrame
    weather: Weather | None
    elevation: Raster | None
    climate_zones: gpd.GeoDataFrame | Raster | None  # polygons, or a raster of codes
    files: list[Path]
    warnings: list[str]
    lookalikes: list[Lookalike] = field(default_factory=list)  # each is among the warnings too
    study_area: StudyArea | None = None
    flooding: Flooding | None = None  # None unless net emissions are asked for
    area_totals: pd.DataFrame = field(default_factory=pd.DataFrame)  # one row for each series
    wastewater_totals: pd.DataFrame = field(default_factory=pd.DataFrame)
    # By section, the rows that have a year, of which the tables above keep one for each id.
    reports: dict[str, pd.DataFrame] = field(default_factory=dict)
