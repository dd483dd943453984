import io
from dataclasses import replace

import folium
import numpy as np
import pytest
import shapely
from PIL import Image

from routeplan.core.errors import InputError
from routeplan.core.frame import Frame
from routeplan.maps.page import route_map, save_map
from routeplan.route.findings import CheckReport
from routeplan.route.itinerary import LegLimits
from routeplan.workspace.layers import Layers
from tests.browser import visit
from tests.maps.scenes import FRAME, airfield, coast, harbour, itinerary, traffic
from tests.maps.screen import Screen, centre, matches

ROUTE, LAND, DEEP, SHALLOW, WALL = "#0b3c8c", "#e9e4cd", "#fcfeff", "#b3d6f0", "#c4c6c8"


def rows(page):
    return [row.split("\t") for row in page.locator(".legs tbody tr").all_inner_texts()]


@pytest.mark.parametrize("frame", [FRAME, Frame((179.99, -17.0))], ids=["baltic", "antimeridian"])
def test_a_chart_and_its_route_are_drawn_in_their_places(show, frame):
    route, layers = harbour(frame)
    page = show(route, layers, width=1500, height=700)
    screen = Screen(page, route, frame)
    assert screen.has(ROUTE, 0, -2000)
    assert screen.has(ROUTE, 1000 - 707, 1000 + 707), "the arc of the turn"
    assert not screen.has(ROUTE, 0, 1800), "the corner that the arc cuts"
    assert screen.has(DEEP, 2000, 0) and screen.has(SHALLOW, -1500, 0)
    assert screen.colour(500, -2000).sum() < screen.colour(-500, -2000).sum(), "the corridor"
    page.mouse.move(*screen.place(1500, -1500))
    page.locator(".pointer", has_text="Rock Gull").wait_for()
    assert "Depth 20 m" in page.inner_text(".pointer")
    page.mouse.click(*screen.place(3500, -1000))
    assert "180°, one way" in page.inner_text(".pointer")


def test_the_panel_tells_the_legs_the_verdict_and_the_notice(show):
    page = show(*harbour())
    assert rows(page) == [
        ["1–2", "000°", "2.70", "20.0", "300/600", "08:16"],
        ["2–3", "090°", "1.62", "20.0", "300/600", "08:25"],
    ]
    text = page.inner_text("body")
    for phrase in ("Fails the safety check", "Near Gull", "Mind Gull", "© Gull", "4.32 NM"):
        assert phrase in text
    assert "Safety contour, 6 m" in text
    assert "no substitute for an approved chart system" in text
    page.click(".findings li")
    assert abs(centre(page.locator("main .pin.error")) - centre(page.locator("main"))) < 5


def test_layers_switch_and_base_maps_start_off(show):
    page = show(*harbour(), width=900, height=500)
    for name in ("Forest", "Samples", "Eroded space", "Free space"):
        before = page.locator("main").screenshot()
        page.get_by_label(name).check()
        assert page.locator("main").screenshot() != before
    assert "3 local trees" in page.inner_text(".legend")
    assert not page.get_by_label("Street map").is_checked()


def test_a_phone_shows_the_whole_route_and_scrolls_only_down(show):
    route, layers = harbour()
    page = show(route, layers, width=360, height=700)
    assert all(0 < pin.real < 360 and 0 < pin.imag < 450 for pin in Screen(page, route).pins)
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_names_stay_text(show):
    text = "</script><img src=x>{{7*7}}{% raw `${x}` \\ '\"\u2028<!--"
    route, layers = harbour(text=text)
    page = show(route, layers)
    assert page.title() == page.text_content("h1") == f"To {text}"
    assert text in page.text_content(".findings") and text in page.text_content("footer")
    page.hover("main .pin.start")
    assert text in page.text_content(".tip")
    page.mouse.click(*Screen(page, route).place(1500, -1500))
    assert text in page.text_content(".pointer")
    assert page.locator("img[src=x]").count() == 0


