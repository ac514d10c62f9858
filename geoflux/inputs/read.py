"""The read step: every file of a project, checked and in SI."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar

import geopandas as gpd
import pyarrow
import shapely

from geoflux._errors import InputError, Problem
from geoflux._tasks import begun
from geoflux.inputs.activity import with_one_row_each
from geoflux.inputs.changes import without_dependants
from geoflux.inputs.data import Inputs, Weather
from geoflux.inputs.flooding import read_flooding
from geoflux.inputs.project import ClimateZones, Project
from geoflux.inputs.rasters.data import Raster
from geoflux.inputs.rasters.read import is_raster, read_raster
from geoflux.inputs.sections import Section, read_section, read_what_can_be
from geoflux.inputs.study_area import StudyArea
from geoflux.inputs.totals import CLASSES
from geoflux.inputs.weather.read import is_gridded, read_weather
from geoflux.inputs.window import Window

Read = TypeVar("Read")

_TIED_BY_ID = ("samples", "levels", "hypsometry", "discharge")
_TABLES = ("waterbodies", "rivers", "outfalls", *_TIED_BY_ID, *CLASSES, "regions")
_FOR_SLOPES = 50_000.0  # m beyond the study area, from which heights are smoothed along a river
_SHAPEFILE_PARTS = (".dbf", ".shx", ".prj", ".cpg")


def read_inputs(project: Project) -> Inputs:
    """Raises one InputError that lists the problems of all files."""
    inputs, problems = read_what_can_be_joined(project)
    if problems:
        raise InputError(*problems)
    return inputs


def read_what_can_be_joined(project: Project) -> tuple[Inputs, list[Problem]]:
    """The problems of all files, and the part of the inputs that they leave fit to be joined."""
    problems: list[Problem] = []
    warnings: list[str] = []

    def attempt(read: Callable[..., Read], *arguments: object) -> Read | None:
        try:
            return read(*arguments)
        except InputError as error:
            problems.extend(error.problems)
            return None

    # A grid is only opened here, and its files must stay with this process.
    own_weather = partial(_weather, project)
    read_later = own_weather if is_gridded(project) else begun(own_weather)
    named = [*project.model.covariates, *filter(None, [project.model.survey_weight])]
    read = {"regions": read_what_can_be(project.regions, "regions", warnings)}
    area = attempt(_study_area, project, read["regions"], warnings)
    for name in _TABLES[:-1]:
        # Without its study area, a project may be far too large to load.
        is_lost = project.project.within is not None and area is None
        sources, window = () if is_lost else getattr(project, name), _window(project, area, name)
        read[name] = read_what_can_be(sources, name, warnings, named, window)
    if area is not None:
        area.skipped.update({name: section.skipped for name, section in read.items()})
    problems += [problem for name in _TABLES for problem in read[name].problems]
    tables = {name: section.table for name, section in read.items()}
    tables = without_dependants(tables, {name: each.left_out for name, each in read.items()})
    if not (read["waterbodies"].has_all_files and read["rivers"].has_all_files):
        tables |= {name: tables[name].iloc[:0] for name in _TIED_BY_ID}  # they would seem lost
    weather, remarks, faults = read_later()
    warnings += remarks
    problems += faults
    elevation = attempt(read_raster, project.elevation, warnings) if project.elevation else None
    zones = (
        attempt(_climate_zones, project.climate_zones, warnings) if project.climate_zones else None
    )
    flooding = attempt(read_flooding, project, warnings)
    inputs = Inputs(
        project=project,
        **tables,
        weather=weather,
        elevation=elevation,
        climate_zones=zones,
        files=[] if problems else _files(project),
        warnings=list(dict.fromkeys(warnings)),
        lookalikes=[each for section in read.values() for each in section.lookalikes],
        study_area=area,
        flooding=flooding,
    )
    inputs = with_one_row_each(inputs, problems)
    return inputs, list(dict.fromkeys(problems))


def _weather(project: Project) -> tuple[Weather | None, list[str], list[Problem]]:
    warnings: list[str] = []
    try:
        return read_weather(project, warnings), warnings, []
    except InputError as error:
        return None, warnings, error.problems
    finally:
        pyarrow.default_memory_pool().release_unused()  # or a worker keeps the room of the text


def _study_area(project: Project, regions: Section, warnings: list[str]) -> StudyArea | None:
    within = project.project.within
    if within is None or (within.regions and regions.problems):
        return None
    if within.regions:
        return StudyArea(project.regions[0].label, shapely.union_all(regions.table["geometry"]))
    source, remarks = within.source(), list[str]()
    name = source.label if source.path else "project.within"
    try:
        polygons = read_section([source], "regions", remarks)
    except InputError as error:
        problems = (replace(problem, file=name) for problem in error.problems)
        raise InputError(*problems) from None
    warnings += [remark for remark in remarks if " is merged with " not in remark]
    return StudyArea(name, shapely.union_all(polygons["geometry"]))


def _window(project: Project, area: StudyArea | None, section: str) -> Window | None:
    """Beyond the area matter effluent on its way, slopes, and the water nearest to a point."""
    if area is None or section not in ("waterbodies", "rivers", "outfalls"):
        return None
    assert project.project.within is not None
    margin = 2 * project.model.snap_distance * bool(project.outfalls or project.samples)
    if project.rivers:
        upstream = project.project.within.upstream * bool(project.outfalls)
        margin += max(upstream, _FOR_SLOPES * bool(project.elevation))
    return Window.around(area.outline, margin)


def _climate_zones(source: ClimateZones, warnings: list[str]) -> gpd.GeoDataFrame | Raster:
    if not any(map(is_raster, source.files())):
        recode = {str(code): zone for code, zone in source.codes.items()}
        coded = source.model_copy(update={"recode": {"climate_zone": recode} | source.recode})
        return read_section([coded], "climate_zones", warnings)
    if not source.codes:
        message = 'a raster needs the zone of each value, as in codes = { 1 = "boreal" }.'
        raise InputError(Problem(message, source.label))
    return read_raster(source, warnings)


def _files(project: Project) -> list[Path]:
    """Every file that was read, with the parts of a shapefile."""
    sources = [s for name in (*_TABLES, "stations", "weather") for s in getattr(project, name)]
    sources += filter(None, [project.elevation, project.climate_zones])
    sources += filter(None, [*project.flooding, project.land_cover, project.organic_soil])
    if (within := project.project.within) and within.path:
        sources.append(within.source())
    paths = [path for source in sources for path in source.files()]
    shapefiles = [path for path in paths if path.suffix.lower() == ".shp"]
    parts = [path.with_suffix(suffix) for path in shapefiles for suffix in _SHAPEFILE_PARTS]
    return list(dict.fromkeys(paths + [part for part in parts if part.exists()]))
