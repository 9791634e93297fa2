"""The vector GLCM, with its standard errors, against statsmodels' VAR."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from statsmodels.tsa.api import VAR
from timing import compare

import gacvmodels as gm


def related(nobs, count):
    """Return series of which each follows its own past and that of the one before."""
    shocks = np.random.default_rng(0).standard_normal((count, nobs))
    columns = [np.zeros(nobs)]
    for own in shocks:
        columns.append(lfilter([1], [1, -0.5], own + 0.3 * np.r_[0, columns[-1][:-1]]))
    return pd.DataFrame(np.transpose(columns[1:])).add_prefix("y")


def pair(data, order, lam):
    return (
        lambda: gm.VectorGLCM(data, order, lam=lam).fit().bse,
        lambda: VAR(data).fit(8, ic="aic") if order is None else VAR(data).fit(order),
    )


def against_var():
    small, large = related(200, 3), related(2000, 6)
    ours, theirs = gm.VectorGLCM(small, 2, lam=-1).fit(), VAR(small).fit(2)
    compare(
        {
            "three series, order 2, n = 200, lam=-1 / VAR": pair(small, 2, -1),
            "lam=0": pair(small, 2, 0),
            "lam=1": pair(small, 2, 1),
            "estimated link": pair(small, 2, None),
            "lam=-1, order chosen": pair(small, None, -1),
            "link and order chosen": pair(small, None, None),
            "orthogonal responses with errors / VAR's": (
                lambda: ours.get_impulse_responses(10, orthogonalized=True),
                lambda: theirs.irf(10).stderr(orth=True),
            ),
            "six series, order 4, n = 2,000, lam=-1": pair(large, 4, -1),
            "estimated link, six series": pair(large, 4, None),
        }
    )
