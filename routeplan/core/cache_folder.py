"""Where routeplan keeps what it has compiled and prepared."""

import os
from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    """The user's cache folder, or the one that ROUTEPLAN_CACHE names. It may not exist yet."""
    return Path(os.environ.get("ROUTEPLAN_CACHE") or platformdirs.user_cache_dir("routeplan"))
