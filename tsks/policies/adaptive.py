"""A bandit that needs no tuning. docs/adaptive.md has its model, and `make tune` makes its constants."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tsks import _checks as check
from tsks._jit import kernel
from tsks.detectors.ranks import MEMORY, Ranks, new_ranks, observe_against, restart
from tsks.policies.base import Available, Beliefs, Policy
from tsks.policies.beliefs import (
    Moments,
    fields,
    is_flat,
    likely_level,
    new_world,
    note_move,
    note_pair,
    note_residual,
    note_reward,
    take_stock,
    tamed,
    variance_of,
)
from tsks.policies.moments import COUNT, MEAN, SQUARES, add, add_weighted, fade
from tsks.policies.sampling import Rng, gamma, normal, uniform

_TAILS = 10  # Student's degrees of freedom, with which a reward is predicted
_FARTHEST = 5  # standard deviations: a top reward from further off is one of another time
_LONG_AGO = 1e18
_LOOK, _NEIGHBOUR, _JUMP = 0, 1, 2  # why a change is suspected: idle for long, another arm changed, or an odd reward


class Habits(NamedTuple):
    """The tuned constants. One toss of a coin says little, so rewards of only two values have some of their own."""

    optimism: float = 0.58  # the spread of a draw, over that of the belief
    reach: float = 0.15  # the weight of one imagined reward at the top
    coin_reach: float = 0.95
    boldness: float = 1.1  # the spread of a draw for an arm that may have changed
    unrest: float = 5.4  # changes that are expected at first, within `patience` steps
    patience: float = 5800.0
    curiosity: float = 0.02  # times the rate of changes: how fast an idle arm becomes unknown
    vigilance: float = 18.0  # the same for the arm in play, if rewards persist
    fading: float = 1.3  # the same for the weight of every record
    coupling: float = 2.4  # the odds, before any are learned, that another arm changes too
    coin_coupling: float = 0.085
    outliers: float = 0.0038  # the share of rewards that fit no record
    conviction: float = 7.2  # the odds at which a suspected change is accepted
    calm: float = 850.0  # the steps without a change after which alarms need four times the evidence


ARM = fields(
    "doubt cause "  # the chance that the suspected change was real, and why it is suspected
    "unseen "  # the odds that it has changed by itself since its last reward
    "asked since_asked "  # 1 if another arm has changed since then; the rewards since that was last so
    "last rewarded_at pending"  # its last reward, the step of that, and its pulls since
)


class Adaptive(NamedTuple):
    """Each arm has three records, of which each is a count, a mean and a sum of squares."""

    rng: Rng
    risk_aversion: float
    false_alarm_rate: float
    habits: Habits
    ranks: Ranks
    world: NDArray[Any]
    arms: NDArray[Any]
    old: NDArray[np.float64]  # the rewards since its last accepted change
    new: NDArray[np.float64]  # those since a suspected change
    home: NDArray[np.float64]  # all of them


@kernel
def _change_rate(s: Adaptive) -> float:
    """Changes a step. The changes expected at first lose their weight, so a still world is left in peace."""
    w, time = s.world[0], s.world[0].steps + s.habits.patience
    return float((w.changes + s.habits.unrest * s.habits.patience / time) / time)


@kernel
def _unseen(s: Adaptive, arm: int) -> float:
    """The chance that an arm has changed since its last reward."""
    w, odds = s.world[0], s.arms[arm].unseen
    if s.arms[arm].asked:
        prior = s.habits.coupling if w.is_real else s.habits.coin_coupling
        coupling = min(max((prior / (1 + prior) + 2 * w.followed) / (1 + 2 * w.asked), 0.0), 0.999)
        odds += coupling / (1 - coupling)
    return float(odds / (1 + odds))


@kernel
def _echo(s: Adaptive, arm: int) -> float:
    """The share of the last reward's noise that is still in the next."""
    w = s.world[0]
    return float(w.persistence ** (w.steps + 1 - s.arms[arm].rewarded_at)) if w.persistence > 0 else 0.0


@kernel
def _draw(s: Adaptive, arm: int, record: Moments) -> float:
    """An optimistic draw of the next reward's mean, less the price of its variance. Pending pulls count as plays."""
    w, variance = s.world[0], variance_of(s.world[0], record)
    prior = variance / (2 * w.spread**2)  # The arm's likely level counts as so many rewards.
    mean = record[MEAN] + (likely_level(w, s.home[arm]) - record[MEAN]) * prior / (prior + record[COUNT])
    count = record[COUNT] + prior + s.arms[arm].pending
    room = max(w.top - mean, 1e-300)
    reach = s.habits.reach * min(room, _FARTHEST * math.sqrt(variance)) if w.is_real else s.habits.coin_reach * room
    hope = s.habits.optimism * math.sqrt(variance / count) * max(normal(s.rng), 0.0)
    hope -= reach * math.log(1 - uniform(s.rng)) / (count + 1)
    value = mean + hope / (1 + hope / room) + _echo(s, arm) * (s.arms[arm].last - mean)
    if s.risk_aversion > 0:
        plays = max(record[COUNT], 1.0) + 1
        value -= s.risk_aversion * (2 * w.noise + record[SQUARES]) / max(2 * gamma(s.rng, plays / 2), plays)
    return float(value)


