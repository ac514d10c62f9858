"""What each piece of river and each lake does to a load in each month.

Along a reach a load falls as exp(-x / L), with L = V / (b k / D + r). A well-mixed lake divides
it between air, oxidation and outflow as b k A : r A D : Q. Here k is the transfer velocity, r the
oxidation rate, and b the share of added carbon that stays free CO2 (1 for the other gases).
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from geoflux._common import DAY, KINDS, Bools, Floats, Gas, Ints
from geoflux.engine.by_month import WaterMonths
from geoflux.engine.data import Fluxes, Monthly
from geoflux.engine.plumes.paths import Paths
from geoflux.physics.carbonate import co2_share_of_added_dic
from geoflux.physics.hydraulics import channel_at
from geoflux.spatial.data import Joined

_VALUES_AT_ONCE = 50_000
_TINY = 1e-9  # stands for a velocity or depth of zero, where a plume is lost on the spot


@dataclass(frozen=True)
class Losses:
    """Months x nodes of the lanes. The first four are shares of what enters, and add up to 1."""

    emitted: Floats
    oxidised: Floats
    passed: Floats
    untraced: Bools  # k or the channel is unknown: the load's fate cannot be told
    rate: Floats  # 1/m along a reach, 0 in a lake
    pace: Floats  # s/m along a reach
    dilution: Floats  # s/m3: excess concentration per load entering; 0 where unknown


@dataclass(frozen=True)
class Channel:
    """What decides the losses of one gas at some nodes of the lanes."""

    is_lake: Bools
    length: Floats
    decay_length: Floats  # m; NaN where it is computed
    oxidation: float  # 1/s
    # Months x nodes; the first four as `Hydrology.at` gives them.
    flow: Floats
    velocity: Floats
    depth: Floats
    area: Floats  # of the lakes among them
    k: Floats  # m/s
    free: Floats | None  # see free_share


@dataclass(frozen=True)
class Hydrology:
    """The water in the nodes of the paths, month by month."""

    paths: Paths
    seconds: Floats  # in each month
    effluent: Floats  # m3/s through each node, as far as the flows are known
    lake_depth: Floats  # m, per waterbody
    given_outflow: Floats  # m3/s, per waterbody
    monthly: Monthly  # of all waters, as the engine has it

    def at(self, nodes: Ints) -> tuple[Floats, Floats, Floats, Floats]:
        """Months x these nodes: flow, velocity and depth, and the area of the lakes among them.

        The effluent counts towards the flow, which for a lake is its outflow.
        """
        monthly, effluent = self.monthly, self.effluent[nodes]
        water, is_lake = self.paths.water[nodes], self.paths.is_lake[nodes]
        flow, velocity, depth = (
            by_node(each, water) for each in (monthly.discharge, monthly.velocity, monthly.depth)
        )
        short = np.nonzero((effluent > flow) & ~is_lake)  # effluent makes the stream
        grown = channel_at(effluent[short[1]], flow[short], np.nan, depth[short], velocity[short])
        velocity[short], depth[short] = grown.velocity, grown.depth
        lakes = np.flatnonzero(is_lake)
        outlets = self.paths.outlets[water[lakes]]
        has_outlet, given = np.diff(outlets.indptr) > 0, self.given_outflow[water[lakes]]
        draining = np.unique(outlets.indices)
        flow[:, lakes] = (outlets[:, draining] @ monthly.discharge[draining]).T
        depth[:, lakes] = self.lake_depth[water[lakes]]
        flow = np.maximum(flow, effluent)
        flow[:, lakes[~has_outlet]] = np.nan_to_num(given[~has_outlet])
        area = by_node(monthly.area, water[lakes])
        return flow, np.maximum(velocity, _TINY), np.maximum(depth, _TINY), area

    def closed_lakes(self) -> Ints:
        """The waters among the nodes that have no outlet and no given outflow."""
        lakes = self.paths.water[self.paths.is_lake]
        has_outlet = np.diff(self.paths.outlets.indptr)[lakes] > 0
        return lakes[~has_outlet & np.isnan(self.given_outflow[lakes])]


def describe_water(joined: Joined, fluxes: Fluxes, paths: Paths, effluent: Floats) -> Hydrology:
    lakes = joined.waters[: len(joined.inputs.waterbodies)]
    gauged = joined.levels.groupby("water")["outflow"].mean()
    outflow = lakes["outflow"].fillna(gauged).to_numpy(float)
    seconds = joined.inputs.project.project.month_days * DAY
    depth = lakes["depth"].to_numpy(float)
    return Hydrology(paths, seconds, effluent, depth, outflow, fluxes.monthly)


def by_node(monthly: WaterMonths, water: Ints) -> Floats:
    """Months x nodes, from each node's water."""
    return np.ascontiguousarray(monthly[water].T)


