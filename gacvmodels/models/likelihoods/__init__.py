"""Whittle's likelihood and the exact one, with their information."""
