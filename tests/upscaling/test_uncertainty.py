import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import sparse, stats
from upscaling_cases import lake_project

import geoflux
from geoflux.analysis.uncertainty.intervals import draw_regions
from geoflux.analysis.uncertainty.model import Component, Dice, Part
from geoflux.physics.k_model import k_error
from geoflux.stats.spread import Spread, lognormal_factors

EXACT = {"area_error": 0, "measurement_error": 0, "draws": 10_000}


def relative_bounds(table):
    return table[["low_kg", "high_kg"]].to_numpy()[0] / table["emission_kg"].iloc[0]


def survey(**sections):
    rng = np.random.default_rng(0)
    km2 = rng.lognormal(-1, 1.5, 200)
    samples = {"ch4 [umol/L]": km2[:40] ** -0.4 * rng.lognormal(0, 1, 40)}
    return lake_project(km2, samples, **sections)


def test_the_shared_k_error_does_not_average_out():
    project = lake_project(
        np.ones(2000), background={"lake": {"ch4": "1 umol/L"}}, uncertainty=EXACT
    )
    expected = stats.lognorm.interval(0.95, k_error("lake_size")[0])
    assert relative_bounds(geoflux.run(project).totals) == pytest.approx(expected, rel=0.04)


def test_own_errors_average_out_and_a_given_k_has_none():
    project = lake_project(
        np.ones(100),
        columns={"k600 [m/d]": 1.0},
        background={"lake": {"ch4": "1 umol/L"}},
        uncertainty=EXACT | {"area_error": 0.1},
    )
    result = geoflux.run(project)
    assert relative_bounds(result.totals) == pytest.approx([1 - 0.0196, 1 + 0.0196], abs=0.001)
    variance = result.tables["variance"]
    assert variance[["source", "share"]].to_numpy().tolist() == [["area", 1.0]]
    assert variance["sd_kg"][0] == pytest.approx(0.01 * result.totals["emission_kg"][0], rel=0.01)


def test_a_concentration_near_equilibrium_may_be_a_sink():
    settings = {"measurement_error": 0.1, "k_error": False}
    project = lake_project([1.0], {"pco2 [uatm]": [440]}, gas="co2", uncertainty=settings)
    low, high = relative_bounds(geoflux.run(project).totals)
    assert low < 0 < 1 < high


def test_measured_fluxes_carry_no_k_error_into_the_upscaling():
    km2 = np.geomspace(0.1, 10, 12)
    result = geoflux.run(lake_project([*km2, 1], {"ch4_flux [mmol/m2/d]": 1 + np.arange(12) % 3}))
    assert set(result.tables["variance"]["source"]) == {"regression", "measurement", "area"}


@pytest.mark.parametrize(("count", "own_sd", "uptake"), [(5, 1, 0), (900, 1.3, 0), (900, 0.2, 0.9)])
def test_drawing_small_waters_together_agrees_with_drawing_each(count, own_sd, uptake):
    rng, draws = np.random.default_rng(count), 6000
    gross = rng.lognormal(0, 1.5, count)
    net = gross * (1 - uptake * rng.uniform(0.8, 1.2, count))
    terms = np.column_stack([np.ones(count), rng.normal(0, 2, count)])
    in_first = rng.choice([0, 0.3, 1], count)
    shares = np.array([in_first, 1 - in_first])
    shared_sd = own_sd * np.array([0.1, 0.05])
    value = Spread("v", "v", lognormal_factors(own_sd), np.diag(shared_sd**2), np.zeros(2))
    k, area = Spread.lognormal("k", "k", 0.1, 0.5), Spread.lognormal("a", "a", 0, 0.1)
    part = Part(np.arange(count), net, gross, sparse.csc_array(shares), value, terms, k, area)
    bounds, total = draw_regions(
        [Component("lake", "ch4", "diffusion", [part])], 2, Dice(0, 30_000)
    )

    def factor(sd, rows):
        return np.exp(sd * rng.standard_normal((rows, draws), "f4") - sd**2 / 2)

    shared = np.exp(terms @ (shared_sd[:, None] * rng.standard_normal((2, draws))))
    kg = gross[:, None] * (shared * factor(own_sd, count) - 1) + net[:, None]
    kg *= factor(np.hypot(0.5, 0.1), count) * factor(0.1, 1)
    expected = np.quantile([*(shares @ kg), kg.sum(axis=0)], [0.025, 0.975], axis=1).T
    found = np.vstack([bounds[-1], np.quantile(total, [0.025, 0.975])])
    assert (np.abs(found - expected) / np.diff(expected)).max() < 0.08


