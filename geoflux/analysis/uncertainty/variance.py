"""variance.csv and sample_next.csv: what makes an interval wide, and what would narrow it.

Each source is taken alone, with the others at their estimates, so the shares add up to 1.
"""

from collections import defaultdict

import numpy as np
import pandas as pd

from geoflux._common import Floats, Gas, Ints
from geoflux.analysis.uncertainty.model import Component, Dice, Part
from geoflux.engine.estimate import Estimate
from geoflux.spatial.data import Joined

SUGGESTIONS = 10
SUGGESTION_COLUMNS = [
    "gas",
    "rank",
    "kind",
    "id",
    "area_km2",
    "variance_removed",
    "when",
    "sampled",
]


def variance_tables(
    joined: Joined,
    estimate: Estimate,
    components: list[Component],
    potentials: dict[Gas, float],
    dice: Dice,
) -> dict[str, pd.DataFrame]:
    """Both tables, for each gas and, if there are several, for their sum as `co2e`."""
    totals: dict[str, dict[Gas, float]] = {gas: {gas: 1.0} for gas in potentials}
    if len(potentials) > 1:
        totals["co2e"] = potentials
    sources, suggestions = [], []
    for name, weights in totals.items():
        parts = [
            (component, part, weights[component.gas])
            for component in components
            if component.gas in weights
            for part in component.parts
        ]
        shared = _shared_deviations(parts, dice)
        variances = {(source, "shared"): _trimmed_variance(kg) for source, kg in shared.items()}
        variances |= _own_variances(parts, len(joined.waters))
        total = sum(variances.values())
        sources += [
            (name, source, scope, variance**0.5, variance / total)
            for (source, scope), variance in sorted(variances.items(), key=lambda item: -item[1])
            if variance > 0
        ]
        gains, revisits = _gains(joined, parts, shared, dice), _revisits(joined, parts)
        suggestions += _suggest(joined, estimate, name, weights, gains, revisits, total)
    return {
        "variance.csv": pd.DataFrame(sources, columns=["gas", "source", "scope", "sd_kg", "share"]),
        "sample_next.csv": pd.DataFrame(suggestions, columns=SUGGESTION_COLUMNS),
    }


_Weighted = list[tuple[Component, Part, float]]


def _shared_deviations(parts: _Weighted, dice: Dice) -> dict[str, Floats]:
    """How far each source's shared error moves the total, in each draw."""
    deviations: dict[str, Floats] = defaultdict(lambda: np.zeros(dice.draws))
    for component, part, weight in parts:
        if part.in_time is not None:
            season = dice.normal(f"season {component.gas}")
            deviations["time"] += weight * (part.gross @ part.in_time.shared) * season
        deviations[part.k.source] += weight * part.net.sum() * np.expm1(dice.shared(part.k)[0])
        if part.gross.any():
            terms = np.abs(part.gross) @ part.terms / np.abs(part.gross).sum()
            change = np.expm1((terms @ dice.shared(part.value)).clip(-30, 30))
            deviations[part.value.source] += weight * part.gross.sum() * change
    return deviations


def _trimmed_variance(kg: Floats) -> float:
    """A heavy tail leaves the plain variance to the one or two wildest draws."""
    return float(kg.clip(*np.quantile(kg, [0.005, 0.995])).var())


def _own_variances(parts: _Weighted, count: int) -> dict[tuple[str, str], float]:
    """A water's errors on one stream add up before they are squared."""
    deviations: dict[tuple[str, str], Floats] = defaultdict(lambda: np.zeros(count))
    for component, part, weight in parts:
        spreads = (part.value, part.gross), (part.k, part.net), (part.area, part.net)
        errors = {(each.source, each.stream): each.own.std() * kg for each, kg in spreads}
        if part.in_time is not None:
            errors["time", component.gas] = np.sqrt(np.expm1(part.in_time.own**2)) * part.gross
        for key, kg in errors.items():
            if not kg.any():
                continue
            if part.groups is None:
                deviations[key][part.waters] += weight * kg
            else:
                deviations[key] += np.bincount(part.groups, weight * kg, count)
    variances: dict[tuple[str, str], float] = defaultdict(float)
    for (source, _), kg in deviations.items():
        variances[source, "own"] += float(np.square(kg).sum())
    return variances


