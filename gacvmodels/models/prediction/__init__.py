"""Residuals, forecasts and simulation in levels, given a spectrum and the data."""
