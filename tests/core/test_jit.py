"""Compiling with numba's internals, without them, and not at all."""

import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

from routeplan.core.jit_cache import folder_for, trim

ROOT = Path(__file__).parents[2]
# It compiles an entry, a callee, an inlined callee, and a collision test chosen by type.
SMALL = """
import numpy as np
from routeplan.motion.spaces.callback import CallbackSpace
from routeplan.motion.spaces.space import _test_points
space = CallbackSpace([0, 0], [1, 1], lambda a, b: a[0] < 0.5)
assert space.contains(np.array([[0.2, 0.2], [0.7, 0.2], [0.2, 2]])).tolist() == [True, False, False]
print(type(_test_points._cache).__name__, _test_points._cache.cache_path)
"""
BREAKAGES = {
    "missing": "import numba.core.caching as c; del c.CompileResultCacheImpl",
    "failing": """
from routeplan.core import jit_tuning
jit_tuning._WholeLibrary._optimize_final_module = lambda self: self.renamed()
""",
    "unknown option": """
from routeplan.core import jit_tuning
jit_tuning._ENTRY_OPTIONS["withdrawn"] = True
""",
}
WHOLE_PLANS = """
import numba, numpy as np, routeplan as rp, shapely
from routeplan.motion.planners.forest import add_roots
assert not numba.extending.is_jitted(add_roots)

chart = rp.read_chart("charts/new_york.gpkg", bbox=(-74.08, 40.59, -74.02, 40.66))
ends = (40.595, -74.045), (40.65, -74.04)
ship = rp.Router(chart, rp.Vessel(clearance=30, turn_radius=100))
assert ship.plan(*ends).report.ok
assert ship.plan(*ends, planner="rrf-star", nodes=100).report.ok

tower = shapely.Point(-74.0425, 40.6225).buffer(0.002, quad_segs=2)
drone = rp.Router(chart, rp.Drone(altitude=(20, 120), clearance=5))
aloft = [(*end, 50) for end in ends]
flight = drone.plan(*aloft, obstacles=tower, planner="bi-rrt-star", nodes=100)
assert flight.report.ok and len(flight.waypoints) > 2

def misses_the_ball(a, b):
    step = b - a
    return np.linalg.norm(a + np.clip(-a @ step / max(step @ step, 1e-300), 0, 1) * step) > 1

space = rp.CustomSpace([-3] * 3, [3] * 3, segment_free=numba.njit(misses_the_ball))
for planner in ("informed-rrt-star", "rrdt-star"):
    assert 4.5 < space.plan([-2, 0, 0], [2, 0, 0], planner=planner, nodes=100).cost < 5
"""


def python(script, **environment):
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", script]
    environment = {**os.environ, **{name: str(value) for name, value in environment.items()}}
    result = subprocess.run(command, env=environment, cwd=ROOT, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result.stdout.split()


def test_this_numba_is_tuned_and_cached_by_the_sources_content():
    kind, path = python(SMALL)
    assert (kind, Path(path).parent) == ("_ForgivingCache", folder_for("motion"))
    assert list(Path(path).glob("*.nbc"))


@pytest.mark.parametrize("breakage", BREAKAGES)
def test_plain_numba_stands_in_for_a_changed_internal(breakage, tmp_path):
    folders = {"ROUTEPLAN_CACHE": tmp_path, "NUMBA_CACHE_DIR": tmp_path / "plain"}
    assert python(BREAKAGES[breakage] + SMALL, **folders)[0] == "FunctionCache"
    assert list((tmp_path / "plain").rglob("*.nbc"))


def test_whole_plans_run_with_no_compiler():
    python(WHOLE_PLANS, NUMBA_DISABLE_JIT=1)


@pytest.mark.parametrize(
    ("days", "kept"),
    [([0, 2, 29, 31], 3), ([0.5] * 20 + [1.5], 20), (list(range(2, 14)), 8)],
    ids=["expired", "all in use", "too many"],
)
def test_old_caches_are_trimmed(tmp_path, days, kept):
    names = [f"{number:016x}" for number in range(len(days))]
    for name, age in [*zip(names, days, strict=True), ("not ours", 99)]:
        (tmp_path / name / "module").mkdir(parents=True)
        os.utime(tmp_path / name, (time.time() - age * 86_400,) * 2)
    trim(tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == [*names[:kept], "not ours"]


def test_using_a_cache_keeps_it(tmp_path, monkeypatch):
    monkeypatch.setenv("ROUTEPLAN_CACHE", str(tmp_path))
    folder = folder_for("motion")
    folder.mkdir(parents=True)
    os.utime(folder, (0, 0))
    trim(folder_for("motion").parent)
    assert folder.exists()


AFTER_A_REHEARSAL = """
from numba.core import event
import routeplan as rp
from routeplan.pipeline.rehearsal import compile_ahead

compile_ahead()
with event.install_recorder("numba:compile") as recorder:
    chart = rp.read_chart("charts/new_york.gpkg", bbox=(-74.08, 40.59, -74.02, 40.66))
    assert rp.Router(chart).plan((40.595, -74.045), (40.65, -74.04)).report.ok
print(*{each.data["dispatcher"].py_func.__module__.split(".")[-1] for _, each in recorder.buffer})
"""


@pytest.mark.skipif((os.cpu_count() or 1) < 2, reason="with one core nothing is compiled ahead")
def test_a_second_process_compiles_what_comes_later(tmp_path):
    compiled_here = python(AFTER_A_REHEARSAL, ROUTEPLAN_CACHE=tmp_path)
    assert "triangulation" in compiled_here
    assert not {"outlines", "leg_limits"} & {*compiled_here}


def test_a_rehearsal_compiles_for_the_types_of_real_queries():
    import routeplan as rp
    from routeplan.marine.passage.leg_search import chain_legs
    from routeplan.motion.planners.roadmap import _search
    from routeplan.motion.smoothing.shortcut import _slide
    from routeplan.pipeline import rehearsal

    chart = rp.read_chart(ROOT / "charts/new_york.gpkg", bbox=(-74.08, 40.59, -74.02, 40.66))
    for vessel in (rp.Vessel(clearance=30), rp.Vessel(length=30)):
        rp.Router(chart, vessel).plan((40.595, -74.045), (40.65, -74.04), mid_channel=True)
    before = [len(each.signatures) for each in (chain_legs, _search, _slide)]
    for module in (rehearsal._ROADMAP, rehearsal._SHORTCUT, rehearsal._LEGS):
        rehearsal.rehearse(module)
    assert [len(each.signatures) for each in (chain_legs, _search, _slide)] == before
