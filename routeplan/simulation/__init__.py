"""Following a route on a model of its vehicle and its receiver, and judging the track."""
