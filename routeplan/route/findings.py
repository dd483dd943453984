"""The safety check's verdict on a route."""

from dataclasses import asdict, dataclass
from typing import Any

from routeplan.core.positions import AnyPosition


@dataclass(frozen=True, kw_only=True)
class Finding:
    """One thing that the check found.

    Attributes:
        severity: "error", which fails the route, "warning" or "info".
        leg: Counted from 1.
        kind: A word for programs, such as "land", "shallow" or "wrong-side".
        message: A sentence for people.

    Example:
        >>> ends = Position(lat=40.60, lon=-74.04), Position(lat=40.75, lon=-73.98)
        >>> router = Router(read_chart("charts/new_york.gpkg"))
        >>> report = router.check(Itinerary(waypoints=ends))
        >>> report.findings[0].kind
        'land'
    """

    severity: str
    leg: int
    kind: str
    message: str
    position: AnyPosition

    def to_dict(self) -> dict[str, Any]:
        """Give the finding as JSON has it.

        Returns:
            Its fields, with the position both as an object and spread among them.

        Example:
            >>> ends = Position(lat=40.60, lon=-74.04), Position(lat=40.75, lon=-73.98)
            >>> router = Router(read_chart("charts/new_york.gpkg"))
            >>> report = router.check(Itinerary(waypoints=ends))
            >>> report.findings[0].to_dict()["severity"]
            'error'
        """
        return {**asdict(self), "position": self.position.to_dict(), **self.position.to_dict()}


@dataclass(frozen=True, kw_only=True)
class CheckReport:
    """The verdict on a route, from `Router.check`.

    Attributes:
        min_clearance: The least distance from a hazard in metres, or None if there is no hazard.
        warnings: What to know of the route's file, the chart and the obstacles.
        checked: Which of "land", "depth", "hazards", "overhead", "marks", "schemes" and "targets"
            the inputs let it check. A pass says nothing of the others.

    Example:
        >>> ends = Position(lat=40.60, lon=-74.04), Position(lat=40.75, lon=-73.98)
        >>> router = Router(read_chart("charts/new_york.gpkg"))
        >>> report = router.check(Itinerary(waypoints=ends))
        >>> report.ok, report.checked
        (False, ('land',))
    """

    min_clearance: float | None
    findings: tuple[Finding, ...] = ()
    warnings: tuple[str, ...] = ()
    checked: tuple[str, ...] = ()

    @property
    def ok(self) -> bool:
        """Whether no finding is an error."""
        return all(finding.severity != "error" for finding in self.findings)

    def to_dict(self) -> dict[str, Any]:
        """Give the report as plain values.

        Returns:
            The object that `check --json` prints.

        Example:
            >>> CheckReport(min_clearance=12.0).to_dict()["ok"]
            True
        """
        return {
            "ok": self.ok,
            "min_clearance_m": self.min_clearance,
            "checked": list(self.checked),
            "findings": [finding.to_dict() for finding in self.findings],
            "warnings": list(self.warnings),
        }
