"""A timed route as a ship sails it, round its turns, and what is left of it from any place."""

from dataclasses import dataclass

import numpy as np

from routeplan.marine.encounters.timed import TimedPath

_CHORD = np.radians(5)


@dataclass(frozen=True, eq=False)
class Rounded:
    """`line` has chords for the arcs of `path`.

    Attributes:
        corners: For each chord or straight, the point of `path` that it leads to or rounds.
        to_turn: For each, the radians to port still to be turned at its end. NaN on a straight.
        radii: For each point of `path`, that of its arc.
    """

    path: TimedPath
    line: TimedPath
    corners: np.ndarray
    to_turn: np.ndarray
    radii: np.ndarray

    @classmethod
    def of(cls, path: TimedPath, radius: float) -> "Rounded":
        """A turn that has no room for the radius takes what there is."""
        points, speeds, steps = path.points, path.speeds, np.diff(path.points)
        rows: list[tuple] = [(points[0], speeds[1], 0, np.nan)]
        radii = np.zeros(len(points))
        for corner in range(1, len(points) - 1):
            along = steps[corner - 1] / abs(steps[corner - 1])
            turn = np.angle(steps[corner] / along)
            slope = np.tan(min(abs(turn), 3.1) / 2)
            lead = min(radius * slope, abs(points[corner] - rows[-1][0]), abs(steps[corner]))
            rows.append((begin := points[corner] - along * lead, speeds[corner], corner, np.nan))
            if lead < 1e-3:
                continue
            radii[corner] = lead / slope
            inward = 1j * along * np.copysign(radii[corner], turn)
            for share in np.linspace(0, 1, 2 * int(abs(turn) / _CHORD / 2) + 3)[1:]:
                place = begin + inward * (1 - np.exp(1j * turn * share))
                rows.append(
                    (place, speeds[corner + int(share > 0.501)], corner, turn * (1 - share))
                )
        rows.append((points[-1], speeds[-1], len(points) - 1, np.nan))
        places, paces, corners, to_turn = map(np.array, zip(*rows, strict=True))
        moves = np.r_[True, np.abs(np.diff(places)) > 1e-6]
        line = TimedPath(places[moves], paces[moves])
        return cls(path, line, corners[moves][1:], to_turn[moves][1:], radii)

    def cramped(self, radius: float) -> int:
        """How many turns had no room for that radius."""
        steps = np.diff(self.path.points)
        turns = np.abs(np.angle(steps[1:] / steps[:-1])) > _CHORD
        return int((turns & (self.radii[1:-1] < 0.98 * radius)).sum())

    def after(self, run: float) -> tuple[float, TimedPath]:
        """The route on from `run` metres along the line, or from the end of the chord there.

        From within a turn it leaves along the tangent, so that the rest of the arc is the same.
        """
        line, points, speeds = self.line, self.path.points, self.path.speeds
        piece = int(np.clip(np.searchsorted(line.run, run, "right"), 1, len(line.run) - 1)) - 1
        corner, turn = self.corners[piece], self.to_turn[piece]
        if np.isnan(turn):
            head, rest = [line.at(run)], slice(corner, None)
        else:
            run, head, rest = line.run[piece + 1], [line.points[piece + 1]], slice(corner + 1, None)
            onward = np.angle(points[corner + 1] - points[corner])
            lead = self.radii[corner] * np.tan(abs(turn) / 2)
            head.append(head[0] + lead * np.exp(1j * (onward - turn)))
        paces = np.r_[[line.speeds[piece + 1]] * len(head), speeds[rest]]
        return float(run), TimedPath.of(np.r_[head, points[rest]], paces, points)
