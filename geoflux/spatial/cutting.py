"""The inputs without what the study area does not need.

Outside the area only the waters stay that carry effluent into it, or take that of its outfalls.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely

from geoflux._common import Bools, Ints
from geoflux._errors import first_few, number_of
from geoflux.inputs.data import Inputs
from geoflux.inputs.study_area import StudyArea
from geoflux.inputs.unmatched import first_place
from geoflux.spatial.data import Joined
from geoflux.spatial.effluent import outfall_flows
from geoflux.spatial.network import Network, build_network
from geoflux.spatial.network.graph import Graph
from geoflux.spatial.outlines import measured
from geoflux.spatial.receivers import find_receivers

_TIED_BY_ID = ("samples", "levels", "hypsometry", "discharge")


@dataclass(frozen=True)
class _Kept:
    waterbodies: Bools
    rivers: Bools
    outfalls: Bools


def cut_to_study_area(inputs: Inputs, warnings: list[str]) -> Inputs:
    """Its `study_area.skipped` then counts all that was cut. Raises InputError."""
    area = inputs.study_area
    if area is None:
        return inputs
    shapely.prepare(area.outline)
    tables = {name: getattr(inputs, name) for name in _Kept.__annotations__}
    kept = _Kept(*(_meets(area, table) for table in tables.values()))
    has_map = inputs.project.waterbodies or inputs.project.rivers
    if has_map and not (kept.waterbodies.any() or kept.rivers.any()):
        raise area.holds_no_water()
    if len(inputs.outfalls) or (len(inputs.rivers) and inputs.elevation):
        wide, network = _rough_join(inputs)
        kept = _with_ways_of_effluent(wide, network, kept)
        if network is not None and inputs.elevation:
            tables["rivers"] = _with_slopes(inputs.rivers, network)
    rows = vars(kept)
    cut = {name: table[rows[name]].reset_index(drop=True) for name, table in tables.items()}
    for name in _TIED_BY_ID:
        cut[name] = _about_kept_waters(getattr(inputs, name), inputs, kept, warnings)
    counts = {n: area.skipped.get(n, 0) + len(getattr(inputs, n)) - len(cut[n]) for n in cut}
    return replace(inputs, **cut, study_area=replace(area, skipped=counts))


def what_was_cut(joined: Joined) -> str:
    area, border, share = joined.inputs.study_area, joined.border, joined.counted_share
    assert area is not None and border is not None
    cut = [f"{count:,} of [{section}]" for section, count in area.skipped.items() if count]
    parts = [f"rows left out as outside: {', '.join(cut) or 'none'}"]
    if partly := ((share > 0) & (share < 1)).sum():
        parts.append(f"{number_of(partly, 'water')} on the border, counted by the share inside")
    if foreign := (~border.outfalls).sum():
        parts.append(f"{number_of(foreign, 'outfall')} outside, in plumes but not in the inventory")
    if carriers := (share == 0).sum():
        parts.append(f"{number_of(carriers, 'water')} outside, only to carry plumes")
    return "; ".join(parts)


def _meets(area: StudyArea, table: pd.DataFrame) -> Bools:
    """To touch the border from outside is not enough, except for a point."""
    shapes = table["geometry"].to_numpy()
    meets = shapely.contains_properly(area.outline, shapes)
    edge = np.flatnonzero(~meets)
    edge = edge[shapely.intersects(area.outline, shapes[edge])]
    meets[edge] = True
    edge = edge[shapely.get_dimensions(shapes[edge]) > 0]
    common = shapely.intersection(shapes[edge], area.outline)
    size = np.where(
        shapely.get_dimensions(shapes[edge]) == 2, shapely.area(common), shapely.length(common)
    )
    meets[edge] = size > 0
    return meets


def _rough_join(inputs: Inputs) -> tuple[Inputs, Network | None]:
    """The network of all that was read. Its warnings would be about other people's waters."""
    wide, tolerance = (
        replace(inputs, waterbodies=measured(inputs, [])),
        inputs.project.model.line_tolerance,
    )
    if inputs.rivers.empty:
        return wide, None
    return wide, build_network(
        inputs.rivers, wide.waterbodies, inputs.elevation, tolerance=tolerance
    )


