"""Why there is no route: what closes the way, and where.

The rules are eased until the way opens, then put back one by one. Those that cannot be put back
are the causes, and a bisection finds how far each must give.
"""

from bisect import bisect_left
from functools import cache, cached_property

import numpy as np
import shapely

from routeplan.charts.chart import Chart
from routeplan.charts.occupancy import WALL
from routeplan.charts.scene import Scene, shapes
from routeplan.core.geometry import polygons_in
from routeplan.core.units import format_length
from routeplan.marine.diagnosis.narrow_passages import gates
from routeplan.marine.diagnosis.relaxations import Patch, Relaxation, holding
from routeplan.marine.diagnosis.shallows import Shallows
from routeplan.marine.free_space import free_plane
from routeplan.marine.scene import vessel_of
from routeplan.workspace.free_space import margin

# For each rule, how strictly it is applied.
Rules = dict[str, float]

# In the order in which they are put back, so that the last is the likeliest to get the blame.
_RULES = ("structures", "clearance", "depth", "obstacle", "restricted", "overhead")
_SWITCHES = ("structures", "obstacle", "restricted")
_CLEARANCE_STEPS = 16
_MOST_PLACES = 3
# The least clearance, in beams, to which a default clearance gives way.
_LEAST_BEAMS = 0.6


def diagnose(chart: Chart, scene: Scene, start: np.ndarray, goal: np.ndarray) -> str:
    """What keeps apart two points of the frame that the free area does not join."""
    diagnosis = _Diagnosis(chart, scene, np.array([start[:2], goal[:2]]))
    rules = diagnosis.eased()
    if rules is None:
        return _apart(chart, scene)
    for rule, steps in diagnosis.steps.items():
        if rules[rule] != steps[-1] and diagnosis.passes({**rules, rule: steps[-1]}):
            rules[rule] = steps[-1]
    causes = [rule for rule, steps in diagnosis.steps.items() if rules[rule] != steps[-1]]
    sentences = [diagnosis.explain(rules, rule) for rule in reversed(causes)]
    return " ".join(sentences) or "The way is closed by a passage that is a hair too narrow."


def _apart(chart: Chart, scene: Scene) -> str:
    if not scene.frame.georeferenced:
        text = "The start and the goal lie in spaces that do not join, at any clearance."
    else:
        causes = "land, drying ground or uncharted water" if chart.has_depths else "land"
        text = (
            f"The start and the goal lie in waters that {causes} keeps apart, within {scene.area}."
        )
    return text + (" A larger --bbox may hold a way round." if chart.bbox else "")


