"""One file a planner, over one forest and one neighbour index."""
