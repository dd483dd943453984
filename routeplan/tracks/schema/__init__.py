"""Inferring what the columns of each input mean."""
