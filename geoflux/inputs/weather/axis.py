"""Readings at any times, put on a regular axis.

A cube is stations x days x steps of the day. An axis along which nothing changes may have
length 1. A day of a cube is either whole or all NaN.
"""

from collections.abc import Callable
from math import lcm
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from geoflux._common import Bools, Floats, Ints
from geoflux.physics.air_memory import LEAD_DAYS
from geoflux.physics.gases import vapour_pressure

Times = NDArray[np.datetime64]

SPIN_UP_DAYS = 60
MINUTES_PER_DAY = 1440
_STEPS_PER_DAY = np.array([1, 2, 3, 4, 6, 8, 12, 24, 48, 72, 96, 144, 288])


class WeatherPiece(NamedTuple):
    stations: Ints
    days: slice
    read: Callable[[], Floats]  # stations x days x steps; another process may call it


def steps_per_day(minutes: Floats | float) -> Ints:
    """The regular step nearest to a spacing of readings; daily where that is NaN."""
    wanted = MINUTES_PER_DAY / np.nan_to_num(minutes, nan=MINUTES_PER_DAY)
    borders = np.sqrt(_STEPS_PER_DAY[:-1] * _STEPS_PER_DAY[1:])
    return _STEPS_PER_DAY[np.searchsorted(borders, wanted)]


def following(stamp: np.datetime64) -> np.datetime64:
    """The next day, month or year, whichever the stamp counts in."""
    return (stamp.astype(np.int64) + 1).astype(stamp.dtype)


def calendar_unit(minutes: Floats) -> str | None:
    """The NumPy unit, month or year, of which readings this far apart are the means, if any."""
    if not len(minutes) or minutes.min() < 27 * MINUTES_PER_DAY:
        return None
    return "datetime64[Y]" if minutes.min() >= 364 * MINUTES_PER_DAY else "datetime64[M]"


def days_with_spin_up(period: pd.DatetimeIndex, recorded: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The period, led by those of the 60 days before it that follow the first one recorded."""
    earliest = period[0] - pd.Timedelta(days=SPIN_UP_DAYS)
    before = recorded[(recorded >= earliest) & (recorded < period[0])]
    return pd.date_range(before.min() if len(before) else period[0], period[-1], unit="s")


def history_days(period: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The whole months around the period whose air can bear on its water temperature and ice."""
    first = period[0] - pd.Timedelta(days=LEAD_DAYS + SPIN_UP_DAYS)
    last = period[-1] + pd.DateOffset(years=1) + pd.offsets.MonthEnd(0)
    return pd.date_range(first.replace(day=1), last, unit="s")


def complete_days(cube: Floats, variable: str) -> Floats:
    """Interpolate within the days that are well covered and blank the others, in place."""
    if not np.isnan(cube.min(initial=0)):
        return cube
    known = ~np.isnan(cube)
    partial = known.any(axis=2) & ~known.all(axis=2)
    if partial.any():
        usable = _well_covered(known[partial], variable)
        cube[partial] = np.where(usable[:, None], _interpolated(cube[partial]), np.nan)
    return cube


def on_common_steps(*cubes: Floats) -> list[Floats]:
    """The cubes with steps that broadcast against each other."""
    steps = lcm(*(cube.shape[2] for cube in cubes))
    return [c if c.shape[2] in (1, steps) else c.repeat(steps // c.shape[2], axis=2) for c in cubes]


def with_gaps_from(cube: Floats | None, other: Floats) -> Floats:
    if cube is None:
        return other
    if not np.isnan(cube).any():
        return cube
    cube, other = on_common_steps(cube, other)
    return np.where(np.isnan(cube), other, cube)


def flattened(cube: Floats, stations: int, days: int, steps: int) -> Floats:
    """Stations x (days x steps), as a new array."""
    whole = np.broadcast_to(cube, (stations, days, cube.shape[2]))
    return whole.repeat(steps // cube.shape[2], axis=2).reshape(stations, days * steps)


def daily(cube: Floats, variable: str) -> Floats:
    """Stations x days: the mean, or the extreme that the variable's name asks for."""
    if variable.endswith("_min"):
        return cube.min(axis=2)
    return cube.max(axis=2) if variable.endswith("_max") else cube.mean(axis=2)


def humidity_from(dew_point: Floats, air_temperature: Floats) -> Floats:
    """Relative humidity (0-1) from two cubes."""
    dew_point, air_temperature = on_common_steps(dew_point, air_temperature)
    return np.minimum(vapour_pressure(dew_point) / vapour_pressure(air_temperature), 1)


def _well_covered(known: Bools, variable: str) -> Bools:
    steps = known.shape[1]
    if variable == "shortwave":  # a few hours around noon hold most of the day's sum
        return known.mean(axis=1) >= 7 / 8
    quarter = np.arange(steps) * 4 // steps
    quarters = sum(known[:, quarter == which].any(axis=1).astype(int) for which in range(4))
    return (known.mean(axis=1) >= 0.5) | (quarters >= 3)


def _interpolated(days: Floats) -> Floats:
    """Each row with its gaps bridged by straight lines, and its ends held."""
    steps = days.shape[1]
    step, known = np.arange(steps), ~np.isnan(days)
    before = np.maximum.accumulate(np.where(known, step, -1), axis=1)
    after = np.minimum.accumulate(np.where(known, step, steps)[:, ::-1], axis=1)[:, ::-1]
    before, after = np.where(before < 0, after, before), np.where(after == steps, before, after)
    low, high = np.take_along_axis(days, before, 1), np.take_along_axis(days, after, 1)
    return low + (high - low) * (step - before) / np.maximum(after - before, 1)
