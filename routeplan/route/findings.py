"""The safety check's verdict on a route."""

from dataclasses import asdict, dataclass
from typing import Any

from routeplan.core.positions import AnyPosition


@dataclass(frozen=True, kw_only=True)
class Finding:
    """What the check found on a leg, counted from 1. Only the severity "error" fails a route."""

    severity: str
    leg: int
    kind: str
    message: str
    position: AnyPosition

    def to_dict(self) -> dict[str, Any]:
        return {**asdict(self), "position": self.position.to_dict(), **self.position.to_dict()}


@dataclass(frozen=True, kw_only=True)
class CheckReport:
    """The verdict on a route. `min_clearance` is in metres, and None with no hazard at all.

    `warnings` are what to know of the route's file, the chart and the obstacles. `checked`
    has those of land, depth, hazards, overhead, marks, schemes and targets that the inputs showed.
    """

    min_clearance: float | None
    findings: tuple[Finding, ...] = ()
    warnings: tuple[str, ...] = ()
    checked: tuple[str, ...] = ()

    @property
    def ok(self) -> bool:
        return all(finding.severity != "error" for finding in self.findings)

    def to_dict(self) -> dict[str, Any]:
        """The object that `check --json` prints."""
        return {
            "ok": self.ok,
            "min_clearance_m": self.min_clearance,
            "checked": list(self.checked),
            "findings": [finding.to_dict() for finding in self.findings],
            "warnings": list(self.warnings),
        }
