"""Thompson sampling with Kolmogorov-Smirnov change detection, for bandits that change."""

import importlib
from types import ModuleType

from tsks.detectors import ks_distance
from tsks.environments import (
    BernoulliArms,
    EdgeServers,
    Episode,
    GaussianArms,
    RewardTable,
    ScheduledGaussianArms,
    VariedArms,
)
from tsks.policies import TS, TSCD, TSKS, DiscountedTS, Policy, RewardRangeWarning, load
from tsks.simulation import Result, simulate

__version__ = "0.1.0"


def __getattr__(name: str) -> ModuleType:
    """Load `tsks.bounds` and `tsks.market` on first use: they bring in SciPy and pandas."""
    if name in ("bounds", "market"):
        return importlib.import_module(f"tsks.{name}")
    raise AttributeError(f"module 'tsks' has no attribute {name!r}")
