"""AdaptiveTSKS with one part taken out, to measure what each part is worth."""

from typing import Any

import numpy as np

from tsks import _checks as check
from tsks.detectors.ranks import new_ranks
from tsks.environments.base import Episode
from tsks.policies.adaptive import Adaptive, AdaptiveTSKS
from tsks.policies.sampling import Rng

_HABITS = {
    "doubting an alarm": {"alarm": 1.0},
    "kept rewards": {"keep": 0.0},
    "coupling of arms": {"coupling": 0.0},
    "looks at idle arms": {"curiosity": 0.0},
    "fading": {"fading": 0.0},
}
PARTS = ["the KS detector", "bets on the tails", *_HABITS]


class Ablated(AdaptiveTSKS):
    """The default policy, without one of `PARTS`."""

    def __init__(self, n_arms: int, without: str) -> None:
        self.without = check.choice("without", without, PARTS)
        super().__init__(n_arms)

    def _start(self, rng: Rng) -> Adaptive:
        state, changes = super()._start(rng), _HABITS.get(self.without, {})
        if self.without == "the KS detector":
            state.ranks.stakes[:] = 0
        elif self.without == "bets on the tails":
            state = state._replace(ranks=new_ranks(self.n_arms, self.settings["false_alarm_rate"], {"small shift": 1}))
        return state._replace(real=state.real._replace(**changes), coin=state.coin._replace(**changes))


class Tossed:
    """The same episodes, with each reward replaced by the paper's Bernoulli trial on it."""

    def __init__(self, environment: Any) -> None:
        self.environment, self.n_arms = environment, environment.n_arms

    def draw(self, horizon: int, rng: np.random.Generator) -> Episode:
        """The means stay, so regret is in the same units."""
        rewards, means, successes, _ = self.environment.draw(horizon, rng)
        if successes is None:
            low, high = getattr(self.environment, "reward_range", (0, 1))
            successes = rng.uniform(low, high, rewards.shape) < rewards
        return Episode(successes.astype(float), means)
