"""Files of currents and winds, against the same files read by other libraries."""

import json
import tracemalloc
from datetime import UTC, datetime, timedelta

import eccodes
import netCDF4
import numpy as np
import pyproj
import pytest
import xarray

import routeplan as rp
from tests.metocean.making import KNOT, NOON, write_field, write_json

GEOD = pyproj.Geod(ellps="WGS84")
LON, LAT = np.linspace(3, 4, 5), np.linspace(55, 56, 5)
WIND = "{}-component_of_wind_height_above_ground"


def at(lon, lat):
    return rp.Position(lon=(float(lon) + 180) % 360 - 180, lat=float(lat))


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


def steady(folder, variables, coordinates=None):
    def variable(value, attributes):
        return ("lat", "lon"), np.full((5, 5), value, float), attributes

    parts = {name: variable(*each) for name, each in variables.items()}
    xarray.Dataset(parts, coordinates or {"lon": LON, "lat": LAT}).to_netcdf(folder / "field.nc")
    return folder / "field.nc"


@pytest.mark.parametrize(
    ("file", "read", "names", "index", "time"),
    [
        ("dhi_oresund_currents_2018-03", rp.read_currents, ("uo", "vo"), (2, 40, 50), "2018-03-09"),
        (
            "rtofs_washington_currents",
            rp.read_currents,
            ("water_u", "water_v"),
            (8, 9, 7),
            "2024-10-29T03",
        ),
        (
            "cmems_gfs_ruegen_2023-07-20",
            rp.read_currents,
            ("utotal", "vtotal"),
            (0, 1, 10, 9),
            "2023-07-20T13",
        ),
        (
            "cmems_gfs_ruegen_2023-07-20",
            rp.read_wind,
            (WIND.format("u"), WIND.format("v")),
            (1, 0, 10, 9),
            "2023-07-20T13",
        ),
        (
            "gfs_wind_sicily_2021-09-02",
            rp.read_wind,
            ("ugrd10m", "vgrd10m"),
            (1, 20, 10),
            "2021-09-02T15",
        ),
    ],
)
def test_a_real_grid_of_degrees_has_its_own_values(data, file, read, names, index, time):
    path = data / "metocean" / f"{file}.nc"
    with netCDF4.Dataset(path) as raw:
        rows, columns = raw[names[0]].dimensions[-2:]
        place = at(raw[columns][index[-1]], raw[rows][index[-2]])
        expected = [float(raw[name][index]) for name in names]
    assert read(path).velocity(place, utc(time)) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("file", "read", "names", "index", "time"),
    [
        (
            "metno_arctic20_currents_2016-02",
            rp.read_currents,
            ("u", "v"),
            (1, 0, 25, 40),
            "2016-02-02T12",
        ),
        (
            "metno_arome_wind_2016-01-14",
            rp.read_wind,
            ("x_wind_10m", "y_wind_10m"),
            (1, 70, 30),
            "2016-01-14T01",
        ),
    ],
)
def test_a_real_projected_grid_is_turned_to_north(data, file, read, names, index, time):
    path, (row, column) = data / "metocean" / f"{file}.nc", index[-2:]
    with netCDF4.Dataset(path) as raw:
        lon, lat = (raw[name][row, column : column + 2] for name in ("longitude", "latitude"))
        x, y = (float(raw[name][index]) for name in names)
    x_axis = GEOD.inv(lon[0], lat[0], lon[1], lat[1])[0]
    expected = complex(x, y) * np.exp(1j * np.radians(90 - x_axis))
    found = complex(*read(path).velocity(at(lon[0], lat[0]), utc(time)))
    assert abs(x_axis - 90) > 3
    assert abs(found - expected) < 0.01 * abs(expected)


def test_a_real_grib_has_the_values_that_eccodes_reads(data):
    path, found = data / "metocean" / "gfswave_atlantic_2023-08-23.grib2", {}
    with path.open("rb") as file:
        while (message := eccodes.codes_grib_new_from_file(file)) is not None:
            nearest = eccodes.codes_grib_find_nearest(message, 30, 295)[0]
            found[eccodes.codes_get(message, "shortName")] = nearest
            eccodes.codes_release(message)
    wind = rp.read_wind(path).velocity(at(found["u"].lon, found["u"].lat), utc("2023-08-23T19"))
    assert wind == pytest.approx((found["u"].value, found["v"].value), abs=0.02)


