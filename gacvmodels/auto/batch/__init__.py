"""Exact maximum likelihood for many models of one short, complete series, at once."""
