"""The time-varying model, with its selection, against a Markov-switching autoregression."""

from statsmodels.tsa.api import MarkovAutoregression
from timing import arma, compare

import gacvmodels as gm


def chosen(y, order, lam):
    return lambda: gm.TimeVaryingGLCM(y, order, lam=lam).fit().bse


def markov(y, order):
    return lambda: MarkovAutoregression(y, 2, order).fit().bse


def against_markov():
    y = arma(250)
    compare(
        {
            "AR(1), n = 250 / MarkovAutoregression": (chosen(y, 1, -1), markov(y, 1)),
            "AR(2)": (chosen(y, 2, -1), markov(y, 2)),
            "MA(2)": (chosen(y, 2, 1), markov(y, 2)),
            "order 2, estimated link": (chosen(y, 2, None), markov(y, 2)),
            "order 2, lam=-2, a root near one": (chosen(y, 2, -2), markov(y, 2)),
            "AR(2), n = 2,500 / n = 250": (chosen(arma(2500), 2, -1), chosen(y, 2, -1)),
            "AR(2), n = 25,000 / n = 2,500": (
                chosen(arma(25_000), 2, -1),
                chosen(arma(2500), 2, -1),
            ),
        }
    )