@kernel
def _pull(s: Adaptive, available: Available) -> int:
    w, best, highest = s.world[0], -1, -math.inf
    for arm in range(s.arms.size):
        if available is not None and not available[arm]:
            continue
        chance, pending, known = uniform(s.rng), s.arms[arm].pending, s.home[arm, COUNT]
        unseen = _unseen(s, arm) if known else 1.0
        if known + pending == 0 or is_flat(w):
            value = 1e300 / (1 + known + pending + chance)  # The least pulled comes first.
        elif chance < unseen:
            hope = s.habits.boldness * w.spread * abs(normal(s.rng))
            value = likely_level(w, s.home[arm]) + hope / math.sqrt(1 + pending)
        else:
            doubted = chance < unseen + (1 - unseen) * s.arms[arm].doubt
            value = _draw(s, arm, s.new[arm] if doubted else s.old[arm])
        if value > highest or best < 0:
            best, highest = arm, value
    s.arms[best].pending += 1
    return best


@kernel
def _student(gap: float, variance: float) -> float:
    return float((1 + gap**2 / (variance * _TAILS)) ** (-(_TAILS + 1) / 2) / math.sqrt(variance))


@kernel
def _likelihood(record: Moments, reward: float, last: float, echo: float, variance: float) -> float:
    expected = record[MEAN] + echo * (last - record[MEAN])
    return _student(reward - expected, variance * (1 - echo**2 + (1 - echo) ** 2 / record[COUNT]))


@kernel
def _weigh(s: Adaptive, arm: int, reward: float, echo: float) -> None:
    """Bayes' rule over three accounts of the arm: as before, as suspected, or changed once more."""
    w, a = s.world[0], s.arms[arm]
    unseen = _unseen(s, arm)
    jump = min(s.habits.vigilance * w.persistence**2 * min(_change_rate(s), s.false_alarm_rate), 0.5)
    moved = unseen + (1 - unseen) * jump
    if moved == 0 and a.doubt == 0:
        return
    variance = variance_of(w, s.old[arm])
    anywhere = _student(reward - likely_level(w, s.home[arm]), variance + w.spread**2)
    stray = s.habits.outliers * anywhere
    same = (1 - moved) * (1 - a.doubt) * (stray + _likelihood(s.old[arm], reward, a.last, echo, variance))
    suspected, changed = 0.0, moved * anywhere
    if a.doubt > 0:
        suspected = (1 - moved) * a.doubt * (stray + _likelihood(s.new[arm], reward, a.last, echo, variance))
    doubt = (suspected + changed) / max(same + suspected + changed, 1e-300)
    if changed > suspected:
        s.new[arm] = 0
        a.cause = _JUMP if jump > unseen else _LOOK
    if a.asked:
        a.cause, a.since_asked, a.doubt = _NEIGHBOUR, 0, 0
        w.asked += 1
    if a.cause == _NEIGHBOUR:
        w.followed += doubt - a.doubt
    a.doubt = doubt if doubt > 1e-9 else 0.0


@kernel
def _alarm_limit(s: Adaptive) -> float:
    """It grows with the square of a quiet spell, and rewards that persist must bring that much more evidence."""
    w = s.world[0]
    limit = s.ranks.limit * (1 + (w.steps - w.changed_at) / s.habits.calm) ** 2
    return float(min(limit ** (1 / (1 - w.persistence)), 1e250) if w.persistence > 0 else limit)


@kernel
def _accept(s: Adaptive, arm: int, news: bool) -> None:
    """Take the suspected change as real. If it is news, the other arms may have changed with it."""
    w, a = s.world[0], s.arms[arm]
    for entry in range(3):
        s.old[arm, entry] = s.new[arm, entry]
    note_move(w, s.home[arm], s.new[arm, MEAN])
    if news:
        w.changes, w.changed_at = w.changes + 1, w.steps
        for other in range(s.arms.size):
            s.arms[other].asked = s.habits.coupling > 0
    else:
        w.followed += 1 - a.doubt
    a.doubt, a.cause, a.since_asked = 0, _LOOK, _LONG_AGO