def _with_slopes(rivers: pd.DataFrame, network: Network) -> pd.DataFrame:
    """Heights are smoothed along whole rivers, so slopes are found before these are cut."""
    slope = np.full(len(rivers), np.nan)
    from_dem = network.flags.rows.get("slope_from_dem", False)
    slope[network.rows] = np.where(from_dem, network.reaches["slope"], np.nan)
    return rivers.assign(slope_in_dem=slope)


def _with_ways_of_effluent(inputs: Inputs, network: Network | None, inside: _Kept) -> _Kept:
    lakes = inputs.waterbodies
    row_of_water = np.arange(len(lakes))
    if network is not None:
        row_of_water = np.r_[row_of_water, len(lakes) + network.rows]
    names = pd.DataFrame(
        {"id": _ids(inputs).array[row_of_water], "water": range(len(row_of_water))}
    )
    flow = outfall_flows(inputs.outfalls, inputs.project)
    outfalls, _ = find_receivers(inputs, network, names, flow, [])
    receiver = outfalls["water"].to_numpy(int)
    rows = np.r_[inside.waterbodies, inside.rivers]

    graph = _flows(network, len(lakes), len(row_of_water))
    arrives = Graph(graph.size, graph.target, graph.source).below(rows[row_of_water])
    stays = inside.outfalls | np.append(arrives, False)[receiver]
    receivers = receiver[stays & (receiver >= 0)]
    rows[row_of_water[graph.below(receivers) & arrives]] = rows[row_of_water[receivers]] = True
    return _Kept(rows[: len(lakes)], rows[len(lakes) :], stays)


def _flows(network: Network | None, lakes: int, size: int) -> Graph:
    """Which water flows into which. A reach through a lake both feeds and drains it."""
    if network is None:
        return Graph(size, np.empty(0, int), np.empty(0, int))
    water: Ints = lakes + network.segments.reach
    within, shores = network.pieces[network.pieces["lake"] >= 0], network.shores
    feeding = pd.concat([within, shores[~shores["is_head"]]])[["segment", "lake"]].to_numpy(int)
    draining = pd.concat([within, shores[shores["is_head"]]])[["segment", "lake"]].to_numpy(int)
    source = np.r_[water[network.links.source], water[feeding[:, 0]], draining[:, 1]]
    target = np.r_[water[network.links.target], feeding[:, 1], water[draining[:, 0]]]
    return Graph(size, source, target)


def _ids(inputs: Inputs) -> pd.Series:
    return pd.concat([inputs.waterbodies["id"], inputs.rivers["id"]], ignore_index=True)


def _about_kept_waters(
    table: pd.DataFrame, inputs: Inputs, kept: _Kept, warnings: list[str]
) -> pd.DataFrame:
    """The rows that name a water that stays, or that name none and lie nearest to one."""
    if table.empty:
        return table
    assert inputs.study_area is not None
    stays, known = np.r_[kept.waterbodies, kept.rivers], _ids(inputs).str.lstrip("0")
    ids = table["id"].str.lstrip("0")
    keep, unknown = ids.isin(known[stays]).to_numpy(copy=True), ~ids.isin(known).to_numpy()
    if "geometry" in table and (placed := unknown & table["geometry"].notna().to_numpy()).any():
        waters = np.r_[inputs.waterbodies.geometry.to_numpy(), inputs.rivers.geometry.to_numpy()]
        points = table["geometry"].to_numpy()[placed]
        nearest = shapely.STRtree(waters).nearest(points)
        is_near = shapely.intersects(inputs.study_area.outline, points)
        is_near |= shapely.dwithin(waters[nearest], points, 0.02)
        keep[placed], unknown[placed] = stays[nearest] & is_near, False
    if not any(inputs.study_area.skipped.values()):
        keep |= unknown  # they name no water at all, which the join reports
    elif unknown.any():
        names = first_few([f"'{name}'" for name in table["id"][unknown].unique()], 5)
        text = (
            f"{first_place(table[unknown])[0]}: left out {unknown.sum():,} rows that name no water "
            f"in or near the study area: {names}. If one of these lies inside, correct its id."
        )
        warnings.append(text)
    return table[keep].reset_index(drop=True)
