"""On which side of each lateral and cardinal mark a vessel is meant to pass.

A cardinal mark says so itself. A lateral mark gives its hand in the direction of buoyage, which
charts seldom state, so its neighbours, their numbers, the fairway and the depths each cast a vote.
Colours are never read, so IALA A and B are alike. Points and directions are x + iy.
"""

import re
from dataclasses import dataclass
from string import ascii_uppercase

import numpy as np
import shapely

from routeplan.charts.scene import Scene, shapes
from routeplan.core.units import NAUTICAL_MILE
from routeplan.marine.passage.fairways import (
    WIDEST_CHANNEL,
    buoyed_water,
    charted_fairways,
    covered,
    depths_at,
    land_between,
)
from routeplan.marine.scene import vessel_of

PORT, STARBOARD = -1, 1
# CATLAM. A preferred channel mark is a mark of the main channel, and may be passed either side.
_HANDS = {1: PORT, 2: STARBOARD, 3: PORT, 4: STARBOARD}
_CARDINAL_SIDES = {1: 1j, 2: 1, 3: -1j, 4: -1}  # CATCAM
# Marks farther apart than this say nothing of each other, unless they are named for one channel.
_NEIGHBOURHOOD = 2.5 * NAUTICAL_MILE
# How far behind a lateral mark, and a cardinal one, is its wrong side if nothing ends that sooner.
_LATERAL_REACH, _CARDINAL_REACH = NAUTICAL_MILE / 2, NAUTICAL_MILE
_ONE_GATE = 500.0
_COMPASS = np.exp(2j * np.pi * np.arange(16) / 16)
_RINGS = np.array([50.0, 120.0, 300.0, 700.0])
_NUMBER = re.compile(r"(.*?)\s*(?<![\d.])(\d{1,3}[A-Z]?)")
_SORT_OF_MARK = re.compile(
    r"\b(lighted|light|buoy|daybeacon|beacon|bell|gong|whistle|entrance|no\.?)(?!\w)", re.IGNORECASE
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Marks:
    """A scene's lateral and cardinal marks, as arrays.

    Attributes:
        series: The channel that a mark is named for, or nothing.
        hand: `PORT` or `STARBOARD`, or 0 for a cardinal mark.
        side: The unit vector from the mark to the water in which to pass; 0 if that is unknown.
        reach: How far behind the mark a vessel is on its wrong side; 0 if it does not bind her.
        against_depths: Whether the side that the marks give is too shallow, and the other is not.
        buoyed: The water between port-hand and starboard-hand marks that face each other.
    """

    at: np.ndarray
    names: list[str]
    series: np.ndarray
    hand: np.ndarray
    side: np.ndarray
    reach: np.ndarray
    against_depths: np.ndarray
    buoyed: shapely.Geometry


def read_marks(scene: Scene) -> Marks:
    table = scene.marks
    table = table[table["kind"].isin(["lateral", "cardinal"]) & table["category"].isin(_HANDS)]
    table = table[~table.geometry.duplicated()]
    at, category = shapely.get_coordinates(shapes(table)) @ (1, 1j), table["category"].to_numpy()
    lateral = (table["kind"] == "lateral").to_numpy()
    hand = np.array([_HANDS[each] for each in category], int) * lateral
    rings = at[:, None, None] + _RINGS[:, None] * _COMPASS
    depths, fairways = depths_at(scene, rings), charted_fairways(scene, for_any_depth=True)
    deeper = _leaning(np.log1p(np.clip(depths, 0, 30)), full=0.15)
    in_fairway = _leaning(covered(fairways, rings) * 1.0, full=0.2)
    series, numbers = _numbering(list(table["name"]))
    gaps = _gaps(scene, at, lateral, series)
    stated = _by_marks(at, hand, gaps, series, numbers)
    side = _squared(stated + 1.2 * in_fairway + 0.7 * deeper, at, hand, gaps * _strangeness(series))
    cardinal = np.array([_CARDINAL_SIDES[each] for each in category], complex)
    side, stated = np.where(lateral, side, cardinal), np.where(lateral, stated, cardinal)
    facing = _facing(at, hand, side, gaps) & ((_strangeness(series) == 1) | (gaps < _ONE_GATE))
    buoyed = buoyed_water(at, side, facing, scene.water, fairways)
    reach = _reaches(scene, at, side, lateral, shapely.union(fairways, buoyed))
    binds = (side != 0) & ~(lateral & (category > 2)) & ~(lateral & _for_ships(scene, depths))
    return Marks(
        at=at,
        names=[
            name or _description(*each)
            for name, *each in zip(table["name"], hand, category, strict=True)
        ],
        series=series,
        hand=hand,
        side=side,
        reach=reach * binds,
        against_depths=_is_shoal(scene, at, stated) & (_dot(stated, deeper) < -0.5),
        buoyed=buoyed,
    )


def _description(hand: int, category: int) -> str:
    if hand:
        return f"the {'port' if hand == PORT else 'starboard'}-hand mark"
    return f"the {('north', 'east', 'south', 'west')[int(category) - 1]} cardinal mark"


def _dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return (first * np.conj(second)).real


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.abs(vectors), 1e-12)


