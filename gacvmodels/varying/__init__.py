"""A GLCM whose spectrum and volatility change smoothly over time."""
