"""The series that the examples use."""

import numpy as np
import pandas as pd
from arch.data import nasdaq
from statsmodels import datasets

import gacvmodels as gm  # noqa: F401

macro = datasets.macrodata.load_pandas().data
macro.index = pd.period_range("1959Q1", periods=len(macro), freq="Q")
growth = 400 * np.log(macro["realgdp"]).diff()
change = macro["unemp"].diff()
returns = 100 * np.log(nasdaq.load()["Adj Close"]).diff().rename("Nasdaq")
sunspots = np.sqrt(datasets.sunspots.load_pandas().data.set_index("YEAR")["SUNACTIVITY"])
