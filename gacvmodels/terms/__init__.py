"""Deterministic terms that know their own future: calendar effects and outliers."""
