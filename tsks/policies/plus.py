"""TS-KS⁺: Algorithm 1 with the changes that let its regret be bounded. `resetting.py` has the original."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from tsks import _checks as check
from tsks._jit import kernel
from tsks.detectors.windows import LONGEST_WINDOW, Windows, differ, is_sound, new_windows, push
from tsks.policies.base import Available, Beliefs, Policy
from tsks.policies.sampling import Rng
from tsks.policies.thompson import Posterior, beliefs_of, has_counts, learn, new_posterior, sample_arm

NEVER = check.LARGEST_COUNT


class Cycle(NamedTuple):
    """All that has happened since the last reset. A *look* is a forced play, whose reward only the windows get."""

    posterior: Posterior
    windows: Windows
    longest: int  # H
    look_every: int  # M
    steps: NDArray[np.int64]  # one number
    rewards: NDArray[np.int64]  # by arm, how many have come
    looks_due: NDArray[np.int64]  # by arm, looks still to be pulled
    looks_out: NDArray[np.int64]  # by arm, looks whose reward is still to come


@kernel
def _reset(s: Cycle) -> None:
    s.steps[0] = 0  # line 18
    for arm in range(s.rewards.size):
        s.posterior.successes[arm] = s.posterior.failures[arm] = 0  # line 19
        s.rewards[arm] = s.looks_out[arm] = 0
        s.looks_due[arm] = s.windows.n_test  # change 1: look at each arm n times


@kernel
def _is_time_to_look(s: Cycle) -> bool:
    first_looks = s.rewards.size * s.windows.n_test  # They must all be over, or an arm could get too few.
    return s.look_every < NEVER and s.steps[0] >= first_looks and s.steps[0] % s.look_every == 0


@kernel
def _pull(s: Cycle, available: Available) -> int:
    neediest, most_due = 0, 0
    for arm in range(s.looks_due.size):
        if s.looks_due[arm] > most_due and (available is None or available[arm]):
            neediest, most_due = arm, s.looks_due[arm]
    if most_due == 0:
        return sample_arm(s.posterior, available)  # lines 4-5
    s.looks_due[neediest] -= 1
    s.looks_out[neediest] += 1
    return neediest


@kernel
def _update(s: Cycle, arm: int, reward: float, success: int) -> bool:
    push(s.windows, arm, reward)  # line 7
    if s.looks_out[arm] > 0:
        s.looks_out[arm] -= 1
    else:
        learn(s.posterior, arm, reward, success)  # lines 8-10
    s.steps[0] += 1  # line 11
    s.rewards[arm] += 1
    alarm = s.rewards[arm] >= 2 * s.windows.n_test and differ(s.windows, arm)  # change 2, for lines 12-17
    if alarm or s.steps[0] >= s.longest:  # change 3: the timer
        _reset(s)
    elif _is_time_to_look(s):  # change 4, for idle arms
        for other in range(s.looks_due.size):
            s.looks_due[other] = max(s.looks_due[other], 1)
    return alarm


class TSKSPlus(Policy):
    """TS-KS with three changes, for which `tsks.bounds.regret_upper_bound` is proved.

    1. After a reset it plays each arm `n` times. Those rewards fill the windows, and do not enter the posterior.
    2. It tests the arm just played, once that arm has 2 `n` rewards since the reset.
    3. It also resets after `cycle` steps. That is no detection, so `change_points` leaves it out.

    The proof is for two Gaussian arms, with each reward given before the next pull, and the settings of
    `from_theorem`. The changes cost regret: this policy is for when the guarantee matters more than the average.

    Args:
        n: The length of each of the two windows.
        threshold: It alarms when their KS distance is above this.
        cycle: The most steps between two resets (H), or None for no limit.
        look_every: If given (M), it also plays each arm once in every so many steps, for the windows only.
        reward_range: The rewards (L, U) that count as sure failure and sure success.

    >>> policy = TSKSPlus(2, seed=0)
    >>> for step in range(300):
    ...     arm = policy.pull()
    ...     policy.update(arm, [0.9 if step < 200 else 0.8, 0.0][arm])
    >>> policy.change_points
    [216]
    """

    _pull, _update = staticmethod(_pull), staticmethod(_update)

    def __init__(
        self,
        n_arms: int,
        n: int = 30,
        threshold: float = 0.5,
        *,
        cycle: int | None = 10_000,
        look_every: int | None = None,
        reward_range: tuple[float, float] = (0, 1),
        seed: int | None = None,
    ) -> None:
        n_arms, n = check.whole("n_arms", n_arms), check.whole("n", n, 1, LONGEST_WINDOW)
        if cycle is not None and (cycle := check.whole("cycle", cycle, 1, NEVER)) <= n_arms * n:
            raise ValueError(f"cycle={cycle} leaves no time to learn: the first {n_arms * n} plays of each are forced")
        if look_every is not None:
            look_every = check.whole("look_every", look_every, n_arms + 1, NEVER)
        super().__init__(
            n_arms,
            seed,
            n=n,
            threshold=check.real("threshold", threshold, 0, 1),
            cycle=cycle,
            look_every=look_every,
            reward_range=check.span("reward_range", reward_range),
        )

    @classmethod
    def from_theorem(
        cls,
        sigma: float,
        shift: float,
        cycle: int,
        *,
        reward_range: tuple[float, float],
        idle_arms: bool = False,
        seed: int | None = None,
    ) -> Self:
        """The two-armed policy of the theorem, for rewards with the standard deviation `sigma`.

        Args:
            shift: The least move of a mean at a change (Delta_min).
            cycle: At most the mean number of steps between changes (H).
            idle_arms: A change may move only one of the two means, so look at both regularly.

        >>> TSKSPlus.from_theorem(sigma=0.1, shift=1, cycle=10_000, reward_range=(-0.25, 1.25)).settings["n"]
        13
        """
        from tsks import bounds  # It loads SciPy, which `import tsks` does without.

        n, _, threshold = bounds.cycle_design(sigma, shift, cycle)
        look_every = bounds.look_interval(cycle, n) if check.choice("idle_arms", idle_arms, [False, True]) else None
        return cls(2, n, threshold, cycle=cycle, look_every=look_every, reward_range=reward_range, seed=seed)

    def _start(self, rng: Rng) -> Cycle:
        n, arms = self.settings["n"], self.n_arms
        return Cycle(
            posterior=new_posterior(rng, arms, self._range),
            windows=new_windows(arms, n, n, "ks", self.settings["threshold"]),
            longest=self.settings["cycle"] or NEVER,
            look_every=self.settings["look_every"] or NEVER,
            steps=np.zeros(1, np.int64),
            rewards=np.zeros(arms, np.int64),
            looks_due=np.full(arms, n, np.int64),
            looks_out=np.zeros(arms, np.int64),
        )

    def _is_sound(self) -> bool:
        s = self._state
        counts = np.concatenate([s.steps, s.rewards, s.looks_due, s.looks_out])
        return has_counts(s.posterior) and is_sound(s.windows) and bool(((counts >= 0) & (counts <= NEVER)).all())

    def _beliefs(self) -> Beliefs:
        return beliefs_of(self._state.posterior)
