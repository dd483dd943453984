"""Warnings for when cleaning drops much of the travel, each with its likely cause and remedy."""

from collections import Counter

from routeplan.tracks.rules import Rules

# Sound archives lose a few in a hundred of their moving fixes to any one cause.
_LARGE_SHARE = 0.2
_FEWEST = 3
_CAUSES = {
    "isolated": "are dropped as isolated: they have no other fix of their vessel within {gap:g} s. "
    "The reports are probably sparse, as from a satellite. A longer --gap would join them.",
    "jump": "are dropped as jumps of over {fastest:g} m/s. Several vehicles probably share an id, "
    "or the times are wrong: see `routeplan info`, and name the columns with --column id=NAME or "
    "--column time=NAME. For a faster vehicle, raise the upper limit of --speeds.",
    "same_time": "are dropped as duplicates, though they are elsewhere than the fix whose time "
    "they share. The times are probably too coarse, or several vehicles share an id. Name better "
    "columns with --column time=NAME or --column id=NAME, or use every position with --raw.",
    "stationary": "are dropped as stationary, though they report a speed. The times are probably "
    "not in seconds: name their column as in `time (ms)`. For slow traffic, lower the least "
    "of --speeds.",
}


def are_strays(isolated: int, used: int) -> bool:
    """Isolated fixes are left out, unless they are most of what there is."""
    return isolated <= used


def loss_warnings(losses: Counter[str], used: int, rules: Rules) -> list[str]:
    """The warnings for the sums of `Cleaned.losses` and `Cleaned.used` over all vessels."""
    moving, warnings = used + losses.total(), []
    for cause, words in _CAUSES.items():
        if cause == "isolated" and not are_strays(losses[cause], used):
            warnings.append(_used_as_points(rules))
        elif losses[cause] >= max(_LARGE_SHARE * moving, _FEWEST):
            why = words.format(gap=rules.gap, fastest=rules.fastest)
            warnings.append(f"{losses[cause]:,} of the {moving:,} moving fixes {why}")
    return warnings


def _used_as_points(rules: Rules) -> str:
    return (
        f"Most fixes have no other within {rules.gap:g} s, so they are used as points, with any "
        "speed and course that they report. A longer --gap would join them. If the times count "
        "something other than seconds, name their column as in `time (ms)`."
    )
