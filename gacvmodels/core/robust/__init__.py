"""Inference that holds when volatility changes."""
