"""ARMA identification under changing volatility. Internal: import from ``gacvmodels``."""
