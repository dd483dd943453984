from routeplan.tracks.cleaning.counts import RowCounts as Tally  # noqa: F401
