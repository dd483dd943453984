import shutil
from functools import cache

import numpy as np
import pytest

import routeplan as rp
from routeplan.core.errors import InputError, NoRouteError
from routeplan.marine.check.checker import Checker
from routeplan.route.itinerary import Itinerary
from tests.charts.judge import Judge
from tests.charts.voyages import cells_of, random_vessel, sail

judge_of = cache(Judge)


def router_for(data, case, kde=None, **vessel):
    chart = rp.read_chart(*(data / name for name in case["charts"]))
    vessel = {"draught": case["draught_m"], "ukc": 0, "clearance": case["clearance_m"], **vessel}
    return rp.Router(chart, rp.Vessel(**vessel), kde=kde)


@pytest.mark.parametrize("name", ["san-diego", "boston", "chesapeake"])
def test_reference_cases_with_and_without_traffic(data, cases, name):
    case = cases[name]
    tracks = rp.read_tracks(data / "ais" / f"{name.replace('-', '_')}_2020-06-30.csv")
    router = router_for(data, case, kde=rp.build_kde(tracks))
    shortest = router.plan(case["from"], case["to"], follow=0)
    assert 0.999 <= shortest.length / case["shortest_m"] <= 1.02
    assert all(leg.least_depth >= case["draught_m"] for leg in shortest.legs)
    assert router.plan(case["from"], case["to"], nodes=500).length >= shortest.length * 0.999


def test_the_bridge_of_san_diego(data, cases):
    case = cases["san-diego"]
    with pytest.raises(NoRouteError, match=r"32\.69.*bridge.*65\.2 m") as refusal:
        router_for(data, case, air_draught=70).plan(case["from"], case["to"])
    assert refusal.value.status == "unreachable"
    assert router_for(data, case, air_draught=40).plan(case["from"], case["to"]).report.ok


def test_tacoma_without_its_second_update(data, tmp_path):
    without = shutil.ignore_patterns("*.002")
    shutil.copytree(
        data / "enc" / "US5WA22M", tmp_path / "cell", ignore=without, copy_function=shutil.copyfile
    )
    with pytest.raises(InputError, match=r"US5WA22M\.002 is missing"):
        rp.read_chart(tmp_path / "cell" / "US5WA22M.000")


def test_random_voyages_pass_the_second_opinion(data):
    """`python -m benchmarks.voyages` runs many more, over all the cells."""
    rng, cells = np.random.default_rng(0), tuple(cells_of(data, "tacoma"))
    for _ in range(2):
        router = rp.Router(rp.read_chart(*cells), random_vessel(rng))
        assert sail(router, judge_of(cells), rng, 10)[1] == []


def test_the_check_and_the_second_opinion_agree_on_random_legs(data):
    rng, cells = np.random.default_rng(1), tuple(cells_of(data, "tacoma"))
    judge, chart, verdicts = judge_of(cells), rp.read_chart(*cells), []
    checker = Checker(
        chart.scene(rp.Vessel(draught=6, ukc=0, clearance=20, air_draught=30), chart.area())
    )
    for _ in range(100):
        ends = judge.random_position(rng, 3) + rng.normal(0, 0.0008, (2, 2))
        waypoints = tuple(rp.Position(lon=lon, lat=lat) for lon, lat in ends)
        findings = checker.check(Itinerary(waypoints=waypoints)).findings
        safe = all(each.severity != "error" or each.kind == "wrong-way" for each in findings)
        assert safe == (not judge.violations(ends, depth=6, clearance=20, air_draught=30))
        verdicts.append(safe)
    assert 0.2 < np.mean(verdicts) < 0.8


def test_the_kattegat_traffic_on_the_danish_grid(data):
    pytest.importorskip("rasterio")
    pytest.importorskip("roaring_landmask")
    kde = rp.build_kde(rp.read_tracks(data / "ais" / "dma_derived_kattegat_2025-11.parquet"))
    chart = rp.read_chart(data / "bathymetry" / "inner_danish_waters_400m.tif")
    route = rp.Router(chart, rp.Vessel(draught=8, clearance=100), kde=kde).plan(
        (57.3, 11.4), (56.15, 10.35), nodes=500
    )
    assert min(leg.least_depth for leg in route.legs) >= 8.8


@pytest.mark.parametrize(
    ("name", "meaning"),
    [("102US005MIACB252257.h5", "depth"), ("gebco_2020_n56.3_s55.2_w12.2_e13.1.nc", "elevation")],
)
def test_rasters_that_say_their_sign(data, name, meaning):
    pytest.importorskip("rasterio")
    assert rp.read_chart(data / "bathymetry" / name).describe()["sources"][0]["values"] == meaning


def test_the_world_has_the_same_land_as_a_cut_from_it(data):
    pytest.importorskip("roaring_landmask")
    charts = [
        rp.read_chart(each, bbox="9.6,55.4,9.9,55.6")
        for each in ("world", data / "coast" / "little_belt.gpkg")
    ]
    scenes = [chart.scene(rp.Vessel(), chart.area()) for chart in charts]
    world, cut = (scene.hazards.union_all() & scene.limit for scene in scenes)
    assert (world ^ cut).area < 0.01 * cut.area
