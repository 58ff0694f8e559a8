"""A mixture Shiryaev-Roberts test on sequential ranks. It needs no window size and no scale.

While a stream does not change, a new reward's rank among the earlier ones is uniform, and
independent of the earlier ranks. Each of many bets names another law for the rank, on a grid of
quantiles that is geometric in the tails. The bet multiplies up the likelihood ratio of "that law since
some step" against "no change", summed over every such step (the recursion of Shiryaev and Roberts).
The fine tails make a large shift show in two or three rewards. docs/adaptive.md names the prior art.

With no change the bets' weighted sum grows by 1 a step on average, so a limit of L spaces false alarms
at least L rewards apart on average. That proof covers continuous rewards from a fresh start, and only
the first `MEMORY` of them, which is fewer than the default limit. Ties, as of a coin, can make alarms
about 15% more frequent. So the limit has a margin, and the stated rate rests on simulation.
"""

from collections.abc import Mapping
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tsks import _checks as check
from tsks._jit import kernel
from tsks.detectors.ks import as_sample

MEMORY = 1024  # A stream that holds this many rewards drops the older half.


_MARGIN = 1.6
_LOWER = [0, 1 / 1024, 1 / 256, 1 / 64, 1 / 32, 1 / 16, 1 / 8, 1 / 4, 3 / 8]
_CUTS = np.array([*_LOWER, 1 / 2, *(1 - cut for cut in reversed(_LOWER))])
_FLOOR = 0.01  # Every bet keeps this share on "no change", so one odd reward cannot ruin it.


def _normal(shift: float, spread: float) -> list[float]:
    """The share of N(shift, spread²) below each quantile of N(0, 1)."""
    return [0, *(NormalDist(shift, spread).cdf(NormalDist().inv_cdf(cut)) for cut in _CUTS[1:-1]), 1]


def _band(low: float, high: float, share: float) -> list[float]:
    """The same, if the old law's quantiles from `low` to `high` get `share` of the new."""
    inside = np.clip(_CUTS, low, high) - low
    return list(share * inside / (high - low) + (1 - share) * (_CUTS - inside) / (1 - high + low))


def _tails(*options: tuple[float, float]) -> list[list[float]]:
    """For each width and share, that band at either end."""
    return [_band(low, low + width, share) for width, share in options for low in (0, 1 - width)]


# By kind of change: the new law's CDF at the old law's quantiles.
BETS = {
    "small shift": [_normal(sign * size, 1) for size in (0.25, 0.5, 1) for sign in (1, -1)],
    "large shift": [_normal(sign * size, 1) for size in (1.7, 2.7, 4.5) for sign in (1, -1)],
    "spread": [_normal(0, spread) for spread in (0.1, 0.4, 0.7, 1.5, 2.5, 6)],
    "fuller tail": _tails((1 / 256, 0.12), (1 / 64, 0.25), (1 / 64, 0.6)),
    "emptier tail": _tails((1 / 8, 0), (3 / 8, 0), (3 / 4, 0)),
    "shape": [_band(eighth / 8, (eighth + 1) / 8, share) for eighth in range(8) for share in (0.03, 0.27)],
}
_CDF = np.ascontiguousarray((1 - _FLOOR) * np.concatenate(list(BETS.values())).T + _FLOOR * _CUTS[:, None])
_DENSITY = np.diff(_CDF, axis=0) / np.diff(_CUTS)[:, None]
_PIECE = np.minimum(np.searchsorted(_CUTS, np.arange(1025) / 1024, "right") - 1, _CUTS.size - 2)
STAKES = dict(zip(BETS, [0.4, 0.35, 0.04, 0.1, 0.09, 0.02], strict=True))


class Ranks(NamedTuple):
    """Each table has a row a stream."""

    limit: float
    stakes: NDArray[np.float64]  # by bet; they add up to 1
    values: NDArray[np.float64]  # the rewards held, oldest first
    held: NDArray[np.int64]
    evidence: NDArray[np.float64]  # by bet
    ages: NDArray[np.int64]  # by bet, the rewards since its likeliest change


