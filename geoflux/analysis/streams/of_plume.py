"""The two criteria that follow a gas, judged in each group of basins by a worker."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from geoflux._common import Bools, Floats
from geoflux.analysis.streams import criteria, plants
from geoflux.analysis.streams.criteria import Verdict
from geoflux.analysis.streams.plants import Causes, Plants
from geoflux.analysis.streams.ranges import Ends
from geoflux.engine.by_month import ByMonth, each_month
from geoflux.engine.plumes.basins import Basins, Group
from geoflux.engine.plumes.plume import Plume
from geoflux.engine.plumes.transport import Transport
from geoflux.inputs.settings import Streams


class Finding(NamedTuple):
    """By one criterion."""

    verdict: Verdict
    plants: Plants
    ends: list[Verdict]  # of the range
    months: Iterator[Verdict]


class _Case(NamedTuple):
    """What to judge a group by. Arrays are per node of its paths."""

    lengths: float
    limit: Floats
    monthly_limits: Floats  # months x nodes; no months unless they are asked for
    unknown: Bools
    ends: list[tuple[Floats, float, Floats]]  # the arguments of Basins.transport


def judge_plume(plume: Plume, limits: Streams, ends: Ends, *, by_month: bool) -> dict[str, Finding]:
    limit = limits.excess * plume.background[plume.paths.water]
    unknown, factors = _unknown_excess(plume, limit), list(ends.of_plume(plume))

    def case(group: Group) -> tuple[_Case]:
        at, water = group.places, group.paths.water
        monthly = limits.excess * plume.monthly_background(water) if by_month else np.empty(0)
        own = [(k[at], oxidation, load[group.outfalls]) for k, oxidation, load in factors]
        return (_Case(limits.decay_lengths, limit[at], monthly, unknown[at], own),)

    months = len(plume.time_share) * by_month
    wholes = {name: _Whole(plume, len(factors), months) for name in ("decay_length", "excess")}
    for group, found in plume.by_basin(_judged, case):
        for whole, (verdicts, per_plant) in zip(wholes.values(), found, strict=True):
            whole.insert(group, verdicts, per_plant)
    return {name: whole.finding() for name, whole in wholes.items()}


def _judged(basins: Basins, case: _Case) -> list[tuple[Floats, Plants]]:
    """By decay length and by excess: (start, end, doubtful) x verdicts x nodes, and the plants.

    The verdicts are those at the ends, that of the period, and those of the months.
    """

    def both(transport: Transport, limit: Floats) -> tuple[Verdict, Verdict]:
        by_decay = criteria.by_decay_length(transport, case.lengths)
        return by_decay, criteria.by_excess(transport, limit, case.unknown)

    pairs = [both(basins.transport(*end), case.limit) for end in case.ends]
    transport = basins.transport()
    pairs.append(both(transport, case.limit))
    per_plant = (
        plants.by_decay_length(transport, case.lengths),
        plants.by_excess(transport, case.limit, pairs[-1][1]),
    )
    pairs += [both(transport.in_month(n), limit) for n, limit in enumerate(case.monthly_limits)]
    return [
        (np.stack([[each.start, each.end, each.doubtful] for each in verdicts], axis=1), found)
        for verdicts, found in zip(zip(*pairs, strict=True), per_plant, strict=True)
    ]


class _Whole:
    """One criterion's finding, put together from those of the groups."""

    def __init__(self, plume: Plume, ends: int, months: int) -> None:
        self._paths = paths = plume.paths
        self._period = np.empty((3, ends + 1, paths.size))
        self._months = [ByMonth(paths.size, months) for _ in range(3)]
        self._alone, self._freed = np.empty((2, len(paths.entry)))
        self._causes: list[tuple[np.ndarray, ...]] = []

    def insert(self, group: Group, verdicts: Floats, found: Plants) -> None:
        count, causes = self._period.shape[1], found.causes
        self._period[..., group.places] = verdicts[:, :count]
        for table, values in zip(self._months, verdicts[:, count:], strict=True):
            table[group.places] = values.T
        self._alone[group.outfalls], self._freed[group.outfalls] = found.alone, found.freed
        self._causes.append(
            (group.outfalls[causes.outfall], group.places[causes.node], causes.weight)
        )

    def finding(self) -> Finding:
        *ends, verdict = map(self._verdict, *self._period)
        causes = Causes(*map(np.concatenate, zip(*self._causes, strict=True)))
        months = map(self._verdict, *map(each_month, self._months))
        return Finding(verdict, Plants(self._alone, self._freed, causes), ends, months)

    def _verdict(self, start: Floats, end: Floats, doubtful: Floats) -> Verdict:
        return Verdict(self._paths, start, end, doubtful > 0)


def _unknown_excess(plume: Plume, limit: Floats) -> Bools:
    """The nodes of the paths where a load, the background or the discharge is unknown."""
    paths = plume.paths
    traced, unknown = (np.bincount(plume.lanes.node, x, paths.size) > 0 for x in plume.reached())
    ungauged = np.isnan(plume.hydrology.monthly.discharge.sum(axis=1)[paths.water])
    return np.asarray(unknown | (traced & (np.isnan(limit) | ungauged)))
