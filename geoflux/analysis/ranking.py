"""Warnings, merged across gases and ranked by how much of the result each touches."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from geoflux._common import GASES, Bools, Floats
from geoflux._errors import listed
from geoflux._flags import Caution
from geoflux.analysis.gwp import gwp
from geoflux.engine.estimate import Estimate
from geoflux.inputs.project import is_inventory_only
from geoflux.spatial.data import Joined

UNKNOWN_SHARE = 0.02  # a warning of unknown reach ranks as if it touched this much
_GAS = re.compile(rf"\b({'|'.join(GASES)})\b", re.IGNORECASE)


@dataclass(frozen=True)
class Ranked:
    text: str
    share: float  # NaN if unknown


def rank(warnings: Iterable[str], joined: Joined, estimate: Estimate | None) -> list[Ranked]:
    """The weightiest first. Without an estimate, waters weigh by their area."""
    scales, alike = _Scales(joined, estimate), defaultdict(list)
    for text in dict.fromkeys(warnings):
        alike[_GAS.sub("\0", text) if len(_GAS.findall(text)) == 1 else text].append(text)
    ranked = []
    for texts in alike.values():
        merged = (
            _GAS.sub(listed(_GAS.findall(" ".join(texts))), texts[0]) if texts[1:] else texts[0]
        )
        ranked.append(Ranked(str(merged), min(sum(map(scales.share, texts)), 1.0)))
    project = joined.inputs.project
    wanted = "inventory" in project.model_fields_set or is_inventory_only(project)

    def order(each: Ranked) -> tuple[bool, float]:
        aside = each.text.startswith("Inventory") and not wanted
        return aside, -(UNKNOWN_SHARE if np.isnan(each.share) else each.share)

    return sorted(ranked, key=order)


@dataclass
class _Scales:
    joined: Joined
    estimate: Estimate | None

    def share(self, warning: str) -> float:
        """Of the CO2e, uptake counted as emission; for waters that have none, of the area."""
        if not isinstance(warning, Caution):
            return np.nan
        if warning.share is not None:
            return warning.share
        if warning.outfalls is not None:
            return self._of_outfalls(warning)
        waters = _among(self.joined.waters["id"], warning.waters)
        if self.estimate is None:
            return self._of_area(waters) if warning.waters is not None else np.nan
        touched, left_out = 0.0, np.zeros(len(waters), bool)
        for (gas, pathway), shares in self._shares.items():
            if warning.gas in (None, gas) and warning.pathway in (None, pathway):
                touched += np.nansum(shares[waters])
                left_out |= waters & ~(np.abs(shares) > 0) & (pathway == "diffusion")
        return max(touched, self._of_area(left_out) / (len(GASES) if warning.gas else 1))

    @cached_property
    def _shares(self) -> dict[tuple[str, str], Floats]:
        emissions = self.estimate.emissions if self.estimate else {}
        co2e = {key: np.abs(each.total) * self._gwp(key[0]) for key, each in emissions.items()}
        whole = sum(map(np.nansum, co2e.values())) or 1.0
        return {key: values / whole for key, values in co2e.items()}

    def _gwp(self, gas: str) -> float:
        return gwp(self.joined.inputs.project.model.gwp, gas)

    def _of_area(self, waters: Bools) -> float:
        """A water of unknown area counts as an average one."""
        areas = self.joined.waters["area"].astype(float)
        areas = areas.fillna(areas.mean() if areas.count() else 1.0).to_numpy()
        return float(areas[waters].sum() / (areas.sum() or 1.0))

    def _of_outfalls(self, warning: Caution) -> float:
        plumes = self.estimate.plumes if self.estimate else None
        if plumes is None:
            return np.nan
        outfalls, share = _among(self.joined.outfalls["id"], warning.outfalls), 0.0
        for gas in plumes.emissions:
            if warning.gas in (None, gas) and (gas, "effluent") in self._shares:
                kg = np.abs(np.nan_to_num(plumes.emitted_by_outfall(gas)))
                part = kg[outfalls].sum() / (kg.sum() or 1.0)
                share += part * np.nansum(self._shares[gas, "effluent"])
        return share


def _among(ids: pd.Series, chosen: Iterable[str] | None) -> Bools:
    if chosen is None:
        return np.ones(len(ids), bool)
    # Series.isin would turn each of a million ids into a Python object.
    own, some = (pa.array(pd.array(each, "str")) for each in (ids, chosen))
    return np.asarray(pc.is_in(own, some))
