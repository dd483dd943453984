"""From a planner's path to a few legs: shortcutting, simplifying and fitting turns."""
