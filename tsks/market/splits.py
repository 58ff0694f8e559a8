"""Stock splits: undo the known ones, and notice others."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from tsks import _checks as check
from tsks.market.prices import column_of

_RATIOS = np.array([3 / 2, 2, 5 / 2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 30, 40, 50])


def adjust_for_splits(prices: pd.DataFrame, splits: Mapping[str, Mapping[str, float]]) -> pd.DataFrame:
    """Divide the prices before each split by its ratio. `splits[symbol][first day after]` is the ratio."""
    adjusted = prices.astype(float)
    for symbol, events in splits.items():
        for day, ratio in events.items():
            adjusted.loc[adjusted.index < pd.Timestamp(day), column_of(prices, symbol)] /= check.real(
                "a split's ratio", ratio, 0
            )
    return adjusted


def suspected_splits(prices: pd.DataFrame, tolerance: float = 0.07) -> pd.DataFrame:
    """Days on which a close moved by a usual split ratio, to within `tolerance`: symbol, date and ratio.

    A ratio below 1 is a reverse split. A real crash can look the same.
    """
    ratios, found = np.concatenate([_RATIOS, 1 / _RATIOS]), []
    for symbol in prices:
        closes = prices[symbol].dropna()
        falls = np.log(closes.shift() / closes)
        for day, fall in falls[falls.abs() > np.log(_RATIOS[0]) - tolerance].items():
            misfit = np.abs(np.log(ratios) - fall)
            if misfit.min() < tolerance:
                found.append((symbol, day, ratios[misfit.argmin()]))
    return pd.DataFrame(found, columns=["symbol", "date", "ratio"])
