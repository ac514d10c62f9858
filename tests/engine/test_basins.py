"""Basins that are routed as separate tasks."""

import numpy as np
import pandas as pd
import river_cases as rivers

from geoflux.engine.plumes import basins


def test_each_basin_alone_gives_what_all_together_give(monkeypatch):
    reaches = [rivers.reach(f"r{north}", (0, north), (9 + north, north)) for north in (0, 20, 40)]
    load = {"ch4_load": 1e-3, "flow": 1e-6}
    outfalls = [
        rivers.outfall("a", 5, 40, **load),
        rivers.outfall("nowhere", 5, 90, **load),
        rivers.outfall("b", 1, 0, **load),
        rivers.outfall("c", 2, 40, decay_length=3000.0, **load),
        rivers.outfall("d", 3, 20, **load),
    ]
    joined = rivers.joined(reaches, outfalls)
    together = rivers.Routed(joined).plumes
    monkeypatch.setattr(basins, "NODES_PER_TASK", 1)
    apart = rivers.Routed(joined).plumes
    assert len(apart.gases["ch4"].groups) == 3
    pd.testing.assert_frame_equal(apart.table, together.table, rtol=1e-12)
    np.testing.assert_allclose(apart.emissions["ch4"].total, together.emissions["ch4"].total)
    np.testing.assert_allclose(apart.emitted_by_outfall("ch4"), apart.table["emitted_kg"])
