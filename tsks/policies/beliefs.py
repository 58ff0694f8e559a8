"""Beliefs about an arm's mean that need no range: the scale is learned from the rewards.

While all rewards so far take just two values, they count as coin tosses with a Beta belief. Otherwise
the belief is normal, with a variance partly pooled over the arms.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tsks._jit import kernel
from tsks.policies.moments import COUNT, MEAN, SQUARES
from tsks.policies.sampling import Rng, beta, gamma, normal, uniform

Moments = NDArray[np.float64]
_NOISE_MEMORY = 100  # rewards, for the pooled variance
_POOLING = 5  # An arm's own variance counts the pooled one as this many rewards.
_SPREAD = 0.7  # Draws are this share of the posterior's spread, since they are also never below its mean.
_COIN_PRIOR = 2.5  # successes, and failures, with which a coin's next toss is predicted
_TAILS = 20  # Student's degrees of freedom, with which a real reward is predicted


class Scale(NamedTuple):
    """What the rewards so far say of all arms together."""

    ends: NDArray[np.float64]  # the lowest and highest reward, and 1 once there is a third value
    noise: NDArray[np.float64]  # a count, and the running variance within arms
    levels: Moments  # of the arms' means, one for each epoch of an arm


def new_scale() -> Scale:
    """Before any reward."""
    return Scale(np.array([math.inf, -math.inf, 0]), np.zeros(2), np.zeros(3))


@kernel
def note_reward(s: Scale, reward: float) -> None:
    """Keep track of the ends."""
    if s.ends[0] < s.ends[1] and reward != s.ends[0] and reward != s.ends[1]:
        s.ends[2] = 1
    s.ends[0], s.ends[1] = min(s.ends[0], reward), max(s.ends[1], reward)


@kernel
def note_noise(s: Scale, square: float) -> None:
    """Take in a reward's squared deviation from its arm's mean."""
    s.noise[0] = min(s.noise[0] + 1, _NOISE_MEMORY)
    s.noise[1] += (square - s.noise[1]) / s.noise[0]


@kernel
def is_flat(s: Scale) -> bool:
    """Whether all rewards so far are equal, so that there is no scale yet."""
    return not s.ends[0] < s.ends[1]


@kernel
def is_real(s: Scale) -> bool:
    """Whether the rewards have taken more than two values."""
    return bool(s.ends[2] > 0)


@kernel
def variances(s: Scale) -> tuple[float, float]:
    """Of a reward about its arm's mean, and of a reward of an unknown arm."""
    between = s.levels[SQUARES] / max(s.levels[COUNT] - 1, 1)
    guess = 0.6 * (1 - s.noise[0] / _NOISE_MEMORY)  # At first, the arms' differences might all be noise.
    within = (guess * between + s.noise[0] * s.noise[1]) / (guess + s.noise[0])
    within = max(within, 1e-24 * (s.ends[1] - s.ends[0]) ** 2, 1e-300)
    return within, between + within


@kernel
def _variance(arm: Moments, pooled: float) -> float:
    return float((_POOLING * pooled + arm[SQUARES]) / (_POOLING + arm[COUNT] - 1))


@kernel
def _coin_value(s: Scale, p: float, risk_aversion: float) -> float:
    """Measured from the lower reward, in units of the gap to the higher."""
    return float(p - risk_aversion * (s.ends[1] - s.ends[0]) * p * (1 - p))


@kernel
def draw_known(rng: Rng, s: Scale, arm: Moments, pooled: float, risk_aversion: float) -> float:
    """An optimistic draw of mean - risk_aversion * variance: never below the estimate."""
    count = arm[COUNT]
    if not is_real(s):
        share = min(max((arm[MEAN] - s.ends[0]) / (s.ends[1] - s.ends[0]), 0.0), 1.0)
        wins, losses = 1 + count * share / _SPREAD**2, 1 + count * (1 - share) / _SPREAD**2
        drawn, expected = beta(rng, wins, losses), wins / (wins + losses)
        return max(_coin_value(s, drawn, risk_aversion), _coin_value(s, expected, risk_aversion))
    value = arm[MEAN] + _SPREAD * math.sqrt(_variance(arm, pooled) / count) * max(normal(rng), 0.0)
    if risk_aversion > 0:
        value -= risk_aversion * (2 * pooled + arm[SQUARES]) / max(2 * gamma(rng, (count + 1) / 2), count + 1)
    return float(value)


@kernel
def draw_unknown(rng: Rng, s: Scale, overall: float, risk_aversion: float) -> float:
    """An optimistic draw for an arm that may have become anything."""
    if not is_real(s):
        return _coin_value(s, 1 - uniform(rng) ** 2, risk_aversion)
    return float(s.levels[MEAN] + math.sqrt(overall) * (0.5 + 1.5 * normal(rng)))


@kernel
def _student(gap: float, variance: float) -> float:
    return float((1 + gap**2 / (variance * _TAILS)) ** (-(_TAILS + 1) / 2) / math.sqrt(variance))


@kernel
def likelihoods(s: Scale, old: Moments, new: Moments, reward: float) -> tuple[float, float, float]:
    """Of a reward, if its arm follows the `old` record, or the `new` one, or neither."""
    if not is_real(s):
        span = s.ends[1] - s.ends[0]
        by_old = (_COIN_PRIOR + old[COUNT] * (1 - abs(reward - old[MEAN]) / span)) / (2 * _COIN_PRIOR + old[COUNT])
        by_new = (_COIN_PRIOR + new[COUNT] * (1 - abs(reward - new[MEAN]) / span)) / (2 * _COIN_PRIOR + new[COUNT])
        return by_old, by_new, 0.5
    pooled, overall = variances(s)
    variance = _variance(old, pooled)
    return (
        _student(reward - old[MEAN], variance * (1 + 1 / old[COUNT])),
        _student(reward - new[MEAN], variance * (1 + 1 / max(new[COUNT], 1))),
        _student(reward - s.levels[MEAN], max(2 * overall, variance)),
    )
