"""Policies choose an arm and learn from its reward. Each file holds one family."""

import os
from typing import Any

from tsks.policies import storage
from tsks.policies.adaptive import AdaptiveTSKS
from tsks.policies.average import MovingAverage
from tsks.policies.base import Policy, RewardRangeWarning
from tsks.policies.delayed import Delayed
from tsks.policies.discounted import DiscountedUCB
from tsks.policies.klucb import GLRKLUCB, KLUCB, OracleKLUCB, SlidingWindowKLUCB
from tsks.policies.mean_variance import GaussianTS, MeanVarianceTS
from tsks.policies.plus import TSKSPlus
from tsks.policies.resetting import TSCD, TSKS
from tsks.policies.thompson import TS, DiscountedTS

__all__ = [
    "GLRKLUCB",
    "KLUCB",
    "TS",
    "TSCD",
    "TSKS",
    "AdaptiveTSKS",
    "Delayed",
    "DiscountedTS",
    "DiscountedUCB",
    "GaussianTS",
    "MeanVarianceTS",
    "MovingAverage",
    "OracleKLUCB",
    "Policy",
    "RewardRangeWarning",
    "SlidingWindowKLUCB",
    "TSKSPlus",
    "load",
]

_CLASSES = (
    TS,
    DiscountedTS,
    DiscountedUCB,
    TSCD,
    TSKS,
    TSKSPlus,
    AdaptiveTSKS,
    MeanVarianceTS,
    GaussianTS,
    MovingAverage,
    KLUCB,
    SlidingWindowKLUCB,
    GLRKLUCB,
    OracleKLUCB,
)


def load(path: str | os.PathLike[str]) -> Any:
    """Restore the `Policy` or `Delayed` that `save` wrote. A damaged or newer file raises `ValueError`."""
    return storage.load(path, {cls.__name__: cls for cls in _CLASSES}, Delayed._restore)