def _capped(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.abs(vectors), 1)


def _leaning(values: np.ndarray, full: float) -> np.ndarray:
    """Towards where values on the rings are greater. A slope of `full` or more is a whole vote."""
    across = np.nan_to_num(values - np.roll(values, len(_COMPASS) // 2, axis=2)) / 2
    return _capped((across * _COMPASS).mean(axis=(1, 2)) / full)


def _gaps(scene: Scene, at: np.ndarray, lateral: np.ndarray, series: np.ndarray) -> np.ndarray:
    """The distances between lateral marks that are neighbours on one water, and else infinity."""
    gaps = np.abs(at - at[:, None])
    farthest = np.where((series == series[:, None]) & (series != ""), 2.5, 1) * _NEIGHBOURHOOD
    gaps[(gaps > farthest) | (gaps < 1) | ~lateral | ~lateral[:, None]] = np.inf
    first, second = np.nonzero(np.triu(np.isfinite(gaps)))
    apart = land_between(scene, at[first], at[second])
    gaps[first[apart], second[apart]] = gaps[second[apart], first[apart]] = np.inf
    return gaps


def _strangeness(series: np.ndarray) -> np.ndarray:
    """A mark that is named for another channel counts as this many times as far away."""
    named = (series != "") & (series != "")[:, None]
    return np.where(named & (series != series[:, None]), 3, 1)


def _by_marks(
    at: np.ndarray, hand: np.ndarray, gaps: np.ndarray, series: np.ndarray, numbers: np.ndarray
) -> np.ndarray:
    """The votes of the other marks: towards the opposite hand, and by the order of the numbers."""
    towards, same_hand = _unit(at - at[:, None]), hand == hand[:, None]
    opposite = np.where(same_hand, np.inf, gaps * _strangeness(series))
    nearest = opposite.min(axis=1, initial=2 * _NEIGHBOURHOOD)
    partners = _capped(((nearest[:, None] / opposite) ** 3 * towards).sum(axis=1))
    # Numbers rise in the direction of buoyage.
    steps, rising = numbers - numbers[:, None], np.zeros(len(at), complex)
    in_line = same_hand | (gaps > 2 * WIDEST_CHANNEL)
    for sign in (1, -1) if len(at) else ():
        usable = in_line & (series == series[:, None]) & (sign * steps > 0) & (sign * steps < 5)
        costs = np.where(usable, gaps * np.maximum(np.abs(steps), 1), np.inf)
        chosen = towards[np.arange(len(at)), costs.argmin(axis=1)]
        rising += sign * chosen * np.isfinite(costs.min(axis=1))
    by_numbers = _capped(rising) * 1j * hand * np.where(series == "", 0.7, 1.5)
    return partners * 1.5 / (1 + (nearest / 700) ** 2) + by_numbers


def channel_and_number(name: str) -> tuple[str, str]:
    """("Ambrose Channel", "6A") for "Ambrose Channel Buoy 6A". Both are empty with no number."""
    found = _NUMBER.fullmatch(name.strip())
    return (" ".join(_SORT_OF_MARK.sub("", found[1]).split()), found[2]) if found else ("", "")


def _numbering(names: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """Each mark's channel and number: "Ambrose Channel Buoy 6A" is ("ambrose channel", 6.1)."""
    series, numbers = np.full(len(names), "", object), np.full(len(names), np.nan)
    for row, name in enumerate(names):
        channel, number = channel_and_number(name)
        if number:
            digits = number.rstrip(ascii_uppercase)
            series[row] = channel.lower()
            numbers[row] = int(digits) + (ord(number[len(digits) :] or "@") - ord("@")) / 30
    return series, numbers


def _squared(votes: np.ndarray, at: np.ndarray, hand: np.ndarray, gaps: np.ndarray) -> np.ndarray:
    """The votes as unit vectors, drawn square to the line of the marks of the same hand."""
    towards, side = _unit(at - at[:, None]), _unit(votes)
    in_line = (hand == hand[:, None]) & (np.abs(_dot(towards, side[:, None])) < 0.7)
    in_line &= gaps < 1.5 * _NEIGHBOURHOOD
    distances = np.where(in_line & (_dot(side, side[:, None]) > 0.3), gaps, np.inf)
    weights = (distances.min(axis=1, initial=_NEIGHBOURHOOD)[:, None] / distances) ** 2
    # Doubled angles make ahead and astern one axis.
    normal = _unit(np.sqrt((weights * towards**2).sum(axis=1) + 0j)) * 1j
    side = _unit(side + normal * np.sign(_dot(normal, side))) * (np.abs(votes) > 0.3)
    # A mark with no such line takes it from the nearest mark across the channel that has one.
    across = np.where((hand != hand[:, None]) & (_dot(side, side[:, None]) < 0), gaps, np.inf)
    across[:, normal == 0] = np.inf
    for mark in np.flatnonzero((normal == 0) & (across < WIDEST_CHANNEL).any(axis=1)):
        side[mark] = -side[across[mark].argmin()]
    return side


def _facing(at: np.ndarray, hand: np.ndarray, side: np.ndarray, gaps: np.ndarray) -> np.ndarray:
    """Which pairs of marks stand on the two sides of one channel."""
    across = _dot(at - at[:, None], side[:, None])
    ahead = (across > 0) & (across < WIDEST_CHANNEL + 0.2 * gaps)
    opposite = (hand * hand[:, None] < 0) & (_dot(side, side[:, None]) < -0.3)
    return opposite & (ahead | ahead.T) & (across + across.T > 0) & np.isfinite(gaps)


def _reaches(
    scene: Scene, at: np.ndarray, side: np.ndarray, lateral: np.ndarray, channels: shapely.Geometry
) -> np.ndarray:
    """As far as the shoal that a mark guards, but not beyond land or into another channel."""
    steps = np.arange(20.0, NAUTICAL_MILE, 20.0)
    behind = at[:, None] - side[:, None] * steps

    def first(where: np.ndarray, otherwise: float) -> np.ndarray:
        return np.where(where.any(axis=1), steps[where.argmax(axis=1)], otherwise)

    shoal = first(~covered(scene.water, behind), 0)
    depths = depths_at(scene, behind)
    # Water deeper than the mark's own channel is another channel, charted as one or not.
    own = np.fmax(depths_at(scene, at[:, None] + side[:, None] * steps[:12]), 0).max(axis=1)
    deeper = lateral[:, None] & (depths > 1.2 * own[:, None] + 1) & (steps > 200)
    ends = first(~(depths > -np.inf) | deeper, np.inf)
    inside = covered(channels, behind)
    other_channel = first(inside & np.logical_or.accumulate(~inside, axis=1), np.inf) - 20
    # A mark that stands back to back with this one has its own good water beyond it.
    seen = (at - at[:, None]) * np.conj(-side[:, None])
    backing = (_dot(side, side[:, None]) < -0.5) & (np.abs(seen.imag) < 2 * seen.real)
    other_mark = np.where(backing, seen.real, np.inf).min(axis=1, initial=np.inf)
    # Beyond the shoal lies other water, which the mark says nothing of.
    usual = np.where(lateral, _LATERAL_REACH, _CARDINAL_REACH)
    guarded = np.where(shoal > 0, np.maximum(shoal, usual / 2), usual)
    return np.minimum.reduce([guarded, ends, other_channel, other_mark])


def _is_shoal(scene: Scene, at: np.ndarray, side: np.ndarray) -> np.ndarray:
    """Whether the vessel has no water on that side of each mark, though she has on the other."""
    points = at[:, None, None] + _unit(side)[:, None, None] * np.outer([1, -1], _RINGS[:2])
    deep = covered(scene.water, points)
    return np.asarray(~deep[:, 0].any(axis=1) & deep[:, 1].any(axis=1))


def _for_ships(scene: Scene, depths: np.ndarray) -> np.ndarray:
    """Which marks a small craft may disregard, as there is ample water all round them."""
    vessel = vessel_of(scene)
    if not vessel.is_small_craft or vessel.needed_depth is None:
        return np.zeros(len(depths), bool)
    return np.asarray(depths[:, :2].min(axis=(1, 2)) >= vessel.needed_depth + 1)
