"""Estimates of long memory. Internal: import from ``gacvmodels``."""
