"""Tables as people save them: their dialect, their columns and their rows."""
