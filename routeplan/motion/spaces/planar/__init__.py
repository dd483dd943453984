"""A flat free space, as a triangulation."""
