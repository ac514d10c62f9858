import csv
from datetime import date

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
from shapely import MultiPolygon, Point, box

from geoflux.outputs.geopackage import begin_layers
from geoflux.outputs.tables import write_csv


def round_trip(frame, folder):
    write_csv(frame, folder / "table.csv")
    with (folder / "table.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize("dtype", ["str", "object", "category"])
def test_text_stays_text(tmp_path, dtype):
    plain = ["Mjøsa", "0076", "-12", "+1.5e3", "a=b", 'say "a, b"\nagain']
    formulas = ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", "-"]
    frame = pd.DataFrame({"=name": pd.Series([*plain, *formulas, None, ""], dtype=dtype), "n": 1})
    expected = ["'=name", *plain, *(f"'{text}" for text in formulas), "", ""]
    assert [row[0] for row in round_trip(frame, tmp_path)] == expected


def test_numbers_keep_every_digit(tmp_path):
    values = np.random.default_rng(0).normal(size=200) * 10.0 ** np.arange(-100, 100)
    rows = round_trip(pd.DataFrame({"x": values}), tmp_path)
    assert [float(row[0]) for row in rows[1:]] == values.tolist()


def test_missing_is_empty_in_every_type(tmp_path):
    frame = pd.DataFrame(
        {
            "float": [-0.0, np.nan],
            "integer": pd.array([3, None], "Int64"),
            "mixed": [1, "a"],
            "objects": pd.Series([-2.5, None], dtype=object),
            "day": pd.to_datetime(["2020-01-02", None]),
            "date": [date(2020, 1, 2), None],
            "month": pd.PeriodIndex(["2020-01", None], freq="M"),
            "nothing": [None, None],
            "no categories": pd.Categorical([None, None]),
        }
    ).set_axis([7, 3])
    assert round_trip(frame, tmp_path)[1:] == [
        ["0", "3", "1", "-2.5", "2020-01-02", "2020-01-02", "2020-01", "", ""],
        ["", "", "a", "", "", "", "", "", ""],
    ]


def test_a_table_without_rows_keeps_its_header(tmp_path):
    assert round_trip(pd.DataFrame(columns=["id", "kg"]), tmp_path) == [["id", "kg"]]


@pytest.mark.parametrize("name", ["results.gpkg", "at last!.gpkg"])
def test_layers_keep_their_place_values_and_gaps(tmp_path, name):
    shapes = [Point(10, 60), box(11, 60, 12, 61), MultiPolygon([box(0, 0, 1, 1)]), None]
    columns = {
        "id": ["007", "Mjøsa", "=1", "d"],
        "kind": pd.Categorical(["lake", "pond", None, "lake"]),
        "name": [None] * 4,
        "ch4_kg": [1 / 3, np.nan, -2, 0],
    }
    lakes = gpd.GeoDataFrame(columns, geometry=shapes, crs=4326, index=[5, 6, 9, 2])
    path = tmp_path / name
    begin_layers({"old": lakes}, path)()
    begin_layers({"waterbodies": lakes, "regions": lakes[1:3], "none": lakes[:0]}, path)()
    path = path.rename(tmp_path / "plain.gpkg")

    layers = dict(pyogrio.list_layers(path))
    assert layers == {"waterbodies": "Unknown", "regions": "MultiPolygon", "none": "Unknown"}
    back = gpd.read_file(path, layer="waterbodies")
    assert list(back) == list(lakes)
    assert back.crs == lakes.crs
    assert back.geometry.tolist() == shapes
    assert back["id"].tolist() == columns["id"]
    assert back["kind"].isna().tolist() == [False, False, True, False]
    np.testing.assert_array_equal(back["ch4_kg"], columns["ch4_kg"])
    assert pyogrio.read_info(path, layer="waterbodies")["capabilities"]["fast_spatial_filter"]