def test_intervals_depend_on_the_seed_and_not_on_the_blocks():
    first = geoflux.run(survey()).totals
    split = geoflux.run(survey(compute={"block_size": 70})).totals
    reseeded = geoflux.run(survey(uncertainty={"seed": 1})).totals
    pd.testing.assert_frame_equal(first, split, rtol=1e-12)
    assert reseeded["low_kg"][0] != first["low_kg"][0]
    assert relative_bounds(reseeded) == pytest.approx(relative_bounds(first), rel=0.25)


def test_every_estimated_group_has_an_interval_around_it():
    boxes = [shapely.box(9, 49, 10.51, 51), shapely.box(10.51, 49, 11.51, 51)]
    outfalls = pd.DataFrame({"id": ["plant"], "lon": [10.9], "lat": [50.0]})
    project = survey(
        regions=gpd.GeoDataFrame({"id": ["west", "east"]}, geometry=boxes, crs=4326),
        columns={"kind": ["lake"] * 150 + ["reservoir", "canal"] * 25},
        outfalls=outfalls,
        project={"gases": ["ch4", "co2"], "pathways": None},
    )
    result = geoflux.run(project)
    table = pd.concat([result.regions, result.totals])
    assert set(result.regions["pathway"]) >= {"diffusion", "ebullition", "effluent"}
    assert table.eval("low_kg < emission_kg < high_kg").all()
    assert result.tables["variance"].groupby("gas")["share"].sum().tolist() == pytest.approx(
        [1] * 3
    )


def test_the_largest_unsampled_lakes_are_the_ones_to_sample():
    values = np.random.default_rng(0).lognormal(0, 1, 30)
    km2 = np.r_[np.ones(30), np.arange(1, 21)]
    table = geoflux.run(lake_project(km2, {"ch4 [umol/L]": values})).tables["sample_next"]
    assert table["id"].tolist() == [str(number) for number in range(49, 39, -1)]
    assert table["variance_removed"].between(0, 1).all()


def test_of_months_that_are_alike_the_first_is_advised():
    """The weather never changes, so only rounding tells one month from another."""
    lakes = {
        "id": list("abcdefgh"),
        "kind": "lake",
        "lon": 10,
        "lat": 50,
        "area [km2]": range(1, 9),
    }
    project = {
        "project": {"start": "2021-01-01", "end": "2021-12-31", "gases": ["ch4"]},
        "waterbodies": pd.DataFrame(lakes),
        "weather": {"values": {"wind_speed": "3 m/s", "air_temperature": "17 degC"}},
    }
    assert set(geoflux.run(project).tables["sample_next"]["when"]) == {"2021-01"}


def test_no_draws_leave_the_intervals_empty():
    totals = geoflux.run(survey(uncertainty={"draws": 0})).totals
    assert totals[["low_kg", "high_kg"]].isna().all(axis=None)


def test_reservoir_and_winter_pathways_have_intervals():
    columns = {"kind": "reservoir", "depth [m]": 8.0, "max_depth [m]": 20.0, "year_flooded": 2000}
    columns |= {
        "intake_depth [m]": 18.0,
        "outflow [m3/s]": 5.0,
        "ice_on": "12-01",
        "ice_off": "03-15",
    }
    year = {"start": "2020-01-01", "end": "2020-12-31", "pathways": None}
    project = lake_project(
        np.ones(4),
        {"ch4 [umol/L]": [1.0, 2.0]},
        columns=columns,
        project=year,
        model={"reservoirs": "gres", "ice_out": True},
    )
    settings = {"weather.values.shortwave": "150 W/m2"}
    result = geoflux.run(project, settings=settings)
    assert set(result.regions["pathway"]) == {"diffusion", "ebullition", "degassing", "ice_out"}
    assert result.regions.eval("low_kg < emission_kg < high_kg").all()
    assert "G-res" in set(result.tables["variance"]["source"])
