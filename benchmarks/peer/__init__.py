"""routeplan beside OMPL. Run `python -m benchmarks.peer`."""
