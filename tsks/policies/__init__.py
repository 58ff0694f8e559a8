"""Policies choose an arm and learn from its reward. Each file holds one family."""

import os

from tsks.policies import storage
from tsks.policies.base import Policy, RewardRangeWarning
from tsks.policies.resetting import TSCD, TSKS
from tsks.policies.thompson import TS, DiscountedTS

__all__ = ["TS", "TSCD", "TSKS", "DiscountedTS", "Policy", "RewardRangeWarning", "load"]

_CLASSES = (TS, DiscountedTS, TSCD, TSKS)


def load(path: str | os.PathLike[str]) -> Policy:
    """Restore a policy that `policy.save` wrote. A damaged or newer file raises `ValueError`."""
    return storage.load(path, {cls.__name__: cls for cls in _CLASSES})
