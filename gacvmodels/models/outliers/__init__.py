"""The search for outliers: their statistics, the moves that choose them, and the result."""
