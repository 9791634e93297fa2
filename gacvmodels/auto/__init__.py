"""Automatic choice and averaging of models."""
