"""One module a planner, over one forest, one k-d tree and one rewiring."""
