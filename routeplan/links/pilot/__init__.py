"""Following a live vessel: its route, its steering, and when to plan again."""
