"""The tables of influenced length."""

from collections.abc import Iterable
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd

from geoflux.analysis.streams import criteria, plants
from geoflux.analysis.streams.criteria import CRITERIA, Verdict
from geoflux.analysis.streams.of_plume import judge_plume
from geoflux.analysis.streams.plants import Plants
from geoflux.analysis.streams.ranges import Ends
from geoflux.analysis.streams.survey import Survey
from geoflux.engine.by_month import each_month
from geoflux.engine.plumes import OUTFALL_COLUMNS, Plumes
from geoflux.engine.plumes.loads import discharging, effluent_flows
from geoflux.engine.plumes.paths import effluent_paths
from geoflux.engine.plumes.plume import Plume
from geoflux.spatial.data import Joined

_KEYS = ["region", "gas", "criterion"]
_TABLE = [*_KEYS, "total_km", "influenced_km", "unknown_km", "low_km", "high_km"]
_MONTHLY = ["month", *_KEYS, "influenced_km", "unknown_km"]
_LAYER = ["id", "gas", "criterion", "start_m", "end_m", "length_km", "outfalls", "geometry"]
_PER_PLANT = [f"{criterion}_{way}_km" for criterion in CRITERIA for way in ("alone", "freed")]


@dataclass(frozen=True)
class Streams:
    tables: dict[str, pd.DataFrame]  # outfalls, streams, and with [discharge] streams_monthly
    stretches: gpd.GeoDataFrame


@dataclass(frozen=True)
class _Answer:
    """All that one criterion says."""

    table: pd.DataFrame
    stretches: gpd.GeoDataFrame
    plants: Plants
    by_month: list[pd.DataFrame]


def influenced_streams(joined: Joined, plumes: Plumes | None) -> Streams:
    outfalls = plumes.table if plumes else pd.DataFrame(columns=OUTFALL_COLUMNS)
    if plumes is None or joined.network is None:
        outfalls = outfalls.assign(**dict.fromkeys(_PER_PLANT, np.nan))
        tables = {"outfalls": outfalls, "streams": pd.DataFrame(columns=_TABLE)}
        return Streams(tables, gpd.GeoDataFrame(columns=_LAYER, crs=4326))
    judge = _Judge(joined, Survey(joined, joined.network))
    for_all_gases = judge.of_effluent(next(iter(plumes.gases.values())))
    answers = {
        (gas, criterion): answer
        for gas, plume in plumes.gases.items()
        for criterion, answer in (judge.of_gas(plume) | for_all_gases).items()
    }

    def labelled(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
        pairs = zip(answers, tables, strict=True)
        return pd.concat(table.assign(gas=gas, criterion=name) for (gas, name), table in pairs)

    lost = (joined.outfalls["water"].to_numpy() < 0) & discharging(joined)
    for column in _PER_PLANT:
        criterion, way, _ = column.rsplit("_", 2)
        metres = [getattr(answers[gas, criterion].plants, way) for gas in plumes.gases]
        outfalls = outfalls.assign(**{column: np.where(lost, np.nan, metres).ravel() / 1e3})
    table = labelled(answer.table for answer in answers.values()).sort_index(kind="stable")
    tables = {"outfalls": outfalls, "streams": table[_TABLE].reset_index(drop=True)}
    if len(judge.months):
        months = joined.inputs.project.project.months.astype(str)
        table = labelled(
            pd.concat(answer.by_month, keys=months, names=["month", "row"])
            for answer in answers.values()
        )
        tables["streams_monthly"] = table.sort_index(kind="stable").reset_index()[_MONTHLY]
    stretches = labelled(answer.stretches for answer in answers.values())
    return Streams(tables, stretches.reset_index(drop=True)[_LAYER])


class _Judge:
    """Applies the criteria: over the period, at both ends of the range, and by month."""

    def __init__(self, joined: Joined, survey: Survey) -> None:
        self.joined, self.survey, self.ends = joined, survey, Ends(joined)
        self.limits = joined.inputs.project.streams
        self.months = range(len(joined.inputs.project.project.months) * (len(joined.discharge) > 0))

    def of_effluent(self, plume: Plume) -> dict[str, _Answer]:
        """The criteria that hold for every gas, of which `plume` is any one."""
        paths = effluent_paths(self.joined, mix_lakes=False)
        flows = effluent_flows(self.joined)
        discharge, share = plume.hydrology.monthly.discharge, self.limits.dilution
        limit = np.zeros(paths.size)
        for monthly, time_share in zip(
            each_month(discharge, paths.water), plume.time_share, strict=True
        ):
            limit += share * monthly * time_share
        limits = (
            (share * each for each in each_month(discharge, paths.water)) if self.months else ()
        )
        below, per_plant = criteria.below_an_outfall(paths), plants.below_an_outfall(paths, flows)
        return {
            "dilution": self._answer(
                criteria.by_dilution(paths, flows, limit),
                plants.by_dilution(paths, flows, limit, per_plant.causes),
                [criteria.by_dilution(paths, flows * f, limit) for f in self.ends.of_flow()],
                (criteria.by_dilution(paths, flows, each) for each in limits),
            ),
            "any": self._answer(below, per_plant, [], (below for _ in self.months)),
        }

    def of_gas(self, plume: Plume) -> dict[str, _Answer]:
        found = judge_plume(plume, self.limits, self.ends, by_month=len(self.months) > 0)
        return {name: self._answer(*finding) for name, finding in found.items()}

    def _answer(
        self, verdict: Verdict, per_plant: Plants, ends: list[Verdict], months: Iterable[Verdict]
    ) -> _Answer:
        table = self.survey.measure(verdict)
        km = np.array([table["influenced_km"], *map(self.survey.km, ends)])
        table = table.assign(low_km=km.min(axis=0), high_km=km.max(axis=0))
        stretches = self.survey.draw(verdict, per_plant.causes)
        return _Answer(table, stretches, per_plant, list(map(self.survey.measure, months)))
