"""Trend, season and cycle under any spectrum. Internal: import from ``gacvmodels``."""
