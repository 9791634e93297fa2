"""The automatic choice of calendar terms, harmonics and outliers."""
