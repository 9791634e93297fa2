"""The parts of `gacvmodels.core.timeindex`, which is the module to import from."""
