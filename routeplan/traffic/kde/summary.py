"""The counts of the rows that a KDE was built from."""

from collections import Counter
from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class BuildSummary:
    """What became of the rows. Those read are those used plus all that were dropped."""

    rows_read: int = 0
    positions_used: int = 0
    dropped: dict[str, int] = field(default_factory=dict)
    tracks: int = 0

    def __add__(self, other: "BuildSummary") -> "BuildSummary":
        return BuildSummary(
            rows_read=self.rows_read + other.rows_read,
            positions_used=self.positions_used + other.positions_used,
            dropped=dict(sorted((Counter(self.dropped) + Counter(other.dropped)).items())),
            tracks=self.tracks + other.tracks,
        )
