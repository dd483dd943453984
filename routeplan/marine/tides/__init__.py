"""Depth and headroom that change with the tide."""
