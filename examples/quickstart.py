"""Fit a model to a monthly series, forecast the series, and adjust it for the season."""

import matplotlib.pyplot as plt
from statsmodels.datasets import elec_equip

import gacvmodels as gm

# An index of the turnover of the euro area's makers of electrical equipment.
turnover = elec_equip.load_pandas().data.squeeze().rename("turnover")

# The airline model, SARIMA(0, 1, 1)(0, 1, 1), fitted to the logarithm by exact likelihood.
# The volatility of this series changes, and robust standard errors allow for that.
model = gm.GLCM.from_arima(turnover, (0, 1, 1), (0, 1, 1, 12), log=True)
results = model.fit(cov_type="robust")
print(results.summary())
print("\nA link (lam) of 1 makes a factor a moving average, and -1 an autoregression.")

print("\nForecasts, with 95% intervals")
print(results.get_forecast(3).summary_frame().round(1))

# This call chooses its own model, with trading days and outliers.
parts = gm.seasonal_adjust(turnover)
print("\nMonthly change in the seasonally adjusted series, in percent, with 95% intervals")
print((100 * parts.change("adjusted")).tail(3).round(1))

figure, (top, bottom) = plt.subplots(2, figsize=(8, 6.5), layout="constrained")
results.plot_forecast(24, history=72, ax=top)
top.set_title("Forecast")
bottom.plot(turnover, color="0.7", linewidth=0.8, label="Observed")
bottom.plot(parts.adjusted, label="Seasonally adjusted")
bottom.set(title="Seasonal adjustment", xlabel="Date", ylabel="turnover")
bottom.legend()
figure.savefig("quickstart.png", dpi=110)
print("\nThe plots of the forecast and the adjusted series are in quickstart.png.")
