"""Flat free space, as a triangulation."""
