"""What a water remembers of the air above it, and the temperature and ice that follow.

`remember` does the work that runs along the days, once for each weather station. A constant added
to the air comes through all its series unchanged, so each water then only mixes them by its size
and moves them to its elevation. Temperatures are in degC, and the days run along the last axis.
The coefficients are fitted by fitting/air_memory.py; `fit` takes their place there.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from geoflux._common import Bools, Floats
from geoflux._errors import InputError
from geoflux.physics._arrays import floats, in_place, own, read_values

Fit = Mapping[str, float]
FAST_DAYS, SLOW_DAYS = 7, 50
_WINDOW = 256  # days after which the air is forgotten altogether
LEAD_DAYS = 2 * _WINDOW  # one window for the means, and one for the ice to form


class AirMemory(NamedTuple):
    """Two means of the air, and three frost indices: there is ice while one is below zero."""

    fast: Floats
    slow: Floats
    shallow_frost: Floats
    deep_frost: Floats
    river_frost: Floats


def lake_temperature_and_ice(
    air: ArrayLike, depth: ArrayLike, area: ArrayLike
) -> tuple[Floats, Bools]:
    """Daily surface temperature [degC] and ice of a lake of mean `depth` [m] and `area` [m2].

        T = F + s (S - F),  with s = depth / (depth + 46.5)
        Tw = min(2.05 - 3.04 s - 0.456 log10 A + 1.146 T, 10.5 + 0.644 T), and at least 1.4

    F and S are exponential means of the daily `air` temperature [degC] over 7 and 50 days, and A
    is the area in km2, at least 0.12. A shallow lake freezes when F falls below 2.1 degC, and a
    deep one only when S is below -0.4 degC too; docs/methods/heat-and-ice.md has the whole rule.
    The days run along the last axis: a year or more, without gaps. The time before the first day
    is taken to have been like the first year.

    Range: fresh water; fitted to mean depths from 1.3 to 174 m.
    Source: fitted by fitting/air_memory.py to the ISIMIP3 lakes and to the Global Lake and River
    Ice Phenology Database, with the climate of 1979 to 2013.
    """
    air, depth, area = floats(air), floats(depth)[..., None], floats(area)[..., None]
    if air.ndim == 0 or air.shape[-1] < 365:
        raise InputError("give at least 365 days of air temperature, so that a winter is known")
    memory = remember(np.concatenate([air[..., np.arange(-LEAD_DAYS, 0) % 365], air], axis=-1))
    mixed = memory.fast + slow_share(depth) * (memory.slow - memory.fast)
    excess = deep_share(depth, area) * (memory.deep_frost - memory.shallow_frost)
    return surface_temperature(mixed, depth, area), memory.shallow_frost + excess < 0


def remember(air: Floats) -> AirMemory:
    """For the days after the first LEAD_DAYS of daily air temperature, which has no gaps."""
    fast, slow = recent_mean(air, FAST_DAYS), recent_mean(air, SLOW_DAYS)
    frosts = [each[..., _WINDOW:] for each in (*lake_frosts(fast, slow), river_frost(fast))]
    fast, slow = fast[..., _WINDOW:], slow[..., _WINDOW:]
    # The fitted thresholds describe changing seasons. Air that never changes freezes below zero.
    if (steady := np.ptp(air, axis=-1, keepdims=True) == 0).any():
        fast, slow, *frosts = (np.where(steady, air[..., :1], x) for x in (fast, slow, *frosts))
    return AirMemory(fast, slow, *frosts)


def recent_mean(air: Floats, days: float) -> Floats:
    """An exponential mean: each day it moves 1 / `days` of the way to that day's air.

    It is taken over the last window alone, so it is the same wherever a run starts. The days of
    the first window drop out.
    """
    kept = 1 - 1 / days
    mean = np.divide(np.moveaxis(air, -1, 0), days, order="C")
    for day in range(1, len(mean)):
        mean[day] += kept * mean[day - 1]
    forgotten = kept**_WINDOW
    return np.moveaxis((mean[_WINDOW:] - forgotten * mean[:-_WINDOW]) / (1 - forgotten), 0, -1)


def mid_month_values(means: Floats) -> Floats:
    """Straight lines between these keep the monthly `means`. The first and last month drop out."""
    return 1.25 * means[..., 1:-1] - (means[..., :-2] + means[..., 2:]) / 8


def lake_frosts(fast: Floats, slow: Floats, fit: Fit | None = None) -> Floats:
    """The frost indices of a very shallow and of a very deep lake, stacked.

    The shallow one freezes with the first frost, and the deep one only when the slow mean is low
    too. Both thaw when the frost is over and a blend of the two means is high enough.
    """
    fit = fit or read_values("ice")
    frost, spring = fast - fit["frost"], fast + fit["thaw_slow_share"] * (slow - fast)
    freezing = np.stack([frost, np.maximum(frost, slow - fit["deep_freezes"])])
    thawing = np.stack([spring - fit["shallow_thaws"], spring - fit["deep_thaws"]])
    return _latched(freezing, np.minimum(frost, thawing))


def river_frost(fast: Floats, fit: Fit | None = None) -> Floats:
    fit = fit or read_values("ice")
    return _latched(fast - fit["river_freezes"], fast - fit["river_thaws"])


def _latched(freezing: Floats, thawing: Floats) -> Floats:
    """Goes below zero when `freezing` does, and stays there until `thawing` is above zero."""
    index, thawing = np.moveaxis(freezing, -1, 0).copy(), np.moveaxis(thawing, -1, 0).copy()
    for day in range(1, len(index)):
        index[day] = np.minimum(index[day], np.maximum(index[day - 1], thawing[day]))
    return np.moveaxis(index, 0, -1)


def deep_share(depth: Floats, area: Floats, fit: Fit | None = None) -> Floats:
    """The weight of `deep_frost` against `shallow_frost`, from mean depth [m] and area [m2]."""
    fit = fit or read_values("ice")
    size = depth * (area / 1e6) ** fit["area_exponent"]
    return size / (size + fit["half_depth"])


def slow_share(depth: Floats, fit: Fit | None = None) -> Floats:
    """The weight of the slow mean against the fast one in a lake's temperature."""
    return depth / (depth + (fit or read_values("lake_temperature"))["half_depth"])


def surface_temperature(air: Floats, depth: Floats, area: Floats, fit: Fit | None = None) -> Floats:
    """A lake's temperature, from `air`: the two means mixed by `slow_share`.

    It is the lower of two lines. On the first, a large or deep lake is cooler than a small one.
    The second is the limit that evaporation sets in warm air, whatever the size.
    """
    fit = fit or read_values("lake_temperature")
    decades = np.log10(np.maximum(area, fit["smallest_area"]) / 1e6)
    offset = fit["offset"] + fit["per_share"] * slow_share(depth, fit) + fit["per_decade"] * decades
    line = in_place(np.add, fit["slope"] * air, offset)
    limit = in_place(np.add, fit["warm_slope"] * air, fit["warm_offset"])
    lower = in_place(np.minimum, line, limit)
    return lower.clip(fit["coldest"], np.inf, out=own(lower))  # quicker than np.maximum