def new_ranks(n_streams: int, false_alarm_rate: float, stakes: Mapping[str, float] = STAKES) -> Ranks:
    """Empty streams. `stakes` shares the bets' weight among the kinds of change."""
    weights = np.array([stakes.get(kind, 0) / len(bets) for kind, bets in BETS.items() for _ in bets])
    shape = (n_streams, weights.size)
    values, held = np.zeros((n_streams, MEMORY)), np.zeros(n_streams, np.int64)
    return Ranks(
        _MARGIN / false_alarm_rate, weights / weights.sum(), values, held, np.zeros(shape), np.zeros(shape, np.int64)
    )


@kernel
def _keep_last(r: Ranks, stream: int, count: int) -> None:
    held = r.held[stream]
    count = min(max(count, 0), held)
    for i in range(count):
        r.values[stream, i] = r.values[stream, held - count + i]
    r.held[stream] = count


@kernel
def restart(r: Ranks, stream: int, keep: int) -> None:
    """Forget the evidence, and all but the last `keep` rewards."""
    _keep_last(r, stream, keep)
    r.evidence[stream] = 0
    r.ages[stream] = 0


@kernel
def keep_within(r: Ranks, stream: int, low: float, high: float) -> None:
    """Forget the evidence, and the rewards that are not from `low` to `high`."""
    kept = 0
    for i in range(r.held[stream]):
        if low <= r.values[stream, i] <= high:
            r.values[stream, kept] = r.values[stream, i]
            kept += 1
    r.held[stream] = kept
    restart(r, stream, kept)


@kernel
def _rank(r: Ranks, stream: int, reward: float) -> tuple[float, float]:
    """Keep a reward. Its rank among those held is an interval within [0, 1], which ties widen."""
    if r.held[stream] == MEMORY:
        _keep_last(r, stream, MEMORY // 2)
    values, held = r.values[stream], r.held[stream]
    below = up_to = 0
    for i in range(held):
        below += values[i] < reward
        up_to += values[i] <= reward
    values[held] = reward
    r.held[stream] += 1
    return below / (held + 1), (up_to + 1) / (held + 1)


@kernel
def weigh(r: Ranks, stream: int, reward: float) -> float:
    """Take a reward, and return all the evidence for a change. A bet pays its average over the reward's rank."""
    low, high = _rank(r, stream, reward)
    evidence, ages = r.evidence[stream], r.ages[stream]
    first, last, density = _PIECE[int(low * 1024)], _PIECE[int(high * 1024)], 1 / (high - low)
    low, high = low - _CUTS[first], high - _CUTS[last]
    for bet in range(evidence.size):
        mass = _CDF[last, bet] + high * _DENSITY[last, bet] - _CDF[first, bet] - low * _DENSITY[first, bet]
        ages[bet] = (ages[bet] if evidence[bet] > r.stakes[bet] else 0) + 1
        evidence[bet] = (evidence[bet] + r.stakes[bet]) * mass * density
    even = odd = 0.0  # Two sums run side by side. The bets come in pairs.
    for bet in range(0, evidence.size - 1, 2):
        even += evidence[bet]
        odd += evidence[bet + 1]
    return even + odd


@kernel
def since_change(r: Ranks, stream: int) -> int:
    """How many of the newest rewards follow the likeliest change."""
    strongest = 0
    for bet in range(r.stakes.size):
        if r.evidence[stream, bet] > r.evidence[stream, strongest]:
            strongest = bet
    return int(min(r.ages[stream, strongest], r.held[stream]))


@kernel
def observe(r: Ranks, stream: int, reward: float) -> int:
    """Take a reward. On an alarm, return how many of the newest rewards follow the change; else 0."""
    return 0 if weigh(r, stream, reward) < r.limit else since_change(r, stream)


@kernel
def _scan(r: Ranks, rewards: NDArray[np.float64], alarms: NDArray[np.bool_]) -> None:
    for t in range(rewards.size):
        recent = observe(r, 0, rewards[t])
        if recent:
            restart(r, 0, recent)
            alarms[t] = True


def rank_alarms(rewards: ArrayLike, false_alarm_rate: float = 1e-3) -> NDArray[np.intp]:
    """The positions at which the test alarms. After each, it goes on with the rewards since the change.

    >>> rank_alarms([1, 2, 3] * 40 + [9, 8, 7] * 10).tolist()
    [122]
    """
    stream = as_sample("rewards", rewards)
    alarms = np.zeros(stream.size, bool)
    _scan(new_ranks(1, check.real("false_alarm_rate", false_alarm_rate, 1e-100, 0.1, "[]")), stream, alarms)
    return np.flatnonzero(alarms)
