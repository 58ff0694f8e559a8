"""Two adjacent windows on each of several streams, compared by KS distance or by mean.

The test window holds a stream's newest `n_test` rewards, and the estimate window the `n_estimate`
before them. Both start full of zeros, so filling them is no special case.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tsks import _checks as check
from tsks._jit import any_order_kernel, kernel
from tsks.detectors.ks import as_sample, largest_quiet_gap

LONGEST_WINDOW = 40_000  # The product of the two lengths must fit 32 bits.
_LANES = 32  # Rows are padded to a multiple of this, so the loops over them are pure vector code.


class Windows(NamedTuple):
    """Statistics are scaled by n_test n_estimate, which makes the KS one a whole number."""

    by_ks: bool
    n_test: int
    n_estimate: int
    limit: float  # the largest scaled statistic that is no alarm
    values: NDArray[np.float64]  # by stream, a ring of rewards
    weights: NDArray[np.int32]  # n_estimate for a value in the test window, else -n_test
    gaps: NDArray[np.int32]  # the difference of the two ECDFs at each value
    seen: NDArray[np.int64]


def new_windows(n_streams: int, n_test: int, n_estimate: int, statistic: str, threshold: float) -> Windows:
    """Windows that alarm when `statistic`, "ks" or "mean", exceeds `threshold`."""
    size = n_test + n_estimate
    shape = (n_streams, -(-size // _LANES) * _LANES)
    values, weights, gaps = np.zeros(shape), np.zeros(shape, np.int32), np.zeros(shape, np.int32)
    values[:, size:] = np.inf
    weights[:, :n_estimate], weights[:, n_estimate:size] = -n_test, n_estimate
    by_ks = statistic == "ks"
    limit = largest_quiet_gap(min(threshold, 1), n_test, n_estimate) if by_ks else threshold * n_test * n_estimate
    return Windows(by_ks, n_test, n_estimate, float(limit), values, weights, gaps, np.zeros(n_streams, np.int64))


def is_sound(w: Windows) -> bool:
    """Whether the counts can serve as positions, and the windows hold rewards."""
    rewards = w.values[:, : w.n_test + w.n_estimate]
    return bool(((w.seen >= 0) & (w.seen <= check.LARGEST_COUNT)).all() and np.isfinite(rewards).all())


@kernel
def push(w: Windows, stream: int, reward: float) -> None:
    """Slide both windows by one reward, and keep the ECDF gaps up to date without sorting."""
    n, m = w.n_test, w.n_estimate
    values, weights, gaps = w.values[stream], w.weights[stream], w.gaps[stream]
    size = np.uint64(n + m)  # Unsigned positions spare Numba's handling of negative ones.
    newest = np.uint64(w.seen[stream]) % size
    border = newest + np.uint64(m)
    if border >= size:
        border -= size
    if w.by_ks:
        # Three values change window. Each moves the gap at every value at or above it.
        crossing, leaving = values[border], values[newest]
        own = m - (n + m) * (crossing <= reward) + n * (leaving <= reward)
        for i in range(values.size):
            value = values[i]
            own += weights[i] * (value <= reward)
            gaps[i] += m * (reward <= value) - (n + m) * (crossing <= value) + n * (leaving <= value)
        gaps[newest] = own
    values[newest], weights[newest], weights[border] = reward, m, -n
    w.seen[stream] += 1


@kernel
def _mean_gap(w: Windows, stream: int) -> float:
    """The scaled distance of the means. The order of the sum decides a tie with the threshold, so it must stay."""
    weights, values, size = w.weights[stream], w.values[stream], w.n_test + w.n_estimate
    fours = size // 4
    a = b = c = d = 0.0  # Four sums side by side, since each addition must wait for the one before it.
    for four in range(fours):
        i = np.uint32(4 * four)  # unsigned, as in `push`
        a, b = a + weights[i] * values[i], b + weights[i + 1] * values[i + 1]
        c, d = c + weights[i + 2] * values[i + 2], d + weights[i + 3] * values[i + 3]
    for rest in range(4 * fours, size):
        a += weights[rest] * values[rest]
    return abs(a + b + c + d)


@any_order_kernel
def _mean_gap_at_most(w: Windows, stream: int) -> float:
    """A quick upper bound on `_mean_gap`. Its margin is fifty times what the order of the longest sum can change."""
    total = magnitude = 0.0
    for i in range(w.values.shape[1]):
        value = w.values[stream, i]
        term = w.weights[stream, i] * (value if value < np.inf else 0.0)  # The padding is infinite.
        total += term
        magnitude += abs(term)
    return abs(total) + 1e-9 * magnitude


@kernel
def score(w: Windows, stream: int) -> float:
    """The scaled statistic: the largest ECDF gap, or the distance of the means."""
    if not w.by_ks:
        return _mean_gap(w, stream)
    largest = 0
    for i in range(w.gaps.shape[1]):
        largest = max(largest, abs(w.gaps[stream, i]))
    return float(largest)


@kernel
def differ(w: Windows, stream: int) -> bool:
    """Whether both windows are full, and their `score` is above the limit."""
    if w.seen[stream] < w.n_test + w.n_estimate:
        return False
    if not w.by_ks:
        return _mean_gap_at_most(w, stream) > w.limit and _mean_gap(w, stream) > w.limit
    limit, beyond = np.int32(w.limit), False  # To find any gap beyond it is quicker than to find the largest.
    for i in range(w.gaps.shape[1]):
        beyond |= bool(np.int32(abs(w.gaps[stream, i])) > limit)
    return beyond


@kernel
def _scan(w: Windows, rewards: NDArray[np.float64], scores: NDArray[np.float64]) -> None:
    for t in range(rewards.size):
        push(w, 0, rewards[t])
        scores[t] = score(w, 0)


def scan(rewards: ArrayLike, n_test: int = 30, n_estimate: int = 30, statistic: str = "ks") -> NDArray[np.float64]:
    """The statistic after each reward: D for "ks", the distance of the means for "mean".

    It is NaN until both windows are full.

    >>> scan([0, 0, 0, 0, 1, 1], n_test=2, n_estimate=2).tolist()
    [nan, nan, nan, 0.0, 0.5, 1.0]
    """
    n, m = check.whole("n_test", n_test, 1, LONGEST_WINDOW), check.whole("n_estimate", n_estimate, 1, LONGEST_WINDOW)
    stream = as_sample("rewards", rewards)
    scores = np.empty_like(stream)
    _scan(new_windows(1, n, m, check.choice("statistic", statistic, ["ks", "mean"]), 0.0), stream, scores)
    scores[: n + m - 1] = np.nan
    return scores / (n * m)