class _Diagnosis:
    """Two ends that do not join. `steps` has each rule's settings, from the easiest to its own."""

    def __init__(self, chart: Chart, scene: Scene, ends: np.ndarray) -> None:
        self._scene, self._ends = scene, ends
        hazards, vehicle = scene.hazards, vessel_of(scene)
        self._depths, self._heights = (
            hazards[name].to_numpy(float) if name in hazards else np.full(len(hazards), np.nan)
            for name in ("depth", "height")
        )
        self._rule_of = np.array([*map(_rule_for, hazards["kind"], hazards["name"])], dtype=object)
        self._rule_of[~np.isnan(self._depths)] = "depth"
        self.steps: dict[str, list[float]] = {
            rule: [0, 1] if rule in self._rule_of else [1] for rule in _RULES
        }
        clearances = np.linspace(0, vehicle.clearance, _CLEARANCE_STEPS + 1)
        self.steps["clearance"] = np.unique(clearances).tolist()
        self.steps["overhead"] = [*np.unique(self._heights[self._rule_of == "overhead"]), np.inf]
        self.steps["depth"] = [np.inf]
        if chart.has_depths:
            self._shallows = Shallows(chart, scene, vehicle)
            self.steps["depth"] = [*self._shallows.levels(), np.inf]
        self._water = cache(
            lambda level, part: (
                scene.water if level == np.inf else self._shallows.water(level, part)
            )
        )

    def eased(self) -> Rules | None:
        """Rules under which the way is open, easing clearance and structures only if need be."""
        for kept in (_RULES[:2], _RULES[:1], ()):
            rules = {rule: steps[-1 if rule in kept else 0] for rule, steps in self.steps.items()}
            if self.passes(rules):
                return rules
        return None

    def passes(self, rules: Rules) -> bool:
        if all(rules[rule] == steps[-1] for rule, steps in self.steps.items()):
            return False
        return bool(self._deciding(self._relaxation(rules))[1])

    def _deciding(self, relaxation: Relaxation) -> tuple[Patch, bool | None]:
        """The smallest patch that can tell whether the ends join, and whether they do."""
        for patch in self._nearby:
            if (verdict := patch.passes(relaxation)) is not None:
                return patch, verdict
        return self._whole, self._whole.passes(relaxation)

    def explain(self, rules: Rules, rule: str) -> str:
        """Make `rule` in `rules` as strict as leaves the way open, and say what stops it there."""
        steps = self.steps[rule]
        fails = bisect_left(
            steps, True, 1, len(steps) - 1, key=lambda step: not self.passes({**rules, rule: step})
        )
        rules[rule] = value = steps[fails - 1]
        opened, closed = self._relaxation(rules), self._relaxation({**rules, rule: steps[fails]})
        places = self._gates(opened, closed)
        where = " and ".join(str(self._scene.frame.position(place)) for place in places)
        where = f" at {where}" if where else ""
        blamed = sorted(opened.lifted - closed.lifted)
        names = " and ".join(
            dict.fromkeys(self._nearest(blamed, at) for at in places or self._ends)
        )
        vehicle = vessel_of(self._scene)
        if rule == "clearance":
            passing = f"A clearance of {format_length(value)}" if value else "Only next to none"
            return (
                f"The way is too narrow{where} for a clearance of "
                f"{format_length(vehicle.clearance)}. {passing} would pass."
            ) + _too_broad(vehicle.beam, value)
        if rule == "depth":
            draught = self._shallows.draught(value)
            found = (
                f"there is {names}"
                if opened.level == closed.level
                else f"the chart gives {value:g} m"
            )
            return (
                f"The depth closes the way{where}: {found}, and {vehicle.needed_depth:.4g} m is "
                f"needed. The deepest draught that would pass is {draught:g} m."
            )
        text = f"The way is closed{where} by {names}."
        if rule == "overhead":
            room = value - vehicle.level_under_bridges
            text += f" An air draught under {room:g} m would pass." if room > 0 else ""
        return text

    @cached_property
    def _whole(self) -> Patch:
        return Patch(self._scene, self._water, self._scene.limit, list(self._ends[:, None]))

    @cached_property
    def _nearby(self) -> list[Patch]:
        """Ever wider surroundings of an end that is shut into a small water, for quick trials."""
        scene, free = self._scene, free_plane(self._scene).area
        waters = [holding(free, end[None], scene) for end in self._ends]
        if not all(map(len, waters)):
            return []
        small, other = sorted((water[0] for water in waters), key=lambda water: water.envelope.area)
        room = small.envelope.length / 8 + scene.limit.length / 100 + 4 * scene.vehicle.clearance
        patches: list[Patch] = []
        for times in (1, 2, 4):
            part = small.envelope.buffer(times * room, join_style="mitre") & scene.limit
            pieces = [polygons_in(small), polygons_in(other & part)]
            if part.area <= scene.limit.area / 2 and (len(pieces[1]) or not patches):
                ends = [shapely.get_coordinates(shapely.point_on_surface(each)) for each in pieces]
                patches.append(Patch(scene, self._water, part, ends))
        return patches

    def _gates(self, opened: Relaxation, closed: Relaxation) -> list[np.ndarray]:
        patch = self._deciding(opened)[0]
        slack = margin(self._scene) / 4
        return gates(patch.free(closed), patch.free(opened), patch.ends, slack)[:_MOST_PLACES]

    def _relaxation(self, rules: Rules) -> Relaxation:
        lifted = np.isin(self._rule_of, [rule for rule in _SWITCHES if not rules[rule]])
        lifted |= (self._heights >= rules["overhead"]) | (self._depths >= rules["depth"])
        level = (
            rules["depth"]
            if rules["depth"] == np.inf
            else self._shallows.area_level(rules["depth"])
        )
        return Relaxation(rules["clearance"], level, frozenset(np.flatnonzero(lifted).tolist()))

    def _nearest(self, rows: list[int], point: np.ndarray) -> str:
        """The name of the hazard in these rows that is nearest to a point."""
        if not rows:
            return ""
        distances = shapely.distance(shapes(self._scene.hazards)[rows], shapely.points(point))
        hazard = self._scene.hazards.iloc[rows[np.argmin(distances)]]
        return str(hazard["name"] or hazard["kind"])


def _too_broad(beam: float | None, clearance: float) -> str:
    """What beam would pass a gap that allows this clearance, if the vessel's would not."""
    if not beam or not 0 < clearance < _LEAST_BEAMS * beam:
        return ""
    return (
        f" The gap is about {format_length(2 * clearance)} wide and the beam is "
        f"{format_length(beam)}; a beam of {format_length(clearance / _LEAST_BEAMS)} would pass."
    )


def _rule_for(kind: str, name: str) -> str:
    if kind == "land" or name == WALL:
        return "land"
    if kind in ("bridge", "overhead"):
        return "overhead"
    return kind if kind in _SWITCHES else "structures"
