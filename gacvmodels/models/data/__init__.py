"""The data of a model: its series, regressors, formula and differencing."""
