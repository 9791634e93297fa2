"""The vector GLCM: a matrix Box-Cox link for the spectrum of several series."""
