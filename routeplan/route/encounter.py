"""How a timed route meets one other ship."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Encounter:
    """One target, and what a route does about it. A route's `encounters` holds them.

    Attributes:
        target: Its MMSI, or else its name or its row's number.
        situation: "head-on", "crossing", "overtaking", "overtaken", or "none" for a ship that is
            stopped, of unknown motion, or no risk.
        role: Ours: "give-way" or "stand-on". None where there is nothing to do.
        cpa: Metres at the closest approach along the route.
        tcpa: Seconds from the start until then.
        required: The metres that were to be kept.
        rules: The numbers of the COLREG rules that apply.
        advice: What is done, in words.

    Example:
        >>> router = Router(read_chart(bbox=(3, 55, 4, 56)), Vessel(speed=12))
        >>> ship = {"lat": 55.6, "lon": 3.5, "sog": 12, "cog": 180}
        >>> met = router.plan("55.4,3.5", "55.6,3.5", targets=[ship]).encounters[0]
        >>> met.situation, met.role, met.cpa >= 926
        ('head-on', 'give-way', True)
    """

    target: int | str
    situation: str
    role: str | None
    cpa: float
    tcpa: float
    required: float
    rules: tuple[int, ...] = ()
    advice: str = ""


def encounter_record(encounter: Encounter) -> dict[str, Any]:
    """An encounter as JSON has it."""
    return {
        "target": encounter.target,
        "situation": encounter.situation,
        "role": encounter.role,
        "cpa_m": encounter.cpa,
        "tcpa_s": encounter.tcpa,
        "required_m": encounter.required,
        "rules": list(encounter.rules),
        "advice": encounter.advice,
    }
