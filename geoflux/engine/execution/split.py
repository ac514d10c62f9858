"""Cut the waters into blocks that each carry their own data and nothing else."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geoflux._common import Bools, Ints
from geoflux.engine.data import Priors
from geoflux.engine.execution.block import Block
from geoflux.engine.execution.daily_weather import DailyWeather, by_day
from geoflux.engine.needs import weather_variables
from geoflux.engine.rows import Rows, days_since
from geoflux.engine.state.channel import discharge_rows
from geoflux.engine.state.hypsometry import level_tables
from geoflux.engine.state.weather import MEASURED_TERMS
from geoflux.engine.supply import course_lengths
from geoflux.engine.timing.readings import sample_rows
from geoflux.engine.waters import Attributes, Setup, Waters
from geoflux.inputs.data import Weather
from geoflux.inputs.weather.gridded_opening import workers_can_read
from geoflux.inputs.weather.tabulated import StationWeather
from geoflux.spatial.data import Joined
from geoflux.spatial.yearly_areas import reported_areas

_STEPS_PER_BLOCK = 4_000_000  # waters x time steps: tenths of a second of work
_LARGEST_BLOCK = 8192


@dataclass(frozen=True)
class Split:
    """Blocks of waters that lie together. Each is built only when it is asked for."""

    joined: Joined
    setup: Setup
    everything: Waters
    weather: Weather | DailyWeather | None
    chains: dict[str, Ints]
    waters: Ints  # rows of Joined.waters to be computed
    order: Ints  # positions in `waters`, block after block
    size: int
    for_plumes: Bools  # per position in `waters`

    def __len__(self) -> int:
        return -(-len(self.order) // self.size)

    def positions(self, number: int) -> Ints:
        return self.order[number * self.size : (number + 1) * self.size]

    def block(self, number: int) -> Block:
        positions, setup = self.positions(number), self.setup
        if setup.for_plumes and not self.for_plumes[positions].any():
            setup = replace(setup, for_plumes=False)
        rows = self.waters[positions]
        waters, offset = self.everything.take(rows), number * self.size
        weather = self.weather
        if weather is None:
            return Block(setup, offset, waters, None, {})
        chains = {variable: chain[rows] for variable, chain in self.chains.items()}
        used = np.zeros(len(weather.stations) + 1, bool)
        for stations in chains.values():
            used[stations] = True
        used[0] |= not used[:-1].any()  # a block out of every station's reach still needs an axis
        local = np.append(np.cumsum(used[:-1]) - 1, -1)  # -1, for no station, stays -1
        chains = {variable: local[chain] for variable, chain in chains.items()}
        selected = weather.select(np.flatnonzero(used[:-1]))
        return Block(setup, offset, waters, selected, chains)


def split(
    joined: Joined, setup: Setup, priors: Priors, waters: Ints, for_plumes: Bools | None = None
) -> Split:
    """`for_plumes` narrows `setup.for_plumes` down to some of the `waters`."""
    for_plumes = np.ones(len(waters), bool) if for_plumes is None else for_plumes
    weather: Weather | DailyWeather | None = joined.inputs.weather
    links = joined.links
    chains = {name: links.chain(name) for name in weather_variables(joined)} if links else {}
    # A heat flux measured on one lake says nothing about another.
    chains |= {name: chains[name][:, :1] for name in MEASURED_TERMS if name in chains}
    project = joined.inputs.project
    apart = not isinstance(weather, StationWeather) and workers_can_read(project.weather)
    if links and (reduced := by_day(links, chains, setup, apart=apart)):
        weather, chains = reduced
    steps = len(setup.days) * (weather.steps_per_day if weather else 1)
    size = project.compute.block_size
    size = size or _block_size(steps, len(waters), len(weather.stations) if weather else 0, setup)
    everything = _all_waters(joined, setup, priors)
    order = _order(joined, waters, for_plumes)
    return Split(joined, setup, everything, weather, chains, waters, order, size, for_plumes)


def _block_size(steps: int, waters: int, stations: int, setup: Setup) -> int:
    """A block holds every day of its stations, so it can be larger where many waters share one."""
    sharing = 1 if setup.daily_store else np.clip(waters / max(stations, 1) / 8, 1, 4)
    return int(np.clip(sharing * _STEPS_PER_BLOCK // steps, 8, _LARGEST_BLOCK))


def _attributes(joined: Joined) -> Attributes:
    return Attributes.of(joined.waters.assign(course_length=course_lengths(joined)))


def _all_waters(joined: Joined, setup: Setup, priors: Priors) -> Waters:
    start, levels = setup.days[0], joined.levels
    areas = reported_areas(joined)
    return Waters(
        kind=joined.kinds,
        given=joined.once(_attributes),
        priors=priors,
        samples=sample_rows(joined.samples, days_since(start, joined.samples["time"])),
        levels=Rows.from_frame(levels, days_since(start, levels["time"]), ["level", "outflow"]),
        hypsometry=level_tables(joined.hypsometry, levels),
        discharge=discharge_rows(joined.discharge, start),
        weather={},
        areas=Rows.from_frame(areas, areas["year"].to_numpy(float), ["area"]),
    )


def _order(joined: Joined, waters: Ints, last: Bools) -> Ints:
    """Standing waters along a curve through space, then reaches by basin; then the `last` so."""
    table = joined.waters
    column = ((table["lon"].to_numpy()[waters] + 180) / 360 * 4095).astype(np.int64)
    row = ((table["lat"].to_numpy()[waters] + 90) / 360 * 4095).astype(np.int64)
    key = np.zeros(len(waters), np.int64)
    for bit in range(12):  # Morton's Z-order, on cells of about 10 km
        key |= (column >> bit & 1) << 2 * bit | (row >> bit & 1) << 2 * bit + 1
    if joined.network is not None:
        key |= (pd.factorize(table["basin"])[0][waters] + 1) << 24
    return np.argsort(key | last.astype(np.int64) << 62, kind="stable")
