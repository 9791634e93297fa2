"""The named families of spectra."""

from __future__ import annotations

import math
from typing import ClassVar

import numpy as np

from gacvmodels.core.arguments import as_float, as_vector
from gacvmodels.core.numerics import polynomials
from gacvmodels.core.typing import Array, Data
from gacvmodels.spectra.base import Spectrum
from gacvmodels.spectra.factored import FactoredSpectrum
from gacvmodels.spectra.factors import Term, memory_term


class _Family(FactoredSpectrum):
    """A family whose stored attributes are its constructor's arguments."""

    def __repr__(self) -> str:
        def show(value: Array | float) -> str:
            if isinstance(value, np.ndarray):
                return f"[{', '.join(map(show, value))}]"
            return f"{value:.6g}"

        arguments = (f"{name}={show(value)}" for name, value in self.__getstate__().items())
        return f"{type(self).__name__}({', '.join(arguments)})"

    def __setattr__(self, name: str, value: object) -> None:
        if name in vars(self):  # derived values are cached
            raise AttributeError(f"A spectrum is immutable: build a new one to change {name}.")
        if isinstance(value, np.ndarray):
            value.flags.writeable = False
        super().__setattr__(name, value)


class CepstralSpectrum(_Family):
    r"""The spectrum of a generalised linear cepstral model.

    .. math:: 2\pi f(\omega) = \sigma^2 |1 + \lambda \sum_k a_k e^{-i\omega k}|^{2/\lambda}

    Parameters
    ----------
    a : array_like
        AR coefficients at ``lam=-1``, the cepstrum at 0, MA coefficients at 1.
    lam : float
        The Box-Cox link λ.
    sigma2 : float
        The prediction error variance, provided that the polynomial has no root inside the unit
        circle. Such roots are allowed, and change only the scale.

    Examples
    --------
    >>> import gacvmodels as gm
    >>> gm.CepstralSpectrum([0.5], lam=-1).gacf(1, 2).round(3).tolist()
    [1.0, 0.5, 0.25]
    """

    _stored: ClassVar = {"a": "a", "lam": "lam", "sigma2": "sigma2"}

    def __init__(self, a: Data, lam: float, sigma2: float = 1.0) -> None:
        self.a = as_vector(a, "a")
        self.lam = as_float(lam, "lam")
        self.sigma2 = as_float(sigma2, "sigma2", above=0)

    def _terms(self) -> tuple[float, list[Term]]:
        return self.sigma2, [Term(self.a, self.lam)]

    def _power(self, power: float) -> Spectrum:
        lam = self.lam / power if power else self.lam  # power 0 is white noise at any link
        return CepstralSpectrum(self.a * power, lam, self.sigma2**power)


class ARFIMASpectrum(_Family):
    """The spectrum of an ARFIMA process, so also of AR, MA, ARMA and fractional noise.

    Parameters
    ----------
    ar, ma : array_like
        Coefficients from lag 1, signed as in statsmodels' ARIMA. The AR part must be stationary;
        the MA part need not be invertible.
    d : float
        The memory parameter, below 1/2.
    sigma2 : float
        The variance of the shocks.

    Examples
    --------
    >>> import gacvmodels as gm
    >>> gm.ARFIMASpectrum(ar=[0.6]).variance_profile([-1, 0, 1]).round(4).tolist()
    [0.7353, 1.0, 1.5625]
    """

    _stored: ClassVar = {"ar": "ar", "d": "d", "ma": "ma", "sigma2": "sigma2"}

    def __init__(self, ar: Data = (), d: float = 0.0, ma: Data = (), sigma2: float = 1.0) -> None:
        self.ar = as_vector(ar, "ar")
        self.d = as_float(d, "d, for a stationary process,", below=0.5)
        self.ma = as_vector(ma, "ma")
        self.sigma2 = as_float(sigma2, "sigma2", above=0)
        if not polynomials.is_inside(-self.ar, 1 - polynomials.UNIT_TOLERANCE):
            raise ValueError(
                f"ar={self.ar.tolist()} is not stationary: a root is on or inside the unit "
                "circle. Give the coefficients from lag 1, as in y[t] = ar[0] y[t-1] + ..., "
                "and difference away any unit root."
            )

    def _terms(self) -> tuple[float, list[Term]]:
        return self.sigma2, [Term(self.ar, -1.0), Term(self.ma, 1.0), memory_term([1, -1], self.d)]


class GegenbauerSpectrum(_Family):
    """The spectrum of ``(1 - 2 nu B + B²)**d y = e``: long memory at the frequency arccos(nu).

    Parameters
    ----------
    nu : float
        The cosine of the pole's frequency, in [-1, 1].
    d : float
        The memory parameter: below 1/2, or below 1/4 if ``abs(nu) == 1``.
    sigma2 : float
        The prediction error variance.

    Examples
    --------
    >>> import gacvmodels as gm
    >>> gm.GegenbauerSpectrum(0.9, 0.4).gacv(-2.5, 2).round(2).tolist()
    [5.24, -3.6, 1.0]
    """

    _stored: ClassVar = {"nu": "nu", "d": "d", "sigma2": "sigma2"}

    def __init__(self, nu: float, d: float, sigma2: float = 1.0) -> None:
        self.nu = as_float(nu, "nu")
        if abs(self.nu) > 1:
            raise ValueError(f"nu is the cosine of a frequency and must be in [-1, 1], not {nu}.")
        limit = 0.5 if abs(self.nu) < 1 else 0.25
        self.d = as_float(d, "d, for a stationary process,", below=limit)
        self.sigma2 = as_float(sigma2, "sigma2", above=0)

    def _terms(self) -> tuple[float, list[Term]]:
        return self.sigma2, [memory_term([1, -2 * self.nu, 1], self.d)]


class CycleSpectrum(_Family):
    """The spectrum of the stochastic cycle of structural time series models, an ARMA(2, 1).

    Parameters
    ----------
    rho : float
        The damping factor, in (0, 1).
    frequency : float
        The cycle's frequency in radians, in [0, π].
    sigma2 : float
        The variance of each of the two disturbances; the cycle's is ``sigma2 / (1 - rho**2)``.

    Examples
    --------
    >>> import gacvmodels as gm
    >>> gm.CycleSpectrum(0.8, 0.5, sigma2=0.36).variance_profile([0, 1]).round(3).tolist()
    [0.448, 1.0]
    """

    _stored: ClassVar = {"rho": "rho", "frequency": "frequency", "sigma2": "sigma2"}

    def __init__(self, rho: float, frequency: float, sigma2: float = 1.0) -> None:
        self.rho = as_float(rho, "rho", 0, 1)
        self.frequency = as_float(frequency, "frequency")
        if not 0 <= self.frequency <= math.pi:
            raise ValueError(
                f"frequency must be in radians, in [0, pi], not {frequency}. For a period, pass "
                "2 * pi / period."
            )
        self.sigma2 = as_float(sigma2, "sigma2", above=0)

    def _terms(self) -> tuple[float, list[Term]]:
        root = self.rho * np.exp(1j * self.frequency)
        at_zero, at_pi = abs(1 - root), abs(1 + root)  # the MA part's modulus at the two ends
        ar = np.array([2 * root.real, -(self.rho**2)])
        ma = np.array([(at_zero - at_pi) / (at_zero + at_pi)])
        return self.sigma2 * (at_zero + at_pi) ** 2 / 4, [Term(ar, -1.0), Term(ma, 1.0)]
