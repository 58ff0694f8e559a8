"""A KS bandit that needs no tuning. docs/adaptive.md explains the design and how its constants were set."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tsks import _checks as check
from tsks._jit import kernel
from tsks.detectors.ranks import Ranks, new_ranks, observe, restart
from tsks.policies.base import Policy
from tsks.policies.beliefs import (
    Scale,
    draw_known,
    draw_unknown,
    is_flat,
    is_real,
    likelihoods,
    new_scale,
    note_noise,
    note_reward,
    variances,
)
from tsks.policies.moments import COUNT, MEAN, SQUARES, add, fade
from tsks.policies.sampling import Rng, uniform

_STEPS, _CHANGES, _ASKED, _FOLLOWED = range(4)  # the entries of `history`
_UNREST = 0.45  # Records fade as if this many more changes had been seen.
_SETTLED = 1e-3  # Doubt below this is dropped.


class Habits(NamedTuple):
    """How readily the policy believes in change. One toss of a coin says little, so coins have their own."""

    alarm: float  # the doubt that an alarm brings
    accept: float  # the doubt at which the new record replaces the old
    keep: float  # the weight of the rewards that raised an alarm: they were picked for looking odd
    coupling: float  # the chance, before any is learned, that another arm changes too
    curiosity: float  # times 1 / time, the chance a step that an idle arm changes unseen
    patience: float  # steps added to the time, in all rates
    fading: float  # times the rate of changes so far, how fast every record loses weight


REAL = Habits(alarm=0.9, accept=0.5, keep=0.25, coupling=0.9, curiosity=0.025, patience=2500.0, fading=1.0)
COIN = Habits(alarm=0.5, accept=0.92, keep=0.15, coupling=0.2, curiosity=0.0, patience=1000.0, fading=2.5)


class Adaptive(NamedTuple):
    """Each arm has an old record and a new one, and a probability for each account of it."""

    rng: Rng
    risk_aversion: float
    real: Habits
    coin: Habits
    ranks: Ranks
    scale: Scale
    old: NDArray[np.float64]  # moments of all rewards since the arm's last accepted change
    new: NDArray[np.float64]  # moments of those since a suspected change
    doubt: NDArray[np.float64]  # the chance that the suspected change was real
    unseen: NDArray[np.float64]  # the chance of a change since the arm's last reward
    asked: NDArray[np.int64]  # 1 if another arm has changed since then
    alarmed: NDArray[np.int64]  # 1 if the doubt comes from an alarm
    history: NDArray[np.float64]


@kernel
def _pull(s: Adaptive) -> int:
    pooled, overall = variances(s.scale)
    best, highest = 0, -math.inf
    for arm in range(s.doubt.size):
        chance = uniform(s.rng)
        if s.old[arm, COUNT] == 0 or is_flat(s.scale):
            value = 1e300 / (1 + s.old[arm, COUNT] + chance)  # The least played comes first.
        elif chance < s.unseen[arm]:
            value = draw_unknown(s.rng, s.scale, overall, s.risk_aversion)
        else:
            record = s.new[arm] if chance < s.unseen[arm] + (1 - s.unseen[arm]) * s.doubt[arm] else s.old[arm]
            value = draw_known(s.rng, s.scale, record, pooled, s.risk_aversion)
        if value > highest:
            best, highest = arm, value
    return best


@kernel
def _weigh(s: Adaptive, arm: int, reward: float) -> None:
    """Bayes' rule over three accounts of the arm: as before, as suspected, or changed once more."""
    unseen, doubt = s.unseen[arm], s.doubt[arm]
    if s.old[arm, COUNT] == 0:
        add(s.scale.levels, reward)
    elif (unseen > 0 or doubt > 0) and not is_flat(s.scale):
        same, suspected, changed = likelihoods(s.scale, s.old[arm], s.new[arm], reward)
        same, suspected, changed = same * (1 - unseen) * (1 - doubt), suspected * (1 - unseen) * doubt, changed * unseen
        if changed > suspected:
            s.new[arm] = 0
        doubt = (suspected + changed) / max(same + suspected + changed, 1e-300)
        s.doubt[arm] = doubt if doubt > _SETTLED**2 else 0.0
        s.alarmed[arm] *= doubt > _SETTLED
        s.history[_ASKED] += s.asked[arm]
        s.history[_FOLLOWED] += s.asked[arm] * doubt