def free_share(gas: Gas, joined: Joined, fluxes: Fluxes, water: Ints) -> Floats | None:
    """Months x these waters: the share of added gas that stays gas. None if all of it does."""
    if gas != "co2":
        return None
    alkalinity = fluxes.means.alkalinity[water]
    for kind, background in joined.inputs.project.background.items():
        if background.alkalinity is not None:
            of_kind = joined.kinds[water] == KINDS.index(kind)
            alkalinity[of_kind & np.isnan(alkalinity)] = background.alkalinity
    known = np.flatnonzero(~np.isnan(alkalinity))
    if not len(known):
        return None
    share = np.ones((fluxes.monthly.area.shape[1], len(water)))
    co2 = by_node(fluxes.exchange[gas].monthly_concentration, water[known])
    temperature = by_node(fluxes.monthly.water_temperature, water[known])
    for month, row in enumerate(share):
        row[known] = co2_share_of_added_dic(co2[month], alkalinity[known], temperature[month])
    return np.nan_to_num(share, nan=1.0)


def monthly_losses(channel: Channel, months: slice) -> Losses:
    flow, velocity, depth = (
        channel.flow[months].copy(),
        channel.velocity[months],
        channel.depth[months],
    )
    lakes = np.s_[:, np.flatnonzero(channel.is_lake)]
    area, oxidation = channel.area[months], channel.oxidation
    free = 1.0 if channel.free is None else channel.free[months]
    k = channel.k[months] * free
    to_air = k / depth  # 1/s
    rate = (to_air + oxidation) / velocity
    air_share = np.ones(k.shape)
    if oxidation:
        air_share = to_air / (to_air + oxidation)
    rate[lakes] = 0
    # From here on the lake's terms, all in m3/s.
    escape, burnt = k[lakes] * area, np.nan_to_num(oxidation * area * depth[lakes])
    air_share[lakes] = escape / _nonzero(escape + burnt)
    flow[lakes] += escape + burnt
    lake_loss = np.zeros(k.shape)
    lake_loss[lakes] = (escape + burnt) / _nonzero(flow[lakes])

    length = channel.length
    given = ~np.isnan(channel.decay_length) & (rate != 0)  # under ice, too, nothing is lost
    np.divide(1, channel.decay_length, out=rate, where=given)
    exponent = np.where(length > 0, rate * length, 0)
    lost = lake_loss - np.expm1(-exponent)
    emitted = np.where(lost == 0, 0, lost * air_share)
    untraced = np.isnan(emitted)
    passed = np.exp(-exponent) - lake_loss
    lost[untraced] = emitted[untraced] = passed[untraced] = 0
    dilution = np.divide(free, flow, out=np.zeros(k.shape), where=flow > 0)
    return Losses(emitted, lost - emitted, passed, untraced, rate, 1 / velocity, dilution)


def losses_in_turn(channel: Channel) -> Iterator[tuple[slice, Losses]]:
    """As many months at a time as fit in the processor's cache."""
    months, nodes = channel.k.shape
    step = max(_VALUES_AT_ONCE // max(nodes, 1), 1)
    for start in range(0, months, step):
        yield (some := slice(start, start + step)), monthly_losses(channel, some)


def _nonzero(values: Floats) -> Floats:
    return np.where(values == 0, 1.0, values)
