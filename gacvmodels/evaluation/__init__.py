"""Forecast evaluation, which knows models only by their public forecasts."""
