import json
import os
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"
# Tests leave the user's cache alone, and still compile only once.
os.environ.setdefault("ROUTEPLAN_CACHE", str(Path(__file__).parents[1] / "build" / "test-cache"))


@pytest.fixture(scope="session")
def data():
    """The folder of real charts and tracks, which is not part of the repository."""
    if not (SHARED / "data").is_dir():
        pytest.skip("needs the real data in ../shared/data")
    return SHARED / "data"


@pytest.fixture(scope="session")
def cases(data):
    return {case["name"]: case for case in json.loads((SHARED / "cases.json").read_text())}