@pytest.mark.parametrize(
    ("file", "read", "cause"),
    [
        ("gfs_wind_west_med_2013-03-11.grb", rp.read_wind, "impossible latitudes"),
        ("metno_waves_north_sea_2019-11-06.grb", rp.read_wind, "no wind .* only HTSGW"),
        ("metno_waves_north_sea_2019-11-06.grb", rp.read_currents, "no current .* only HTSGW"),
        ("gfs_wind_sicily_2021-09-02.nc", rp.read_currents, "has no current"),
        ("noaa_tide_constants.json", rp.read_currents, "no current stations"),
        ("noaa_current_constants_new_york.json", rp.read_tide, "holds current stations"),
        ("noaa_predictions.json", rp.read_tide, "does not say where each is"),
        ("rtofs_washington_currents.nc", rp.read_tide, "is a grid"),
        ("LICENSE.oresund.txt", rp.read_currents, "no file of currents"),
    ],
)
def test_a_real_file_that_cannot_serve_is_refused_with_its_cause(data, file, read, cause):
    with pytest.raises(rp.InputError, match=cause):
        read(data / "metocean" / file)


def test_a_mark_for_land_is_no_current(data):
    field = rp.read_currents(data / "metocean" / "rtofs_washington_currents.nc")
    with pytest.raises(rp.InputError, match="no current"):
        field.velocity("47.9,-124.1", utc("2024-10-29"))


def test_a_station_is_within_3_cm_s_of_noaas_prediction(data):
    path = data / "metocean" / "noaa_current_constants_new_york.json"
    station = next(it for it in json.loads(path.read_text())["stations"] if it["id"] == "NYH1927")
    published = json.loads((data / "metocean" / "noaa_predictions.json").read_text())
    field, place = rp.read_currents(path), at(station["lon"], station["lat"])
    for event in published["currents"]["NYH1927"]:
        east, north = field.velocity(place, datetime.fromisoformat(event["time"]))
        flood = 100 * np.hypot(east, north) * np.sign(north)
        assert flood == pytest.approx(event["velocity_cm_s"], abs=3)


def test_a_subordinate_station_shifts_and_scales_its_reference(tmp_path):
    shifts = ("slack_before_flood", "flood_time", "slack_before_ebb", "ebb_time")
    offsets = {"reference": "noaa/A", "flood_speed_ratio": 0.5, "ebb_speed_ratio": 0.5}
    stations = [
        {"id": "A", "lat": 40, "constituents": [{"name": "M2", "amplitude": 2, "phase": 20}]},
        {"id": "B", "lat": 41, "offsets": offsets | dict.fromkeys(shifts, 60)},
    ]
    stations = [each | {"lon": -70, "flood_direction": 0} for each in stations]
    field = rp.read_currents(
        write_json(tmp_path / "s.json", {"units": "knots", "stations": stations})
    )
    for hours in range(0, 12, 2):
        there = field.velocity("40,-70", NOON + timedelta(hours=hours))[1]
        here = field.velocity("41,-70", NOON + timedelta(hours=hours + 1))[1]
        assert here == pytest.approx(there / 2, abs=0.01)


def test_a_grib_of_currents_is_read_between_its_times(tmp_path):
    grid = {"Ni": 5, "Nj": 5, "iDirectionIncrementInDegrees": 1, "jDirectionIncrementInDegrees": 1}
    for end, lat, lon in (("First", 44, 350), ("Last", 40, 354)):
        grid |= {
            f"latitudeOf{end}GridPointInDegrees": lat,
            f"longitudeOf{end}GridPointInDegrees": lon,
        }
    with (tmp_path / "currents.grib2").open("wb") as file:
        for hours in (0, 2):
            for number, values in ((2, np.arange(25) / 25 + hours), (3, np.arange(25) / -50)):
                message = eccodes.codes_grib_new_from_samples("regular_ll_sfc_grib2")
                what = {"discipline": 10, "parameterCategory": 1, "parameterNumber": number}
                when = {"dataDate": 20260501, "dataTime": 1200, "forecastTime": hours}
                for key, value in (grid | what | when).items():
                    eccodes.codes_set(message, key, value)
                eccodes.codes_set_values(message, values)
                eccodes.codes_write(message, file)
                eccodes.codes_release(message)
    found = rp.read_currents(tmp_path / "currents.grib2").velocity(
        "43,-8", NOON + timedelta(hours=1)
    )
    assert found == pytest.approx((7 / 25 + 1, -7 / 50), abs=1e-3)


