"""Autopilots' logs, a module a format."""
