"""Run the engine, block by block."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from geoflux._common import Floats, Gas, Ints
from geoflux._tasks import results_of
from geoflux.engine.data import Fluxes, Priors
from geoflux.engine.execution.block import HOLDABLE, compute_block
from geoflux.engine.execution.collect import Collected
from geoflux.engine.execution.daily import create_store, drop_unused
from geoflux.engine.execution.split import split
from geoflux.engine.methods import defaults_among, usable_methods
from geoflux.engine.plumes.paths import touched_waters
from geoflux.engine.timing.place import place_samples
from geoflux.engine.waters import Setup
from geoflux.inputs.project import Project
from geoflux.physics.gases import mole_fraction_in_air
from geoflux.spatial.data import Joined


def run_engine(
    joined: Joined,
    priors: Priors | None,
    *,
    waters: Ints | None = None,
    hold: str | None = None,
    only_defaults: bool = False,
    daily_store: Path | None = None,
    advance: Callable[[float], None] | None = None,
) -> Fluxes:
    """Fluxes of these waters (default: all), in their order.

    Of all waters, the monthly state that plumes need is kept only for those that plumes touch.

    `hold` names an input to hold at each water's mean. `advance` is told the share done.
    """
    if hold is not None and hold not in HOLDABLE:
        raise ValueError(f"cannot hold '{hold}': choose from {', '.join(HOLDABLE)}")
    project = joined.inputs.project
    for_plumes = touched_waters(joined) if waters is None else None
    waters = np.arange(len(joined.waters)) if waters is None else np.asarray(waters)
    air = {gas: _mole_fraction(project, gas) for gas in project.project.gases}
    methods = usable_methods(joined)
    if only_defaults:
        methods = {way: defaults_among(names) for way, names in methods.items()}
    settings = (project.project, project.model, dict(project.background), air)
    setup = Setup(*settings, methods, len(joined.outfalls) > 0, hold, daily_store)
    blocks = joined.once(place_samples).into(split(joined, setup, priors or {}, waters, for_plumes))
    if daily_store:
        create_store(setup, joined.waters.iloc[waters[blocks.order]], blocks.size)
    whole = Collected(len(waters), len(setup.month_starts))
    tasks = map(blocks.block, range(len(blocks)))
    for number, part in enumerate(results_of(compute_block, tasks, apart=len(blocks) > 1)):
        whole.insert(part, blocks.positions(number))
        if advance:
            advance((number + 1) / len(blocks))
    fluxes = whole.fluxes()
    if daily_store:
        drop_unused(setup, fluxes.emissions)
    return fluxes


def _mole_fraction(project: Project, gas: Gas) -> Floats:
    years = project.project.days.year.to_numpy()
    given = getattr(project.atmosphere, gas)
    fractions = mole_fraction_in_air(gas, years) if given is None else np.array([given])
    return fractions if np.ptp(fractions) else fractions[:1]
