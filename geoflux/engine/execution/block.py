"""The engine: a pure function of one block of waters and all the days."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from geoflux._common import DAY, Floats, Gas, Ints
from geoflux._flags import Flags
from geoflux.engine.arrays import daily_mean, mean_known
from geoflux.engine.data import Fluxes, Means, Monthly
from geoflux.engine.execution import daily
from geoflux.engine.execution.collect import Collected
from geoflux.engine.pathways import find_rates
from geoflux.engine.state.air_history import air_history
from geoflux.engine.state.chemistry import (
    Chemistry,
    sampled_chemistry,
    sampled_transfer,
    share_far_from_sample,
    with_open_water,
)
from geoflux.engine.state.conditions import Conditions, find_conditions
from geoflux.engine.state.exchange import GasTerms, gas_terms
from geoflux.engine.state.transfer import Transfer, station_k600
from geoflux.engine.state.weather import MEASURED_TERMS, gather_weather
from geoflux.engine.waters import Setup, Waters
from geoflux.inputs.data import Weather

HOLDABLE = (
    *("wind_speed", "water_temperature", "pressure", "ph", "alkalinity", "concentration"),
    *("area", "discharge"),
)
# Waters x time steps worked on at once: few enough for the arrays to stay in the processor's
# cache, and enough for threads to spend their time outside the interpreter lock.
_STEPS_PER_PART = 250_000


@dataclass(frozen=True)
class Block:
    """Some waters with the weather of their own stations, which has not been read yet."""

    setup: Setup
    offset: int  # of the first water in the daily store
    waters: Waters
    weather: Weather | None
    chains: dict[str, Ints]


def compute_block(block: Block) -> Fluxes:
    # Once a large array has been freed, glibc keeps freed memory at hand. Until then it gives the
    # parts' arrays back to the system each time, and fetching them again doubles the run time.
    np.empty(32_000_000, np.uint8)
    setup, waters = block.setup, block.waters
    result, series = Collected(len(waters)), {}
    for rows, day in conditions_of(block):
        with _daily_arithmetic():
            part, part_series = _compute(day)
        result.insert(part, rows)
        del day  # or its arrays stay in the cache's way while the next part's are made
        for name, values in part_series.items():
            if name not in series:
                series[name] = np.zeros((len(waters), len(setup.days)))
            series[name][rows] = values
    if setup.daily_store:
        daily.write_block(setup, block.offset, series)
    return result.fluxes()


def conditions_of(block: Block) -> Iterator[tuple[Ints, Conditions]]:
    """The block's waters part by part: their positions in it, and their daily state."""
    setup, waters = block.setup, _with_weather(block)
    steps = len(setup.days) * (block.weather.steps_per_day if block.weather else 1)
    for rows in _parts(waters, max(_STEPS_PER_PART // steps, 1), setup.scope.start.year):
        yield rows, _conditions(waters.take(rows), setup)


def _conditions(waters: Waters, setup: Setup) -> Conditions:
    with _daily_arithmetic():
        return with_open_water(find_conditions(waters, setup, Flags(len(waters))))


@contextmanager
def _daily_arithmetic() -> Iterator[None]:
    with np.errstate(invalid="ignore", divide="ignore"):  # what is unknown is NaN
        # With a buffer longer than a year, NumPy copies a water's own value out for each day.
        np.setbufsize(352)  # errstate restores it
        yield


def _with_weather(block: Block) -> Waters:
    if block.weather is None:
        return block.waters
    setup = block.setup
    weather = gather_weather(block.weather, block.chains, len(setup.days))
    if air := weather.get("air_temperature"):
        weather |= air_history(block.weather, block.chains["air_temperature"], air, setup.days)
    return replace(block.waters, weather=weather | station_k600(weather, setup))


def _parts(waters: Waters, size: int, first_year: int) -> Iterator[Ints]:
    """Standing and running water apart, and also the waters that take more work.

    So the arithmetic of a water, down to its rounding, does not depend on its neighbours.
    """
    changes_area = waters.given.year_flooded[:, 0] > first_year
    changes_area |= np.isfinite(waters.given.year_removed[:, 0])
    changes_area[waters.areas.water] = True
    changes_area[waters.levels.water] = changes_area[waters.discharge.water] = True
    group = 4 * waters.running + 2 * changes_area
    group[waters.samples.water] += 1
    # The default is worked out for a whole part if one water in it needs that.
    regressed = [prior.weight == 1 for prior in waters.priors.values() if (prior.weight == 1).any()]
    if regressed:
        group += 8 * ~np.all(regressed, axis=0)
    for number in np.unique(group):
        rows = np.flatnonzero(group == number)
        yield from np.array_split(rows, -(-len(rows) // size))


def _compute(day: Conditions) -> tuple[Fluxes, dict[str, Floats]]:
    setup, chemistry = day.setup, sampled_chemistry(day)
    transfer = sampled_transfer(day, chemistry)
    result = Fluxes({}, {}, _means(day, transfer, chemistry), _monthly(day), day.flags)
    series = _daily_conditions(day, transfer) if setup.daily_store else {}

    def add(gas: Gas, terms: GasTerms) -> None:
        rates = find_rates(day, chemistry, gas, terms)
        result.exchange[gas] = rates["diffusion"].exchange(terms, transfer.modelled)
        for pathway, rate in rates.items():
            result.emissions[gas, pathway] = rate.emission()
            if setup.daily_store and setup.scope.includes(pathway):
                series[f"{gas}_{pathway}"] = rate.daily_kg() * day.waters.given.counted_share
                if pathway == "diffusion":
                    series[f"{gas}_flux"] = rate.flux * (1e3 * DAY)

    terms_of = gas_terms(day, transfer, chemistry)
    for gas in setup.scope.gases:  # one gas's arrays make room for the next's, in the cache too
        add(gas, terms_of(gas))
    return result, series


def _means(day: Conditions, transfer: Transfer, chemistry: Chemistry) -> Means:
    filled = np.full(len(day.waters), np.nan)
    for name, found in day.waters.weather.items():
        if name not in MEASURED_TERMS:
            filled = np.fmax(filled, found.filled[found.row])
    meaning = "on some days its own station lacks a variable; see weather_filled_share"
    day.flags.add("weather_filled", filled > 0, meaning)
    return Means(
        area=day.surface.area.mean(axis=1),
        pressure=mean_known(daily_mean(day.pressure), axis=1),
        wind_speed=mean_known(daily_mean(day.wind_speed), axis=1),
        air_temperature=mean_known(daily_mean(day.air_temperature), axis=1),
        water_temperature=day.open_mean(day.water_temperature),
        k600=day.open_mean(daily_mean(transfer.k600)),
        alkalinity=day.open_mean(chemistry.alkalinity),
        chlorophyll=day.chlorophyll[:, 0],
        retention_time=day.retention_time,
        open_days=day.open_days,
        weather_filled=filled,
        far_from_sample=share_far_from_sample(day, chemistry),
    )


def _monthly(day: Conditions) -> Monthly:
    surface, setup = day.surface, day.setup
    for_plumes = (day.water_temperature, surface.discharge, surface.velocity, surface.depth)
    area = setup.monthly_mean(surface.area, wanted=surface.area.shape[1] > 1)
    return Monthly(
        area, *(setup.monthly_mean(each, wanted=setup.for_plumes) for each in for_plumes)
    )


def _daily_conditions(day: Conditions, transfer: Transfer) -> dict[str, Floats]:
    return {
        "area": day.surface.area * day.waters.given.counted_share / 1e6,
        "ice": 1 - day.open,
        "wind_speed": daily_mean(day.wind_speed),
        "water_temperature": day.water_temperature,
        "k600": daily_mean(transfer.k600) * DAY,
    }
