"""ARIMA and Prophet as investors: forecast each portfolio one window ahead, from its past alone."""

import logging
import warnings
from typing import Any

import joblib
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tsks import _checks as check
from tsks.market.accounting import checked_values

SHORTEST_HISTORY = 30  # With fewer rows, the forecast is the last price.
MODELS = {"ARIMA": "pmdarima", "Prophet": "prophet"}  # and the package of each


def _arima(history: "pd.Series[float]", last: Any) -> Any:
    """Refit the `last` model, starting from its coefficients. With None, search for the best order by AIC."""
    pmdarima, series = check.optional("pmdarima", "forecast"), history.to_numpy()
    if last is not None:
        return pmdarima.ARIMA(last.order, start_params=last.params(), with_intercept=last.with_intercept).fit(series)
    limits = {"start_p": 0, "start_q": 0, "max_p": 2, "max_q": 2, "max_d": 1}
    return pmdarima.auto_arima(series, seasonal=False, error_action="ignore", **limits)


def _prophet(history: "pd.Series[float]", ahead: int) -> float:
    model = check.optional("prophet", "forecast").Prophet(uncertainty_samples=0)
    days = pd.DatetimeIndex(history.index).tz_localize(None)
    model.fit(pd.DataFrame({"ds": days, "y": history.to_numpy()}), seed=0)
    # The day `ahead` rows on is estimated from the past too, and falls on a weekday that has data.
    target = (days[-1] + (days[-1] - days[0]) / (len(days) - 1) * ahead).round("D")
    while target.weekday() not in days.weekday:
        target += pd.Timedelta(days=1)
    return float(model.predict(pd.DataFrame({"ds": [target]})).yhat.iloc[0])


def _import_quietly(model: str) -> None:
    for name in ("prophet", "prophet.plot", "prophet.models", "cmdstanpy"):
        logging.getLogger(name).disabled = True
    with warnings.catch_warnings():  # statsmodels changes the filters as it loads.
        warnings.simplefilter("ignore")
        check.optional(MODELS[model], "forecast")


def _path(model: str, prices: "pd.Series[float]", window: int, search_every: int, memory: int) -> list[float]:
    _import_quietly(model)
    arima: Any = None
    forecasts, searched = [], 0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Convergence notes from hundreds of small fits.
        for row in range(0, len(prices), window):
            history = prices.iloc[max(row + 1 - memory, 0) : row + 1]
            if len(history) < SHORTEST_HISTORY or history.nunique() == 1:
                forecast = history.iloc[-1]
            elif model == "Prophet":
                forecast = _prophet(history, window)
            else:
                if arima is None or row - searched >= search_every:
                    arima, searched = None, row
                arima = _arima(history, arima)
                forecast = arima.predict(window)[-1]
            if not np.isfinite(forecast):
                raise ValueError(f"{model} gave no forecast for {prices.name} on {history.index[-1]}")
            forecasts.append(forecast)
    return forecasts


def forecast(
    values: pd.DataFrame,
    model: str,
    window: int = 30,
    *,
    search_every: int = 250,
    memory: int = 756,
    n_jobs: int | None = None,
) -> pd.DataFrame:
    """On every `window`-th row, each portfolio's price `window` rows later, by "ARIMA" or "Prophet".

    Each forecast is a new fit to the last `memory` rows up to its day: by default three trading years.
    ARIMA's order is searched again once `search_every` rows have passed.
    """
    _import_quietly(check.choice("model", model, MODELS))
    checked_values(values)
    settings = (
        check.whole("window", window),
        check.whole("search_every", search_every),
        check.whole("memory", memory, SHORTEST_HISTORY),
    )
    paths = joblib.Parallel(n_jobs)(joblib.delayed(_path)(model, values[name], *settings) for name in values)
    return pd.DataFrame(np.transpose(paths), index=values.index[::window], columns=values.columns)


def forecast_choices(values: pd.DataFrame, forecasts: pd.DataFrame, rule: str) -> NDArray[np.int64]:
    """The portfolio with the highest forecast "return" or "price" on each day. Ties go to the first."""
    scores = (
        forecasts / values.loc[forecasts.index]
        if check.choice("rule", rule, ["return", "price"]) == "return"
        else forecasts
    )
    return np.asarray(scores.to_numpy().argmax(axis=1), np.int64)
