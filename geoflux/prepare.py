"""Read and join a project, and gather every problem that would stop its run."""

from dataclasses import replace

import pyarrow

from geoflux._errors import InputError
from geoflux.analysis.limits import check_limits, draw_warnings
from geoflux.engine.needs import check_size, missing_inputs
from geoflux.engine.upscaling.predictors import check_predictors
from geoflux.inputs.changes import is_changed, without_changes
from geoflux.inputs.project import Project
from geoflux.spatial.data import Joined
from geoflux.spatial.diagnosis import checked_join
from geoflux.spatial.former_land import former_land


def check_has_water(project: Project) -> None:
    if not (project.waterbodies or project.rivers):
        raise InputError("This needs the daily model, and so [[waterbodies]] or [rivers].")


def read_and_join(project: Project, unchanged: Joined | None = None) -> Joined:
    """`unchanged` is the project without its changes to the outfalls, if that is at hand."""
    check_has_water(project)
    joined = _with_sampled_state(checked_join(project), unchanged)
    if (pool := pyarrow.default_memory_pool()).backend_name != "system":
        pool.release_unused()  # Arrow's own heap would keep the room of the files' text
    problems = missing_inputs(joined)
    trials = (
        lambda: check_size(joined),
        lambda: check_limits(joined),  # which lays out the grid
        lambda: check_predictors(joined),
        lambda: joined.once(former_land),
    )
    for trial in trials:
        try:
            trial()
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    joined.warnings.extend(draw_warnings(project.uncertainty.draws))
    return joined


def _with_sampled_state(joined: Joined, unchanged: Joined | None) -> Joined:
    """The samples hold the effluent of the outfalls as they stand, not that of a scenario.

    Else a smaller load would leave more of each sample as background, and so raise other waters.
    """
    project = joined.inputs.project
    if joined.samples.empty or not any(map(is_changed, project.outfalls)):
        return joined
    if unchanged is None:
        outfalls = tuple(map(without_changes, project.outfalls))
        try:
            unchanged = checked_join(project.model_copy(update={"outfalls": outfalls}))
        except InputError:  # the rows that are left out are faulty
            return joined
    alike = unchanged.waters["id"].equals(joined.waters["id"])
    return replace(joined, as_sampled=unchanged) if alike else joined
