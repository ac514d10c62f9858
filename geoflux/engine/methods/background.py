"""Diffusion from the concentration that the user assumes for a kind of water."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from geoflux._common import ATMOSPHERE, GAS_NAMES, KINDS
from geoflux._errors import listed
from geoflux.engine.data import Basis
from geoflux.engine.methods.record import (
    Error,
    Method,
    Rate,
    Task,
    Use,
    through_k,
)
from geoflux.stats.spread import EXACT


def compute(task: Task) -> Iterator[Rate]:
    for kind, background in task.day.setup.background.items():
        waters = task.waters & task.day.waters.are(kind)
        if not waters.any():
            continue
        if (concentration := getattr(background, task.gas)) is not None:
            yield task.by_concentration(waters, np.full((len(waters), 1), concentration))
        elif task.gas == "co2" and background.pco2 is not None:
            yield task.by_concentration(waters, background.pco2 * task.terms.solubility())


def sentence(uses: list[Use]) -> str:
    joined, values = uses[0].joined, []
    for use, (kind, background) in product(uses, joined.inputs.project.background.items()):
        if KINDS.index(kind) not in joined.kinds[use.waters]:
            continue
        if (value := getattr(background, use.gas)) is not None:
            values.append(f"{1e3 * value:.3g} µmol/L {GAS_NAMES[use.gas]} in {kind}s")
        elif background.pco2 is not None:
            values.append(f"{1e6 * background.pco2 / ATMOSPHERE:,.0f} µatm CO₂ in {kind}s")
    return f"For {{count}} of the waters, we assumed {listed(values)}."


DIFFUSION = Method(
    pathway="diffusion",
    basis=Basis.BACKGROUND,
    compute=compute,
    # Nothing is known of how far off an assumption may be, so only k and the area err.
    errors=lambda use: through_k(use, Error(use.waters, use.net, EXACT, k_share=1.0)),
    references=(),
    sentence=sentence,
)