@kernel
def _watch(s: Adaptive, arm: int, reward: float) -> bool:
    """Accept a change if the rank detector alarms, or if the doubt is great enough. True if it is to be reported."""
    a, new = s.arms[arm], s.new[arm]
    recent = observe_against(s.ranks, arm, reward, _alarm_limit(s))
    if recent:
        restart(s.ranks, arm, recent)
        new[:] = 0
        for index in range(recent):
            add(new, s.ranks.values[arm, index])
        fade(new, 0.0)  # They were picked for looking odd, so together they count as one.
        _accept(s, arm, a.since_asked > 2 * recent)
        return True
    if a.doubt < s.habits.conviction * (1 - a.doubt):
        return False
    cause = a.cause
    restart(s.ranks, arm, round(new[COUNT]))
    _accept(s, arm, cause != _NEIGHBOUR)
    return bool(cause == _JUMP)


@kernel
def _age(s: Adaptive, played: int) -> None:
    """A step passes: every record fades a little, and every idle arm becomes a little less known."""
    rate = _change_rate(s)
    hazard = s.habits.curiosity * s.world[0].is_real * rate / math.sqrt(s.arms.size)
    for arm in range(s.arms.size):
        s.arms[arm].unseen += hazard
        fade(s.old[arm], 1 - s.habits.fading * rate)
    s.arms[played].unseen, s.arms[played].asked = 0, 0


@kernel
def _update(s: Adaptive, arm: int, reward: float, success: int) -> bool:
    w, a, old = s.world[0], s.arms[arm], s.old[arm]
    echo = 0.0
    if old[COUNT] > 0:
        reward, echo = tamed(w, reward), _echo(s, arm)
        if not is_flat(w):
            _weigh(s, arm, reward, echo)
        residual = reward - old[MEAN]
        note_residual(w, residual**2 * old[COUNT] / (old[COUNT] + 1), 1 - a.doubt)  # The mean is an estimate too.
        if a.rewarded_at == w.steps:
            note_pair(w, a.last - old[MEAN], residual, 1 - a.doubt)
    w.steps += 1
    a.since_asked += 1
    note_reward(w, reward, _change_rate(s))
    weight = (1 - echo) / (1 + echo)  # A reward that echoes the last one tells less.
    add_weighted(old, reward, weight)
    add_weighted(s.new[arm], reward, weight if s.new[arm, COUNT] > 0 else 1.0)
    alarm = _watch(s, arm, reward)
    add_weighted(s.home[arm], reward, weight)
    a.last, a.rewarded_at, a.pending = reward, w.steps, 0
    _age(s, arm)
    take_stock(w, s.home)
    return alarm


class AdaptiveTSKS(Policy):
    """Thompson sampling with a sequential rank test on every arm, for rewards of any kind and scale.

    It is told no horizon, range or rate of change, and ignores `success`. Its memory and its time a
    step do not grow with the steps. `change_points` lists its alarms.

    Args:
        false_alarm_rate: While nothing changes, it alarms at most this often a step, on average.
        risk_aversion: Rank the arms by mean - risk_aversion * variance.

    >>> policy = AdaptiveTSKS(2, seed=0)
    >>> noise = np.random.RandomState(0).normal(0, 5, 400)
    >>> for step in range(400):
    ...     arm = policy.pull()
    ...     policy.update(arm, ([900, 800] if step < 200 else [700, 800])[arm] + noise[step])
    >>> policy.change_points, policy.pull()
    ([203], 1)
    """

    _pull, _update = staticmethod(_pull), staticmethod(_update)
    _habits = Habits()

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
        risk_aversion, rate = self.settings["risk_aversion"], self.settings["false_alarm_rate"]
        arms, records = np.zeros(self.n_arms, ARM), [np.zeros((self.n_arms, 3)) for _ in range(3)]
        arms["since_asked"] = _LONG_AGO
        ranks = new_ranks(self.n_arms, rate)
        return Adaptive(rng, risk_aversion, rate, self._habits, ranks, new_world(), arms, *records)

    def _is_sound(self) -> bool:
        s = self._state
        counts = [s.ranks.held, s.ranks.ages, s.old[:, COUNT], s.new[:, COUNT]]
        return all((count >= 0).all() for count in counts) and bool((s.ranks.held <= MEMORY).all())

    def _beliefs(self) -> Beliefs:
        """The three accounts of each arm, taken together."""
        s, w = self._state, self._state.world[0]
        count, mean, uncertainty = s.old[:, COUNT].copy(), np.full(self._arms, np.nan), np.full(self._arms, np.inf)
        for arm in np.flatnonzero(count).tolist():
            unseen, doubt = _unseen(s, arm), s.arms[arm].doubt
            chances = [(1 - unseen) * (1 - doubt), (1 - unseen) * doubt, unseen]
            records = s.old[arm], s.new[arm]
            means = np.array([*(record[MEAN] for record in records), likely_level(w, s.home[arm])])
            variances = [*(variance_of(w, record) / max(record[COUNT], 1) for record in records), w.spread**2]
            mean[arm] = means @ chances
            uncertainty[arm] = math.sqrt((variances + (means - mean[arm]) ** 2) @ chances)
        return Beliefs(count, mean, uncertainty)