@kernel
def _accept(s: Adaptive, arm: int, habits: Habits) -> None:
    """Take the suspected change as real. If it is news, the other arms may have changed with it."""
    for entry in range(3):
        s.old[arm, entry] = s.new[arm, entry]
    add(s.scale.levels, s.new[arm, MEAN])
    if not s.alarmed[arm]:
        restart(s.ranks, arm, round(s.new[arm, COUNT]))
    if s.alarmed[arm] or not s.asked[arm]:
        s.history[_CHANGES] += 1
        coupling = (2 * habits.coupling + s.history[_FOLLOWED]) / (2 + s.history[_ASKED])
        for other in range(s.doubt.size):
            s.unseen[other], s.asked[other] = max(s.unseen[other], coupling), habits.coupling > 0
    s.doubt[arm], s.alarmed[arm] = 0, 0


@kernel
def _update(s: Adaptive, arm: int, reward: float, success: int) -> bool:
    note_reward(s.scale, reward)
    habits = s.real if is_real(s.scale) else s.coin
    _weigh(s, arm, reward)
    old, new = s.old[arm], s.new[arm]
    count, squares = old[COUNT], old[SQUARES]
    add(old, reward)
    add(new, reward)
    recent = observe(s.ranks, arm, reward)
    if recent:
        restart(s.ranks, arm, recent)
        new[:] = 0
        for index in range(recent):
            add(new, s.ranks.values[arm, index])
        fade(new, habits.keep)
        s.doubt[arm], s.alarmed[arm] = habits.alarm, 1
    if s.doubt[arm] > habits.accept:
        _accept(s, arm, habits)
    elif count > 0 and not recent:
        note_noise(s.scale, old[SQUARES] - squares)

    s.history[_STEPS] += 1
    time, changes = s.history[_STEPS] + habits.patience, s.history[_CHANGES]
    hazard = habits.curiosity * (1 + changes / 8) / (time * math.sqrt(math.sqrt(s.doubt.size)))
    for other in range(s.doubt.size):
        s.unseen[other] += hazard * (1 - s.unseen[other])
        fade(s.old[other], 1 - habits.fading * (changes + _UNREST) / time)
    s.unseen[arm], s.asked[arm] = 0, 0
    return recent > 0


class AdaptiveTSKS(Policy):
    """Thompson sampling with a sequential KS test on every arm, for rewards of any kind and scale.

    It is told no horizon, range or rate of change, and ignores `success`. Its memory and its time a
    step do not grow with the steps. `change_points` lists its alarms.

    Args:
        false_alarm_rate: While nothing changes, it alarms at most this often a step, on average.
        risk_aversion: Rank the arms by mean - risk_aversion * variance.

    >>> policy = AdaptiveTSKS(2, seed=0)
    >>> noise = np.random.default_rng(0).normal(0, 5, 400)
    >>> for step in range(400):
    ...     arm = policy.pull()
    ...     policy.update(arm, ([900, 800] if step < 200 else [700, 800])[arm] + noise[step])
    >>> policy.change_points, policy.pull()
    ([203], 1)
    """

    _pull, _update = staticmethod(_pull), staticmethod(_update)

    def __init__(
        self, n_arms: int, *, false_alarm_rate: float = 1e-3, risk_aversion: float = 0.0, seed: int | None = None
    ) -> None:
        super().__init__(
            check.whole("n_arms", n_arms, 1, 10_000),
            seed,
            false_alarm_rate=check.real("false_alarm_rate", false_alarm_rate, 1e-100, 0.1, "[]"),
            risk_aversion=check.real("risk_aversion", risk_aversion, 0, check.LARGEST_REWARD, "[]"),
        )

    def _start(self, rng: Rng) -> Adaptive:
        arms, ranks = self.n_arms, new_ranks(self.n_arms, self.settings["false_alarm_rate"])
        records = np.zeros((arms, 3)), np.zeros((arms, 3)), np.zeros(arms), np.zeros(arms)
        flags = np.zeros(arms, np.int64), np.zeros(arms, np.int64)
        return Adaptive(
            rng, self.settings["risk_aversion"], REAL, COIN, ranks, new_scale(), *records, *flags, np.zeros(4)
        )
