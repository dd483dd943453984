"""The line that a vehicle is meant to follow: the legs, joined by the arcs of their turns."""

from dataclasses import dataclass

import numpy as np

from routeplan.route.curves import turns


@dataclass(frozen=True, eq=False)
class PlannedTrack:
    """`points` are in the frame, with no repeats. `legs` has each segment's leg, counted from 0."""

    points: np.ndarray
    legs: np.ndarray

    @classmethod
    def of(cls, waypoints: np.ndarray, turn_radii: tuple[float, ...] = ()) -> "PlannedTrack":
        """A turn that does not fit between its neighbours stays sharp."""
        arcs = _arcs_that_fit(waypoints, np.array(turn_radii)) if any(turn_radii) else {}
        pieces = [arcs.get(index, point[None]) for index, point in enumerate(waypoints)]
        # The first half of a turn belongs to the leg before it.
        legs = np.concatenate(
            [
                index - (np.arange(len(piece)) < len(piece) // 2)
                for index, piece in enumerate(pieces)
            ]
        )
        points = np.vstack(pieces)
        moves = np.linalg.norm(np.diff(points, axis=0), axis=1) > 1e-6
        return cls(points[np.append(True, moves)], legs[:-1][moves])

    @property
    def length(self) -> float:
        return float(np.linalg.norm(np.diff(self.points, axis=0), axis=1).sum())

    def offsets(self, track: np.ndarray, legs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How far each point of a run is off this line, positive to port, and on which leg.

        `legs` are those that were being followed. Only they and their neighbours are compared,
        since a route may come back the way that it went.
        """
        offsets, owners = np.full(len(track), np.inf), legs.copy()
        for start, step, leg in zip(
            self.points[:-1], np.diff(self.points, axis=0), self.legs, strict=True
        ):
            near = slice(*np.searchsorted(legs, [leg - 1, leg + 2]))
            away = track[near] - start
            away -= np.outer((away @ step / (step @ step)).clip(0, 1), step)
            gaps = np.linalg.norm(away, axis=1)
            nearer = gaps < np.abs(offsets[near])
            to_port = step[0] * away[:, 1] >= step[1] * away[:, 0]
            offsets[near][nearer] = np.where(to_port, gaps, -gaps)[nearer]
            owners[near][nearer] = leg
        return offsets, owners


def _arcs_that_fit(points: np.ndarray, radii: np.ndarray) -> dict[int, np.ndarray]:
    found = turns(points[:, :2], radii) if points.shape[1] == 2 else []
    leads = np.zeros(len(points))
    leads[[turn.waypoint for turn in found]] = [turn.lead for turn in found]
    fits = leads[:-1] + leads[1:] <= np.hypot(*np.diff(points[:, :2], axis=0).T) + 0.1
    return {
        turn.waypoint: turn.arc
        for turn in found
        if turn.arc is not None and fits[turn.waypoint - 1] and fits[turn.waypoint]
    }
