"""Forecasters whose every number can be worked out by hand."""

from types import SimpleNamespace

import numpy as np


class Naive:
    """The last value, give or take one."""

    def __init__(self, y):
        self.value = np.asarray(y)[-1]

    def get_forecast(self, steps):
        mean = np.full(steps, self.value)
        return SimpleNamespace(
            predicted_mean=mean, conf_int=lambda alpha: np.c_[mean - 1, mean + 1]
        )

    def append(self, y):
        return Naive(y)


class Mean(Naive):
    """The mean of the sample that was fitted, give or take one."""

    def __init__(self, y):
        self.value = np.mean(y)

    def append(self, y):
        return self