@pytest.mark.parametrize(
    ("units", "scale"), [("cm/s", 0.01), ("knots", KNOT), ("meter second-1", 1)]
)
def test_units_are_converted(tmp_path, units, scale):
    path = steady(tmp_path, {"uo": (2, {"units": units}), "vo": (-1, {"units": units})})
    assert rp.read_currents(path).velocity("55.5,3.5", NOON) == pytest.approx((2 * scale, -scale))


@pytest.mark.parametrize(("sense", "east"), [("from", -5), ("to", 5)])
def test_a_direction_is_taken_in_its_stated_sense(tmp_path, sense, east):
    variables = {
        "speed": (5, {"standard_name": "wind_speed", "units": "m/s"}),
        "dir": (90, {"standard_name": f"wind_{sense}_direction", "units": "degree"}),
    }
    found = rp.read_wind(steady(tmp_path, variables)).velocity("55.5,3.5", NOON)
    assert found == pytest.approx((east, 0), abs=1e-5)


@pytest.mark.parametrize(
    ("variables", "lat", "cause"),
    [
        ({"uo": (1, {"units": "furlongs"}), "vo": (1, {})}, LAT, "'furlongs', are not known"),
        ({"speed": (1, {}), "direction": (1, {})}, LAT, "where the current goes or where"),
        ({"uo": (1, {}), "vo": (1, {})}, LAT + 100, "impossible latitudes"),
        ({"salt": (1, {})}, LAT, "has no current: its variables are salt"),
    ],
)
def test_what_is_unknown_is_refused(tmp_path, variables, lat, cause):
    with pytest.raises(rp.InputError, match=cause):
        rp.read_currents(steady(tmp_path, variables, {"lon": LON, "lat": lat}))


def test_a_grid_with_only_a_projection_is_placed_and_turned(tmp_path):
    crs = pyproj.CRS("+proj=stere +lat_0=90 +lon_0=-45 +ellps=WGS84")
    x, y = pyproj.Proj(crs)(45, 70)
    parts = {
        name: (
            ("y", "x"),
            np.full((5, 5), value),
            {"standard_name": f"{name[0]}_wind", "units": "m/s", "grid_mapping": "crs"},
        )
        for name, value in (("x_w", 3.0), ("y_w", 0.0))
    }
    axes = {"x": x + 1e4 * np.arange(-2, 3), "y": y + 1e4 * np.arange(-2, 3)}
    xarray.Dataset(parts | {"crs": ((), 0, crs.to_cf())}, axes).to_netcdf(tmp_path / "polar.nc")
    # A quarter turn east of the grid's meridian, its x axis points away from the pole.
    assert rp.read_wind(tmp_path / "polar.nc").velocity("70,45", NOON) == pytest.approx(
        (0, -3), abs=0.01
    )


def test_only_a_window_of_a_worldwide_file_is_read_across_its_seam(tmp_path):
    lon, lat = np.arange(0, 360, 0.2), np.arange(-80, 80, 0.2)
    path = write_field(
        tmp_path / "world.nc", lambda x, y, t: (np.sin(np.radians(x)), y / 100), lon, lat
    )
    rp.read_currents(path)
    tracemalloc.start()
    found = rp.read_currents(path).velocity("50,-0.1", NOON)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found == pytest.approx((np.sin(np.radians(-0.1)), 0.5), abs=1e-5)
    assert peak < path.stat().st_size / 10


def test_a_damaged_file_gives_no_other_error(tmp_path):
    whole = write_field(tmp_path / "a.nc", lambda *_: (1.0, 0.0), LON, LAT).read_bytes()
    for number, content in enumerate([b"", whole[:500], b"GRIB" + whole, b'{"stations": [']):
        (tmp_path / f"{number}.nc").write_bytes(content)
        with pytest.raises(rp.InputError, match=f"{number}.nc"):
            rp.read_currents(tmp_path / f"{number}.nc")
