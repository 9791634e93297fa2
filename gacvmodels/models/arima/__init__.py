"""Translation between ARIMA's terms and those of a cepstral model."""
