from contextlib import ExitStack

import pytest

from routeplan.maps.page import save_map
from tests.browser import chromium, visit


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def show(browser, tmp_path):
    """Opens a map. Whatever the test then does, the page must ask for nothing and never fail."""
    visits = []
    with ExitStack() as stack:

        def opened(itinerary, layers, **options):
            path = tmp_path / f"map{len(visits)}.html"
            save_map(itinerary, layers, path)
            assert path.stat().st_size < 5_000_000
            visits.append(stack.enter_context(visit(browser, path, **options)))
            return visits[-1].page

        yield opened
    assert [seen.errors + seen.requests for seen in visits] == [[]] * len(visits)
