"""Columns of N/S and E/W, which give the sign of the angles beside them."""

# For each angle, the role of the column that may give its side, and the negative side's letter.
_SIDES = {"lon": ("ew", "W"), "lat": ("ns", "S")}


def side_role(angle: str) -> str:
    """The role of the column that goes with "lon" or "lat"."""
    return _SIDES[angle][0]


def is_negative_side(angle: str, cell: str) -> bool:
    """Whether `cell` says west or south. The angle is then negative, whatever its own sign."""
    return cell.strip().upper().startswith(_SIDES[angle][1])
