"""The sample generalised autocovariance function."""
