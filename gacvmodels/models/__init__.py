"""Spectral models, their solver and results. Internal: import from ``gacvmodels``."""
