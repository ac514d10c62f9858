"""The concentration down the rivers that receive most."""

import numpy as np
import pandas as pd

from geoflux._common import Ints
from geoflux.engine.plumes.basins import FATES
from geoflux.engine.plumes.plume import Plume
from geoflux.spatial.data import Joined
from geoflux.spatial.network.graph import least_in_groups

COLUMNS = ["gas", "river", "distance_km", "concentration_umol_l", "background_umol_l", "outfall"]
_SHOWN = 5  # decay lengths,
_SHORTEST, _LONGEST = 10_000.0, 200_000.0  # but within these metres
_POINTS = 300


def river_profiles(joined: Joined, plume: Plume, count: int) -> pd.DataFrame:
    """Period means below the `count` outfalls that emit most, each on a course of its own."""
    courses = _courses(plume, count)
    if not courses:
        return pd.DataFrame(columns=COLUMNS)
    paths, outfalls = plume.paths, joined.outfalls
    names = outfalls["name"].astype(object).fillna(outfalls["id"]).astype(str).to_numpy()
    entering = pd.Series(names).groupby(paths.entry).first()
    parts = []
    for outfall, nodes in courses.items():
        length = paths.length[nodes]
        points = np.ceil(length / max(length.sum(), 1) * _POINTS).astype(int) + 1
        offset = np.concatenate(
            [np.linspace(0, *pair) for pair in zip(length, points, strict=True)]
        )
        distance = np.repeat(np.cumsum(length) - length, points) + offset
        part = {"node": np.repeat(nodes, points), "offset": offset, "distance_km": distance / 1e3}
        parts.append(pd.DataFrame(part).assign(river=f"below {names[outfall]}"))
    table = pd.concat(parts, ignore_index=True)
    node = table["node"].to_numpy()
    background = plume.background[paths.water[node]]
    excess = plume.curves(node).at(table["offset"].to_numpy())
    return table.assign(
        gas=plume.gas,
        concentration_umol_l=(background + excess) * 1e3,
        background_umol_l=background * 1e3,
        outfall=table["node"].map(entering).where(table["offset"] == 0),
    )[COLUMNS]


def _courses(plume: Plume, count: int) -> dict[int, Ints]:
    """The nodes below each chosen outfall, along the main channel."""
    paths, emitted = plume.paths, plume.fates[:, FATES.index("emitted")]
    main = least_in_groups(paths.source, -paths.share)
    following = np.full(paths.size, -1)
    following[paths.source[main]] = paths.target[main]
    courses: dict[int, Ints] = {}
    shown = np.zeros(paths.size, bool)
    for outfall in np.argsort(-emitted):
        node = paths.entry[outfall]
        if len(courses) == count or not emitted[outfall] > 0:
            break
        if shown[node] or paths.is_lake[node]:
            continue
        rate = np.fmax(plume.mean_rate[plume.lanes.entry[outfall]], _SHOWN / _LONGEST)
        nodes, left = [], max(_SHOWN / rate, _SHORTEST)
        while node >= 0 and left > 0:
            nodes.append(node)
            left, node = left - paths.length[node], following[node]
        courses[int(outfall)], shown[nodes] = np.array(nodes), True
    return courses
