"""The paper's Algorithm 1: Thompson sampling that starts afresh when its best arm changes."""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from tsks import _checks as check
from tsks._jit import kernel
from tsks.detectors.ks import critical_distance, ks_p_value
from tsks.detectors.windows import LONGEST_WINDOW, Windows, differ, is_sound, new_windows, push
from tsks.policies.base import Available, Beliefs, Policy
from tsks.policies.sampling import Rng
from tsks.policies.thompson import Posterior, beliefs_of, has_counts, learn, new_posterior, sample_arm

DEFAULT_ALPHA = 6e-4


class Resetting(NamedTuple):
    """A posterior, and the detector that watches over it."""

    posterior: Posterior
    windows: Windows
    total_wait: int  # plays in all since a reset, before testing starts
    arm_wait: int  # the same for plays of the tested arm
    plays: NDArray[np.int64]  # one number: the paper's Count - 1


@kernel
def _pull(s: Resetting, available: Available) -> int:
    return sample_arm(s.posterior, available)  # lines 4-5


@kernel
def _best_mean(wins: NDArray[np.float64], losses: NDArray[np.float64]) -> int:
    """The arm with the best posterior mean, which is the one with the best odds."""
    best, top, bottom = 0, 1 + wins[0], 1 + losses[0]
    for arm in range(1, wins.size):
        if (1 + wins[arm]) * bottom > top * (1 + losses[arm]):
            best, top, bottom = arm, 1 + wins[arm], 1 + losses[arm]
    return best


@kernel
def _update(s: Resetting, arm: int, reward: float, success: int) -> bool:
    wins, losses = s.posterior.successes, s.posterior.failures
    push(s.windows, arm, reward)  # line 7
    learn(s.posterior, arm, reward, success)  # lines 8-10
    s.plays[0] += 1  # line 11
    if s.plays[0] < s.total_wait:  # line 12
        return False
    best = _best_mean(wins, losses)  # line 13
    if wins[best] + losses[best] < s.arm_wait or not differ(s.windows, best):  # lines 14-17
        return False
    s.plays[0] = 0  # line 18
    wins[:] = 0  # line 19
    losses[:] = 0
    return True


class _ResettingTS(Policy):
    _pull, _update = staticmethod(_pull), staticmethod(_update)

    def _is_sound(self) -> bool:
        state = self._state
        return has_counts(state.posterior) and is_sound(state.windows) and int(state.plays[0]) >= 0

    def _beliefs(self) -> Beliefs:
        return beliefs_of(self._state.posterior)

    def _watch(self, rng: Rng, statistic: str, threshold: float) -> Resetting:
        n, m, warmup = (self.settings[name] for name in ("n_test", "n_estimate", "warmup"))
        total, each = (0, n + m + 1) if warmup is None else (warmup + n, 0)
        windows = new_windows(self.n_arms, n, m, statistic, threshold)
        return Resetting(new_posterior(rng, self.n_arms, self._range), windows, total, each, np.zeros(1, np.int64))


def _shared(n_test: int, n_estimate: int, warmup: int | None, reward_range: tuple[float, float]) -> dict[str, Any]:
    return {
        "n_test": check.whole("n_test", n_test, 1, LONGEST_WINDOW),
        "n_estimate": check.whole("n_estimate", n_estimate, 1, LONGEST_WINDOW),
        "warmup": None if warmup is None else check.whole("warmup", warmup, 0, check.LARGEST_COUNT),
        "reward_range": check.span("reward_range", reward_range),
    }


class TSKS(_ResettingTS):
    """Thompson sampling with a Kolmogorov-Smirnov change test (Ghatak, Mohanty and Rahman).

    After each reward it compares the last `n_test` rewards (n_T) of the arm with the best posterior
    mean against the `n_estimate` (N) before them. On an alarm it resets every arm.

    Args:
        alpha: It alarms when the exact two-sample p-value is below this.
        threshold: If given, it alarms when the distance D is above this (t_ref) instead.
        warmup: If given (T_N), tests start once `warmup + n_test` plays in all have passed since a
            reset, as in Algorithm 1. Else they start once the tested arm has more than
            `n_test + n_estimate` plays since a reset, as in the authors' code.
        reward_range: The rewards (L, U) that count as sure failure and sure success.

    >>> policy = TSKS(2, seed=0)
    >>> policy.update_many([0] * 130, [1.0] * 100 + [0.8] * 30)
    >>> policy.change_points
    [116]
    """

    def __init__(
        self,
        n_arms: int,
        n_test: int = 30,
        n_estimate: int = 30,
        alpha: float | None = DEFAULT_ALPHA,
        *,
        threshold: float | None = None,
        warmup: int | None = None,
        reward_range: tuple[float, float] = (0, 1),
        seed: int | None = None,
    ) -> None:
        shared = _shared(n_test, n_estimate, warmup, reward_range)
        if threshold is None:
            alpha = check.probability("alpha", alpha)
            self._threshold = critical_distance(alpha, shared["n_test"], shared["n_estimate"])
            if self._threshold == 1:
                raise ValueError(
                    f"alpha={alpha:g} can never alarm: with n_test={n_test} and n_estimate={n_estimate} the smallest "
                    f"p-value is {ks_p_value(1, n_test, n_estimate):.3g}. Raise alpha or lengthen the windows."
                )
        elif alpha in (None, DEFAULT_ALPHA):
            alpha = None
            self._threshold = threshold = check.real("threshold", threshold, 0, 1)
        else:
            raise ValueError("give alpha or threshold, not both")
        super().__init__(n_arms, seed, alpha=alpha, threshold=threshold, **shared)

    @classmethod
    def from_lemmas(
        cls,
        n_arms: int,
        *,
        n_estimate: int,
        n_test: int,
        warmup: int,
        threshold: float,
        reward_range: tuple[float, float] = (0, 1),
        seed: int | None = None,
    ) -> Self:
        """Algorithm 1 as it reads, from N, n_T, T_N and t_ref, which `tsks.bounds` computes."""
        warmup, threshold = check.whole("warmup", warmup, 0), check.real("threshold", threshold, 0, 1)
        return cls(n_arms, n_test, n_estimate, threshold=threshold, warmup=warmup, reward_range=reward_range, seed=seed)

    def _start(self, rng: Rng) -> Resetting:
        return self._watch(rng, "ks", self._threshold)


class TSCD(_ResettingTS):
    """TS-KS with a mean test: it alarms when the windows' means differ by more than `threshold`.

    The threshold is in units of the reward. The other arguments are those of `TSKS`.
    After Ghatak, "A change-detection-based Thompson sampling framework for non-stationary bandits".

    >>> policy = TSCD(2, threshold=0.05, seed=0)
    >>> policy.update_many([0] * 130, [1.0] * 100 + [0.8] * 30)
    >>> policy.change_points
    [108]
    """

    def __init__(
        self,
        n_arms: int,
        n_test: int = 30,
        n_estimate: int = 30,
        threshold: float = 0.05,
        *,
        warmup: int | None = None,
        reward_range: tuple[float, float] = (0, 1),
        seed: int | None = None,
    ) -> None:
        shared = _shared(n_test, n_estimate, warmup, reward_range)
        super().__init__(n_arms, seed, threshold=check.real("threshold", threshold, 0), **shared)

    def _start(self, rng: Rng) -> Resetting:
        return self._watch(rng, "mean", self.settings["threshold"])
