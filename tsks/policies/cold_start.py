"""How a policy that has no range to clip to gets over a wild early reward, such as a timeout while a server warms up.

The early rewards are the first ten, and each arm's first. Nothing can judge them as they come, so they count as usual.
The next ten then show the usual range. An arm with an early reward far outside it starts again, as if untried.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tsks._jit import kernel

EARLY = 10
LATER = 10
WILD_WIDTHS = 100  # of the later rewards' range
WILD_NOISES = 1000  # A Gaussian reward is never so far off.
_LOW, _HIGH = 0, 1


class ColdStart(NamedTuple):
    """The ranges of the early rewards that await their review, and of those that came after them."""

    has_paid: NDArray[np.bool_]  # by arm
    early: NDArray[np.float64]  # by arm, the lowest and the highest
    later: NDArray[np.float64]  # the lowest and the highest
    early_left: NDArray[np.int64]  # one number: how many of the first ten rewards are still to come
    later_left: NDArray[np.int64]  # one number: the rewards until the review, or 0 if none is set
    noise: float  # what the policy was told of it, or 0


def cold_start(has_paid: NDArray[np.bool_], steps: int = 0, noise: float = 0.0) -> ColdStart:
    """The state after `steps` rewards that are beyond doubt, from the arms that `has_paid` marks."""
    later = np.array([math.inf, -math.inf])
    early = np.tile(later, (len(has_paid), 1))
    early_left, later_left = np.array([max(EARLY - steps, 0)], np.int64), np.zeros(1, np.int64)
    return ColdStart(has_paid, early, later, early_left, later_left, noise)


NOT_WATCHED = cold_start(np.zeros(0, bool))  # what a state gets as it comes from a pickle that lacks the field


@kernel
def _widen(ends: NDArray[np.float64], reward: float) -> None:
    ends[_LOW], ends[_HIGH] = min(ends[_LOW], reward), max(ends[_HIGH], reward)


@kernel
def _clear(ends: NDArray[np.float64]) -> None:
    ends[_LOW], ends[_HIGH] = math.inf, -math.inf


@kernel
def _margin(c: ColdStart) -> float:
    return max(WILD_WIDTHS * (c.later[_HIGH] - c.later[_LOW]), WILD_NOISES * c.noise)


@kernel
def is_review_due(c: ColdStart, arm: int, reward: float) -> bool:
    """Note a reward. The review waits for a margin to judge by, since a run of zeros says nothing of the scale."""
    if c.early_left[0] > 0 or not c.has_paid[arm]:
        _widen(c.early[arm], reward)
        _clear(c.later)
        c.has_paid[arm] = True
        c.early_left[0], c.later_left[0] = max(c.early_left[0] - 1, 0), LATER
        return False
    if c.later_left[0] == 0:
        return False
    _widen(c.later, reward)
    if c.later_left[0] > 1 or _margin(c) > 0:
        c.later_left[0] -= 1
    return c.later_left[0] == 0


@kernel
def is_far(c: ColdStart, value: float) -> bool:
    """Whether a value is wild beside the later rewards."""
    return not c.later[_LOW] - _margin(c) <= value <= c.later[_HIGH] + _margin(c)


@kernel
def started_wild(c: ColdStart, arm: int) -> bool:
    """Review an arm's early rewards, once. So an arm that really is far from the others costs only one more pull."""
    lowest, highest = c.early[arm, _LOW], c.early[arm, _HIGH]
    _clear(c.early[arm])
    return lowest <= highest and (is_far(c, lowest) or is_far(c, highest))
