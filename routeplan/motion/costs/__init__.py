"""The objective: length, and penalties that are never negative."""
