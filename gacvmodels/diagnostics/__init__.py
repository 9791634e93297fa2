"""White-noise and goodness-of-fit tests. Internal: import from ``gacvmodels``."""
