"""Where planners get their points."""
