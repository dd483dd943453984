"""Travelling in a current or a wind: the quickest path, and the reckoning of any route."""
