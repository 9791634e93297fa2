"""Theoretical spectra. Internal: import from ``gacvmodels``."""
