"""Select, fit, summarise and plot a GLCM for the yearly sunspot numbers."""

import numpy as np
from statsmodels.datasets import sunspots

import gacvmodels as gm

y = np.sqrt(sunspots.load_pandas().data.set_index("YEAR")["SUNACTIVITY"]).rename("sqrt(sunspots)")

selection = gm.glcm_select_order(y, 10)
print(selection.summary(), end="\n\n")

results = selection.fit()
print(results.summary(), end="\n\n")
print(results.peaks().round(3).to_string(), end="\n\n")

results.plot_spectrum(x="period").savefig("quickstart.png", dpi=110)
print("The plot of the spectrum is in quickstart.png.")