def test_an_image_keeps_its_rows_going_down(show):
    frame = Frame()
    walls = [shapely.box(60, 10, 90, 30)]
    scene = coast(walls, frame, shapely.box(0, 0, 100, 100), kind="obstacle", y_down=True)
    route = itinerary([(5, 5), (95, 95)], frame)
    page = show(route, Layers(scene=scene))
    screen = Screen(page, route, frame)
    start, goal = screen.pins
    assert goal.imag > start.imag and goal.real > start.real
    wall = start + (goal - start).real * complex(75 - 5, 20 - 5) / 90
    assert matches(screen.pixels[round(wall.imag), round(wall.real)], WALL)
    assert "127 px" in page.inner_text(".figures")


def test_a_route_alone_takes_the_short_way_across_the_antimeridian(show):
    frame = Frame((180.0, 50.0))
    route = itinerary([(-9000, 0), (9000, 3000)], frame)
    screen = Screen(show(route, Layers()), route, frame)
    assert screen.pins[1].real > screen.pins[0].real
    assert screen.has(ROUTE, 4500, 2250)


@pytest.mark.parametrize("frame", [Frame((-180.0, 60.0)), Frame()], ids=["degrees", "local"])
def test_a_kde_alone_fills_the_view(show, frame):
    page = show(None, Layers(kde=traffic(np.linspace((-9000, 0), (9000, 0), 500), frame)))
    pixels = np.asarray(Image.open(io.BytesIO(page.locator("main").screenshot())).convert("RGB"))
    warm = (pixels[..., 0].astype(int) - pixels[..., 2] > 50).any(axis=0)
    assert warm.mean() > 0.7


def test_nothing_at_all_and_a_route_that_stays_put_still_open(show):
    assert show(None, Layers()).inner_text("h1") == "Chart"
    assert rows(show(itinerary([(0, 0), (0, 0)]), Layers()))[0][2] == "0.00"


@pytest.mark.parametrize("frame", [FRAME, Frame()], ids=["degrees", "local"])
def test_the_profile_shows_what_is_over_and_under_the_route(show, frame):
    page = show(*airfield(frame))
    profile = page.locator(".profile")
    reference = "above take-off" if frame.georeferenced else "Height (z)"
    for phrase in (reference, "floor 5 m", "ceiling 30 m", "Wall, up to 12 m", "from 25 m up"):
        assert phrase in profile.text_content()
    assert "Tower" not in profile.text_content()
    flight, zone = (
        profile.locator(name).evaluate("path => ['x', 'width'].map(key => path.getBBox()[key])")
        for name in (".flight", ".zone")
    )
    shares = np.array([zone[0] - flight[0], zone[1]]) / flight[1]
    assert shares == pytest.approx([130 / 200, 40 / 200], abs=0.005)


def test_the_profile_follows_the_terrain(show):
    def hill(points):
        return np.where(points[:, 1] > 80, np.nan, 9 * np.exp(-((points[:, 0] / 20) ** 2)))

    route, layers = airfield()
    page = show(route, replace(layers, terrain=hill), width=900, height=600)
    page.get_by_role("button", name="3D").click()
    page.locator(".space p", has_text="above take-off").wait_for()
    # The route runs from 8 m up to 18 m, which gives the profile's scale.
    is_ground = """([share, metres]) => {
        const box = document.querySelector('.flight').getBBox();
        const y = box.y + (18 - metres) * box.height / 10;
        const point = new DOMPoint(box.x + share * box.width, y);
        return document.querySelector('.ground').isPointInFill(point);
    }"""
    places = [(0.5, 8.5), (0.5, 9.5), (0.6, 3), (0.6, 4)]
    assert [page.evaluate(is_ground, place) for place in places] == [True, False, True, False]


@pytest.mark.parametrize(("top", "tall"), [(27, False), (29, True)])
def test_obstacles_that_cannot_be_flown_over_are_told_apart(show, top, tall):
    route, layers = airfield()
    hazards = layers.scene.hazards.assign(kind="obstacle", ceiling=top)
    page = show(route, replace(layers, scene=replace(layers.scene, hazards=hazards)))
    assert ("Too tall" in page.locator(".legend").text_content()) == tall


