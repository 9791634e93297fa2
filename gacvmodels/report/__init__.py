"""Summary tables and plot helpers. Internal: import from ``gacvmodels``."""
