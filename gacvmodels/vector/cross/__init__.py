"""The cross-spectrum of a pair of series, from the periodogram or from a model."""
