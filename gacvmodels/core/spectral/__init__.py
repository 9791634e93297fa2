"""The periodogram, with its tapers and pools, and the screening of a series by it."""
