"""Input validation and numerical kernels. Internal: import from ``gacvmodels``."""
