"""A chart remembers how it was read, so that another process can read it again."""

import json
from datetime import date
from pathlib import Path

import shapely

from routeplan import read_chart


def test_a_chart_is_read_again_from_another_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, box in (("land", (4, 52, 4.1, 52.1)), ("buoys", (4.2, 52, 4.21, 52.01))):
        Path(f"{name}.geojson").write_text(json.dumps(shapely.box(*box).__geo_interface__))
    chart = read_chart(
        "land.geojson", obstacles=Path().glob("b*.geojson"), bbox="3.9,51.9,4.3,52.2"
    )
    monkeypatch.chdir(tmp_path.parent)

    sources, keywords = chart.origin
    again = read_chart(*sources, **keywords)

    assert sources == (str(tmp_path / "land.geojson"),)
    assert keywords["obstacles"] == [str(tmp_path / "buoys.geojson")]
    assert (again.describe(), again.bbox) == (chart.describe(), chart.bbox)


def test_the_world_is_no_path_and_a_changed_chart_has_no_origin():
    chart = read_chart("world")
    assert chart.origin[0] == ("world",)
    assert chart.during(date(2030, 1, 1), date(2030, 1, 2)).origin is None
