"""Adapters for other libraries, none of which is imported or needs to be installed."""

from gacvmodels.integrations.statsforecast import AutoGLCM

__all__ = ["AutoGLCM"]
