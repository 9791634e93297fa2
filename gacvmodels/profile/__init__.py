"""Nonparametric power summaries of a spectrum. Internal: import from ``gacvmodels``."""
