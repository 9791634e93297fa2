"""The searches for the maximum of a likelihood."""
