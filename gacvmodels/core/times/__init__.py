"""What an index says about time: its order, its gaps, its unit and how it continues."""
