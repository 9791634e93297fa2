"""Ways to turn data and a specification into a fit."""
