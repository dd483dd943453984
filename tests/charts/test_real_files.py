"""Every real file that is a chart is read, or refused by the name of its kind."""

import pytest

import routeplan as rp

REFUSED = {"101AA00DS0008.000": "S-101"}
PATTERNS = {
    "enc": "**/*.000",
    "bathymetry": "*",
    "coast": "*",
    "maps": "*.png",
    "schemes": "*",
}


@pytest.mark.parametrize("folder", PATTERNS)
def test_every_chart_is_read_or_named(data, folder):
    paths = sorted((data / folder).glob(PATTERNS[folder]))
    assert paths
    for path in paths:
        if path.name in REFUSED:
            with pytest.raises(rp.InputError, match=REFUSED[path.name]):
                rp.read_chart(path)
        else:
            facts = rp.read_chart(path).describe()
            assert facts["bounds"] and not any("fault" in each for each in facts["sources"]), path


def test_an_extract_with_no_seamarks_says_so(data):
    facts = rp.read_chart(data / "obstacles" / "Helsinki.osm.pbf").describe()
    assert {each["kind"] for each in facts["sources"]} == {"land polygons"}
    assert any("no seamark chart" in note for note in facts["warnings"])
