"""The scenarios that `tsks compare` and the notebooks know by name. Each is meant for 5,000 steps."""

from typing import Any, NamedTuple

from tsks.environments.edge import EdgeServers
from tsks.environments.gaussian import GaussianArms
from tsks.environments.scheduled import BernoulliArms, ScheduledGaussianArms
from tsks.environments.varied import VariedArms


class Scenario(NamedTuple):
    """An environment, and a line about it."""

    environment: Any
    about: str


SCENARIOS = {
    "edge": Scenario(EdgeServers(300), "the paper's 3 edge servers, mean epoch 300"),
    "gaussian": Scenario(GaussianArms(3), "3 Gaussian arms, sigma 0.1, all means redrawn, mean epoch 1,000"),
    "benchmark-1": Scenario(BernoulliArms.benchmark(1), "Besson's problem 1: one of 3 coins changes at a time"),
    "benchmark-2": Scenario(BernoulliArms.benchmark(2), "Besson's problem 2: all 3 coins change a little"),
    "benchmark-4": Scenario(BernoulliArms.benchmark(4), "Besson's problem 4: a long calm, then quick changes"),
    "still-gaussian": Scenario(ScheduledGaussianArms([0.2, 0.5, 0.8], 0.1), "3 Gaussian arms that never change"),
    "still-binary": Scenario(BernoulliArms([0.3, 0.5, 0.7]), "3 coins that never change"),
    "heavy-tails": Scenario(VariedArms(4, noise="student", sigma=0.5), "4 arms with wide Student noise"),
    "many-arms": Scenario(VariedArms(20, sigma=0.2, mean_epoch=1500), "20 Gaussian arms, mean epoch 1,500"),
    "drift": Scenario(VariedArms(2, sigma=0.3, change="drift", mean_epoch=2000), "2 arms whose means drift slowly"),
    "rescaled": Scenario(
        VariedArms(5, noise="lognormal", change="one", mean_epoch=400, scale=1000, offset=-5000),
        "5 skewed arms that pay about -5,000 to -4,000; one changes at a time",
    ),
    "idle-arm": Scenario(VariedArms(3, change="idle"), "the worst of 3 Gaussian arms becomes the best, unseen"),
    "idle-coin": Scenario(VariedArms(3, noise="binary", change="idle"), "the same with 3 coins"),
    "fast-coins": Scenario(VariedArms(5, noise="binary", mean_epoch=100), "5 coins, all redrawn, mean epoch 100"),
    "sparse": Scenario(VariedArms(3, noise="sparse"), "3 arms that pay nothing nine times in ten"),
}
