"""Make the choices of `auto_glcm` for a series, or keep them for new data."""
