"""Basins that are routed as separate tasks."""

import numpy as np
import pandas as pd
import river_cases as rivers

from geoflux.analysis.streams import influenced_streams
from geoflux.engine import by_month
from geoflux.engine.plumes import basins, losses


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


def test_influenced_lengths_depend_neither_on_the_groups_nor_on_the_months_at_once(monkeypatch):
    """The rivers differ in length, so a search for a crossing takes more steps in some."""
    places = {0: 30, 20: 300, 40: 70}
    reaches = [rivers.reach(f"r{north}", (0, north), (km, north)) for north, km in places.items()]
    outfalls = [
        rivers.outfall(f"{north} {east}", east, north, ch4_load=1e-3 * east, flow=0.5)
        for north in places
        for east in (1, 3)
    ]
    gauged = pd.DataFrame({"id": ["r0"], "time": "2020-07-01", "discharge [m3/s]": 10.0})
    joined = rivers.joined(reaches, outfalls, discharge=gauged)
    k = rivers.K * np.array([1, 2])

    def streams():
        return influenced_streams(joined, rivers.Routed(joined, k=k).plumes)

    together = streams()
    monkeypatch.setattr(basins, "NODES_PER_TASK", 1)
    monkeypatch.setattr(losses, "_VALUES_AT_ONCE", 1)
    monkeypatch.setattr(by_month, "MOST_IN_MEMORY", 0)
    apart = streams()
    excess = together.tables["streams_monthly"].query("criterion == 'excess'")["influenced_km"]
    assert 0 < excess.iloc[1] < excess.iloc[0] < 390  # it ends within the reaches, sooner at high k
    for name, table in together.tables.items():
        pd.testing.assert_frame_equal(apart.tables[name], table, rtol=1e-12, atol=0, obj=name)
    assert apart.stretches["outfalls"].tolist() == together.stretches["outfalls"].tolist()