def _gains(joined: Joined, parts: _Weighted, shared: dict[str, Floats], dice: Dice) -> Floats:
    """The variance that goes if a water's estimated concentration becomes a measured one."""
    gains = np.zeros(len(joined.waters))
    measurement = joined.inputs.project.uncertainty.measurement_error**2
    for component, part, weight in parts:
        unsampled = part.value.source in ("regression", "updated default", "default")
        if component.pathway != "diffusion" or component.kind == "river" or not unsampled:
            continue
        gross, drawn = weight * part.gross, dice.shared(part.value)
        drawn = drawn - drawn.mean(axis=1, keepdims=True)
        total = shared[part.value.source]
        total = total.clip(*np.quantile(total, [0.005, 0.995]))
        with_total = part.terms @ (drawn @ total) / dice.draws
        alone = np.einsum("ij,ij->i", part.terms @ (drawn @ drawn.T / dice.draws), part.terms)
        own = part.value.own.var() - measurement
        gains[part.waters] += gross**2 * (own - alone) + 2 * gross * with_total
    return gains


def _revisits(joined: Joined, parts: _Weighted) -> tuple[Floats, Ints]:
    """The variance that one more visit to each sampled water would remove, and on which day."""
    gains, most, days = np.zeros((3, len(joined.waters)))
    for _, part, weight in parts:
        if part.in_time is None:
            continue
        own, slope, best_day, share = part.in_time[:4]
        gain = share * (weight * part.gross) ** 2 * np.expm1(own**2 + slope**2)
        gains[part.waters] += gain
        larger = gain > most[part.waters]
        most[part.waters[larger]], days[part.waters[larger]] = gain[larger], best_day[larger]
    return gains, days.astype(int)


def _suggest(
    joined: Joined,
    estimate: Estimate,
    name: str,
    weights: dict[Gas, float],
    first_visits: Floats,
    revisits: tuple[Floats, Ints],
    total: float,
) -> list[tuple]:
    gains, scope = first_visits + revisits[0], joined.inputs.project.project
    useful = np.flatnonzero(gains > 0)
    if len(useful) > SUGGESTIONS:
        useful = useful[gains[useful] >= np.partition(gains[useful], -SUGGESTIONS)[-SUGGESTIONS]]
    best = useful[np.argsort(-gains[useful], kind="stable")[:SUGGESTIONS]]
    sampled = revisits[0][best] > first_visits[best]
    months = np.where(
        sampled,
        scope.days[revisits[1][best]].strftime("%Y-%m"),
        scope.months[_typical_month(estimate, weights, best, scope.month_days)].astype(str),
    )
    kinds, ids, areas = (joined.waters[column].array[best] for column in ("kind", "id", "area"))
    removed = np.minimum(gains[best] / total, 1.0)
    rows = zip(kinds, ids, areas / 1e6, removed, months, sampled, strict=True)
    return [(name, rank, *row) for rank, row in enumerate(rows, start=1)]


def _typical_month(
    estimate: Estimate, weights: dict[Gas, float], waters: Ints, days: Floats
) -> Ints:
    """The month whose rate is nearest that of the average kilogram: it needs least correction."""
    kg = np.zeros((len(waters), len(days)))
    for (gas, pathway), emission in estimate.emissions.items():
        if pathway == "diffusion":
            kg += weights.get(gas, 0.0) * np.abs(np.nan_to_num(emission.monthly[waters]))
    rate = kg / days
    typical = (rate * kg).sum(axis=1) / kg.sum(axis=1).clip(1e-300)
    off = np.abs(rate / typical.clip(1e-300)[:, None] - 1)
    return off.round(9).argmin(axis=1)  # of months that are alike, the first
