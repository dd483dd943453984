from contextlib import contextmanager

import gpxpy
import pytest
import shapely

from tests.browser import chromium, visit
from tests.maps.screen import centre
from tests.service import harness
from tests.service.harness import ISLAND, strait


@contextmanager
def serving(router, token=None):
    with harness.serving(router, token=token) as client:
        yield str(client.base_url.join("/"))


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture(scope="module")
def address(browser, router):
    with serving(router) as running:
        yield running


def spot(page, right, down):
    """A place on the screen, in pixels from the middle of the map."""
    middle = centre(page.locator("main"))
    return middle.real + right, middle.imag + down


def click(page, *places):
    for place in places:
        page.mouse.click(*spot(page, *place))


def downloaded(page):
    page.locator(".verdict.passed, .verdict.partial").wait_for()
    page.get_by_label("Format").select_option("gpx")
    with page.expect_download() as download:
        page.get_by_role("button", name="Download").click()
    assert download.value.suggested_filename == "route.gpx"
    points = gpxpy.parse(download.value.path().read_text()).routes[0].points
    assert page.locator(".legs tbody tr").count() == len(points) - 1
    assert "NaN" not in page.inner_text("aside")
    return shapely.LineString([(point.longitude, point.latitude) for point in points])


def test_two_clicks_give_a_route_to_download(browser, address):
    with visit(browser, address) as seen:
        page = seen.page
        click(page, (-300, 20), (300, 20))
        route = downloaded(page)
        assert route.bounds[0] < 10.04 and route.bounds[2] > 10.06
        assert not route.intersects(ISLAND) and route.bounds[1] < 55.015
        assert page.locator("main .pin.turn").count() == len(route.coords) - 2
        start = [float(part) for part in page.get_by_label("Start").input_value().split(",")]
        assert route.coords[0] == pytest.approx(start[::-1], abs=1e-6)
    assert seen.errors == []
    assert set(seen.requests) == {address + "plan"}


def test_an_area_to_avoid_turns_the_route_until_it_is_removed(browser, address):
    with visit(browser, address) as seen:
        page = seen.page
        click(page, (-300, 20), (300, 20))
        page.get_by_role("button", name="Draw an area").click()
        click(page, (-30, 100), (30, 100), (30, 390), (-30, 390), (-30, 100))
        assert downloaded(page).bounds[3] > 55.035
        page.locator(".pin.corner").click()
        assert downloaded(page).bounds[1] < 55.015
    assert seen.errors == []


def test_an_end_on_land_gives_the_reason_and_can_be_dragged_off(browser, address):
    with visit(browser, address) as seen:
        page = seen.page
        click(page, (0, 0), (300, 20))
        assert "land" in page.get_by_role("alert").inner_text()
        assert not page.get_by_role("button", name="Download").is_visible()
        page.mouse.move(*spot(page, 0, 0))
        page.mouse.down()
        page.mouse.move(*spot(page, 300, -200), steps=3)
        page.mouse.up()
        assert len(downloaded(page).coords) == 2


def test_the_browser_asks_for_the_token_and_then_plans(browser, router):
    login = {"username": "", "password": "sesame"}
    with (
        serving(router, "sesame") as address,
        visit(browser, address, http_credentials=login) as seen,
    ):
        assert seen.page.title() == "routeplan"
        click(seen.page, (-300, 20), (300, 20))
        assert not downloaded(seen.page).intersects(ISLAND)


def test_typed_ends_and_an_area_across_the_antimeridian(browser):
    islet = shapely.box(179.96, -17.024, 179.961, -17.023)
    with (
        serving(strait(islet, (179.95, -17.025, -179.95, -16.975))) as address,
        visit(browser, address) as seen,
    ):
        page = seen.page
        page.get_by_role("button", name="Draw an area").click()
        click(page, (-60, -60), (60, -60), (60, 60), (-60, 60), (-60, -60))
        for end, position in (("Start", "-17, 179.97"), ("Goal", "-17, -179.97")):
            page.get_by_label(end).fill(position)
            page.keyboard.press("Enter")
        turns = shapely.get_coordinates(downloaded(page))[1:-1]
        assert turns[0, 0] > 179 and turns[-1, 0] < -179
        assert abs(turns[:, 1] + 17).max() > 0.005


@pytest.mark.parametrize(
    "text",
    ["55°01.2'N 10°00.6'E", "N55 01.2 E010 00.6", "10 00 36 e, 55 01 12 n", "55-01,2N 10-0,6E"],
)
def test_ends_can_be_typed_in_degrees_and_minutes(browser, address, text):
    with visit(browser, address) as seen:
        for label, value in (("Start", text), ("Goal", "55.02, 10.09")):
            seen.page.get_by_label(label).fill(value)
            seen.page.get_by_label(label).press("Enter")
        assert downloaded(seen.page).coords[0] == pytest.approx((10.01, 55.02), abs=1e-6)
        assert "depth not checked" in seen.page.inner_text(".verdict.partial")


def test_a_corner_that_is_clicked_on_a_marker_counts(browser, address):
    with visit(browser, address) as seen:
        page = seen.page
        click(page, (-300, 20), (300, 20))
        downloaded(page)
        page.get_by_role("button", name="Draw an area").click()
        on_a_waypoint = centre(page.locator("main .pin.turn").first)
        page.mouse.click(on_a_waypoint.real, on_a_waypoint.imag)
        click(page, (-300, 20))
        assert page.locator(".pin.dot.corner").count() == 2
