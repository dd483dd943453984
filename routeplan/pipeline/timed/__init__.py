"""Voyages whose way depends on the time: in a current or a wind, and on the tide."""
