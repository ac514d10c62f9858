"""What the chosen methods need of the inputs, and what they will leave out."""

from geoflux._common import PATHWAYS
from geoflux._errors import InputError, Problem, did_you_mean
from geoflux._flags import Caution
from geoflux.engine.by_month import MOST_IN_MEMORY, check_room
from geoflux.engine.methods import method_of, usable_methods
from geoflux.engine.plumes.paths import touched_waters
from geoflux.engine.state.transfer import OFFERED, TURBULENCE, chosen_model
from geoflux.engine.state.warnings import level_warnings
from geoflux.engine.state.weather import BULK_INPUTS, MEASURED_TERMS
from geoflux.physics.gases import AIR_YEARS
from geoflux.spatial.data import Joined
from geoflux.spatial.gaps import join_gaps

MAX_WATER_MONTHS = 10_000_000_000  # the monthly results wait on disk
MAX_PLUME_MONTHS = 300_000_000  # those below the outfalls of one basin are held in memory


def check_size(joined: Joined) -> None:
    scope = joined.inputs.project.project
    waters, months = len(joined.waters), len(scope.months)
    _check_months(waters, "waters", months, MAX_WATER_MONTHS)
    # A small project is spared the tracing.
    basins = joined.waters["basin"]
    below = basins[touched_waters(joined)] if waters * months > MOST_IN_MEMORY else basins[:0]
    most = int(below.value_counts().to_numpy().max(initial=0))
    _check_months(most, "waters below the outfalls of one basin", months, MAX_PLUME_MONTHS)
    # At least each gas's diffusion; below outfalls also its k and concentration, and the channel.
    gases = len(scope.gases)
    check_room(waters * months, gases + (2 * gases + 4) * len(below) / max(waters, 1))


def _check_months(count: int, what: str, months: int, limit: int) -> None:
    if count * months > limit:
        raise InputError(
            f"{count:,} {what} over {months:,} months make {count * months:,} monthly results; "
            f"the limit is {limit:,}. Split the project by period or region."
        )


def weather_variables(joined: Joined) -> list[str]:
    """Those that the engine will use, of the ones that the weather has."""
    model, weather = joined.inputs.project.model, joined.inputs.weather
    wanted = ["wind_speed", "air_temperature", "pressure"]
    if TURBULENCE.intersection(chosen_model(model, "lake_k").needs):
        wanted += [*BULK_INPUTS, *MEASURED_TERMS]
    for pathway, names in usable_methods(joined).items():
        wanted += [variable for name in names for variable in method_of(pathway, name).weather]
    has = set(weather.variables) if weather else set()
    has |= {"pressure"} if "sea_level_pressure" in has else set()
    return [name for name in dict.fromkeys(wanted) if name in has]


def missing_inputs(joined: Joined) -> list[Problem]:
    """Inputs that a chosen model lacks altogether. Those of single waters are flagged instead."""
    model, problems = joined.inputs.project.model, []
    for setting, offered in OFFERED.items():
        for name in chosen_model(model, setting).needs:
            if name not in offered:
                takes = f"its parameters can be {', '.join(offered)}.{did_you_mean(name, offered)}"
                problems.append(Problem(f"model.{setting} asks for '{name}', but {takes}"))
    standing = joined.inputs.waterbodies
    if joined.inputs.weather and standing["k600"].isna().any():
        lacking = _lacking_for_lake_k(joined)
        if lacking:
            name = model.lake_k if isinstance(model.lake_k, str) else "your own"
            remedy = "Add them to [weather], or choose a model of the wind alone"
            problems.append(Problem(f"lake_k '{name}' needs {', '.join(lacking)}. {remedy}."))
    return problems


def _lacking_for_lake_k(joined: Joined) -> list[str]:
    has = set(weather_variables(joined))
    needs = chosen_model(joined.inputs.project.model, "lake_k").needs
    wanted = {"wind_speed"} & set(needs)
    if "water_friction_velocity" in needs and "air_friction_velocity" not in has:
        wanted.add("wind_speed")
    if "buoyancy_flux" in needs and "effective_heat_flux" not in has:
        wanted.add("shortwave")
        if "sensible_heat" not in has:
            wanted |= {"wind_speed", "air_temperature"}
        if "latent_heat" not in has:
            wanted |= {"wind_speed", "air_temperature", "humidity"}
        if not has & {"net_longwave", "longwave"}:
            wanted |= {"air_temperature", "humidity"}
    return sorted(wanted - has)


def engine_warnings(joined: Joined) -> list[str]:
    project, warnings = joined.inputs.project, join_gaps(joined) + level_warnings(joined)
    scope = project.project
    if joined.inputs.weather is None:
        text = "There is no weather, so most fluxes cannot be estimated. Tier 1 needs none."
        only = "for the inventory alone, set inventory.only = true"
        warnings.append(Caution(f"{text} For the fluxes, add [weather]; {only}.", share=1))
    elif "air_temperature" not in joined.inputs.weather.variables:
        text = (
            "The weather has no air_temperature, so ice is not modelled, and only waters with a "
            "sampled water_temperature get a computed flux. Add the column, or a constant such as "
            'values.air_temperature = "15 degC" under [weather].'
        )
        warnings.append(Caution(text, share=1))
    for gas in scope.gases:
        first, last = AIR_YEARS[gas]
        ends = {f"begins in {first}": scope.start.year < first}
        ends[f"ends in {last}"] = scope.end.year > last
        warnings += [
            f"The record of {gas.upper()} in air {end}, and that year stands in for those beyond. "
            "Give your own values under [atmosphere]."
            for end, beyond in ends.items()
            if beyond and getattr(project.atmosphere, gas) is None
        ]
    if len(joined.outfalls) and not scope.includes("effluent"):
        warnings.append(
            'pathways leaves out "effluent", so outfalls.csv and streams.csv are empty.'
        )
    for pathway in scope.pathways or ():
        lacking = [method_of(pathway, name).lacks(joined) or "" for name in PATHWAYS[pathway]]
        if all(lacking):
            warnings.append(f"The pathway {pathway} is estimated only with {' or '.join(lacking)}.")
    return warnings
