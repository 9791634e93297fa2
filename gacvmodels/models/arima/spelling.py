"""The arguments of statsmodels' ARIMA, read as those of GLCM."""

from __future__ import annotations

import numbers
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec

import numpy as np
from statsmodels.tsa.arima.specification import SARIMAXSpecification

from gacvmodels.models.specification import Seasonal
from gacvmodels.terms.collection import as_terms

_Arguments = ParamSpec("_Arguments")
_SEQUENCES = (tuple, list, np.ndarray)


def glcm_arguments(order: Any, seasonal_order: Any, trend: Any, terms: Any) -> dict[str, Any]:
    """Return the arguments of the GLCM that is this ARIMA model."""
    arima = _read_orders(order, seasonal_order)
    p, q = _count(arima.ar_lags, "order", "ar"), _count(arima.ma_lags, "order", "ma")
    # A pure moving average is the main factor, so that its link can be profiled.
    main = {"order": q, "lam": 1} if q and not p else {"order": p, "lam": -1, "ma": q}

    period, diff, seasonal = int(arima.seasonal_periods), int(arima.seasonal_diff), []
    seasonal_p = _count(arima.seasonal_ar_lags, "seasonal_order", "ar")
    seasonal_q = _count(arima.seasonal_ma_lags, "seasonal_order", "ma")
    if seasonal_p:
        seasonal.append(Seasonal(period, seasonal_p, lam=-1, diff=0 if seasonal_q else diff))
    if seasonal_q:
        seasonal.append(Seasonal(period, seasonal_q, lam=1, diff=diff))
    if diff and not seasonal:
        seasonal.append(Seasonal(period, 0, diff=diff))

    if trend is None and not (arima.diff or diff):
        # ARIMA has its constant among the parameters, which GLCM's default does not.
        has_constant = any(getattr(term, "constant", False) for term in as_terms(terms))
        trend = "n" if has_constant else "c"
    elif isinstance(trend, str) and trend == "ctt":
        trend = [1, 1, 1]
    return main | {"diff": int(arima.diff), "seasonal": seasonal, "trend": trend}


def _read_orders(order: Any, seasonal_order: Any) -> SARIMAXSpecification:
    if seasonal_order is None:
        seasonal_order = (0, 0, 0, 0)
    for name, value, letters in ("order", order, "pdq"), ("seasonal_order", seasonal_order, "PDQs"):
        if not (isinstance(value, _SEQUENCES) and len(value) == len(letters)):
            raise TypeError(f"{name} must be ({', '.join(letters)}), not {value!r}.")
    try:
        # Unlike a state-space form, a product of factors may use one lag twice.
        arima = SARIMAXSpecification(
            order=tuple(order), seasonal_order=tuple(seasonal_order), validate_specification=False
        )
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"order={order!r} with seasonal_order={seasonal_order!r} is no ARIMA model: {error}"
        ) from None
    for name, value in ("d", order[1]), ("D", seasonal_order[1]), ("s", seasonal_order[3]):
        if not (
            isinstance(value, numbers.Real) and float(value).is_integer() and float(value) >= 0
        ):
            remedy = " For fractional memory use GLCM(y, p, lam=-1, ma=q, d=None)."
            raise ValueError(
                f"ARIMA's {name} must be a whole number from 0, not {value!r}."
                + (remedy if name == "d" else "")
            )
    seasonal = arima.seasonal_ar_lags or arima.seasonal_ma_lags or seasonal_order[1]
    if seasonal and seasonal_order[3] < 2:
        raise ValueError(
            f"seasonal_order={seasonal_order!r} needs a period of at least 2 as its last number, "
            "such as 12 for monthly data."
        )
    return arima


def _count(lags: list[int], name: str, kind: str) -> int:
    """Return the order of a polynomial, which must have every lag up to its last."""
    if list(lags) != list(range(1, len(lags) + 1)):
        raise NotImplementedError(
            f"{name} asks for the {kind.upper()} lags {list(map(int, lags))} alone, but a factor "
            f"has every lag up to its order. Put {max(lags)} in place of the list, and test the "
            "other lags with wald_test()."
        )
    return len(lags)


def answering_arima_orders(init: Callable[_Arguments, None]) -> Callable[_Arguments, None]:
    """Make GLCM's constructor answer ARIMA's orders with the call that takes them.

    It has to come before the constructor, whose signature has no ``seasonal_order``.
    """

    @wraps(init)
    def checked(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> None:
        _refuse_arima_orders(dict(zip(("self", "endog", "order"), args, strict=False)) | kwargs)
        init(*args, **kwargs)

    return checked


def _refuse_arima_orders(given: dict[str, Any]) -> None:
    order, seasonal = given.get("order", 0), given.get("seasonal_order")
    factors = given.get("seasonal")
    four = isinstance(factors, tuple | list) and len(factors) == 4
    if four and not any(isinstance(factor, Seasonal) for factor in given["seasonal"]):
        seasonal = factors
    if isinstance(order, tuple | list):
        problem = "GLCM's order is one number, not ARIMA's (p, d, q)."
    elif seasonal is not None:
        problem = (
            "GLCM's seasonal part must be a Seasonal or a list of them, such as "
            "seasonal=Seasonal(12, 1, lam=1, diff=1), not ARIMA's (P, D, Q, s)."
        )
        diff, ma = given.get("diff", 0), given.get("ma", 0)
        order = (0, diff, order + ma) if given.get("lam") == 1 else (order, diff, ma)
    else:
        return
    if len(order) != 3:
        order = "(p, d, q)"
    call = [f"y, order={order}"]
    if seasonal is not None:
        call.append(f"seasonal_order={seasonal}")
    call += [f"{name}={name}" for name in ("exog", "deterministic") if given.get(name) is not None]
    call += [f"{name}={given[name]!r}" for name in ("trend", "log") if given.get(name) is not None]
    raise TypeError(f"{problem} For the ARIMA model, use GLCM.from_arima({', '.join(call)}).")
