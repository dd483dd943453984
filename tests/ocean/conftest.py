import pytest

import routeplan as rp


@pytest.fixture(scope="session")
def world():
    """The first run on a machine indexes it, into the tests' own cache."""
    pytest.importorskip("roaring_landmask")
    return rp.read_chart("world")


@pytest.fixture(scope="session")
def router(world):
    return rp.Router(world)


@pytest.fixture(scope="session")
def to_singapore(router):
    return router.plan("Rotterdam", "Singapore")


@pytest.fixture(scope="session")
def pacific(router):
    return router.plan("Yokohama", "San Francisco")
