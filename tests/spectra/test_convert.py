"""statsmodels' results that resemble an ARMA fit either convert or say why not."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import ARIMA, UECM, AutoReg, STLForecast

import gacvmodels as gm
from tests.helpers import arma, monthly

Y, X = (monthly(arma(np.random.default_rng(seed), 96, ar=[0.5])) for seed in (0, 1))


@pytest.mark.parametrize("name", ["ma.Lag", "ar.L7", "sigma2"])
def test_a_regressor_may_be_named_like_a_parameter(name):
    plain, odd = (ARIMA(Y, pd.DataFrame({key: X}), (1, 0, 0)).fit() for key in ("x", name))
    assert_allclose(gm.as_spectrum(odd).sigma2, plain.params["sigma2"])
    tests = [gm.SpectralGOF.from_results(results).pvalue for results in (plain, odd)]
    assert_allclose(*tests)


def emptied():
    results = AutoReg(Y, 2).fit()
    results.remove_data()
    return results


@pytest.mark.parametrize(
    ("fit", "remedy"),
    [
        (lambda: UECM(Y, 2, X.to_frame("x"), 1).fit(), "as an ARDL"),
        (lambda: STLForecast(Y, AutoReg, model_kwargs={"lags": 1}).fit(), "model_result"),
        (emptied, "before removing"),
    ],
)
def test_what_cannot_be_converted_names_the_remedy(fit, remedy):
    for convert in (gm.as_spectrum, gm.SpectralGOF.from_results):
        with pytest.raises((TypeError, ValueError), match=remedy):
            convert(fit())