def test_unknown_ground_and_least_depths_are_shown_to_the_safe_side(show):
    route, layers = airfield()
    page = show(route, replace(layers, terrain=lambda at: np.where(at[:, 0] > 0, np.nan, 0)))
    heights = [page.locator(name).bounding_box()["height"] for name in (".unknown", ".flight")]
    assert heights[0] > 2 * heights[1]
    route, layers = harbour()
    page = show(replace(route, soundings=(LegLimits(least_depth=6.96),) * 2), layers)
    assert all("6.9" in page.locator(name).text_content() for name in (".figures", ".legs"))


def test_the_3d_view_shows_flights_and_route_and_turns(show):
    page = show(*airfield(), width=900, height=600)
    page.get_by_role("button", name="3D").click()
    page.locator(".space p", has_text="above take-off").wait_for()
    canvas = page.locator(".space > canvas")

    def route_pixels():
        page.wait_for_function("c => c.width > c.clientWidth", arg=canvas.element_handle())
        pixels = np.asarray(Image.open(io.BytesIO(canvas.screenshot())).convert("RGB"), int)
        assert (pixels[..., 0] - pixels[..., 2] > 60).sum() > 200, "past flights"
        return matches(pixels, ROUTE)

    before = route_pixels()
    assert before.sum() > 500
    canvas.drag_to(
        canvas, source_position={"x": 100, "y": 200}, target_position={"x": 300, "y": 200}
    )
    assert (route_pixels() != before).sum() > 500


def test_the_largest_inputs_stay_under_five_megabytes(show):
    rng = np.random.default_rng(3)
    angles = np.linspace(0, 2 * np.pi, 100_000)
    radii = 3000 + rng.uniform(0, 400, len(angles))
    island = shapely.Polygon(np.column_stack([np.cos(angles), np.sin(angles)]) * radii[:, None])
    rocks = shapely.points(rng.uniform(-5000, 5000, (12_000, 2)))
    scene = coast([island, *rocks], name=[f"rock {n} <" * 9 for n in range(12_001)])
    route = itinerary([(-4500, -4500), (4500, -4500)], warnings=tuple(map(str, range(9999))))
    track = np.linspace(*route.coordinates, 30_000) + rng.normal(0, 1e-5, (30_000, 2))
    start = route.waypoints[0]
    route = replace(route, waypoints=tuple(replace(start, lon=x, lat=y) for x, y in track))
    layers = Layers(
        scene=scene,
        kde=traffic(rng.uniform(-5000, 5000, (200_000, 2)), radius=10),
        samples=rng.uniform(-5000, 5000, (1_000_000, 2)),
        edges=rng.uniform(-5000, 5000, (500_000, 2, 2)),
        report=CheckReport(min_clearance=0, findings=harbour()[1].report.findings * 5000),
    )
    text = show(route, layers, width=800, height=400).text_content("aside")
    assert "left off this map" in text
    assert "Legs (29,999)" in text and "8,000 of 1,000,000 points" in text
    assert "5,000 errors" in text


def test_the_folium_map_takes_more_layers(browser, tmp_path):
    route, layers = harbour()
    chart = route_map(route, layers)
    folium.CircleMarker((55.0, 10.02), popup="My berth", fill=True).add_to(chart)
    chart.get_root().render()
    chart.save(tmp_path / "more.html")
    with visit(browser, tmp_path / "more.html") as seen:
        seen.page.click("path.leaflet-interactive")
        assert seen.page.inner_text(".leaflet-popup-content") == "My berth"
        assert seen.page.locator("aside").count() == 1
    assert seen.errors + seen.requests == []


def test_degrees_and_local_data_are_not_mixed(tmp_path):
    route = itinerary([(0, 0), (1, 1)], Frame())
    with pytest.raises(InputError, match="no georeference"):
        save_map(route, harbour()[1], tmp_path / "map.html")
    assert not list(tmp_path.iterdir())
