"""Features, distances and classification. Internal: import from ``gacvmodels``."""
