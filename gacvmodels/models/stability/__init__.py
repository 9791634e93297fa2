"""Tests for one break in the dynamics, the variance or the mean of a fitted model."""
