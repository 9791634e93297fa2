"""Seasonal adjustment in one call."""
