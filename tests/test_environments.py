import numpy as np
import pytest
from scipy import stats

import tsks
from tsks.environments.base import poisson_epochs
from tsks.environments.named import SCENARIOS


@pytest.mark.parametrize("name", SCENARIOS)
def test_rewards_average_to_their_means(name):
    world = SCENARIOS[name].environment
    rewards, means, *_ = world.draw(20_000, np.random.default_rng(0))
    assert rewards.shape == means.shape == (20_000, world.n_arms)
    assert stats.ttest_1samp((rewards - means).ravel(), 0).pvalue > 1e-3


def test_epochs_are_exponential():
    lengths = poisson_epochs(1000, 3_000_000, np.random.default_rng(0))
    assert lengths.sum() == 3_000_000
    assert stats.kstest(lengths - 0.5, stats.expon(scale=1000).cdf).pvalue > 1e-3


def test_gaussian_arms_keep_the_papers_assumptions():
    world = tsks.GaussianArms(2, mean_epoch=20, shift_range=(0.1, 0.4), min_gap=0.2)
    rewards, means, *_ = world.draw(10_000, np.random.default_rng(0))
    moves = np.abs(np.diff(means, axis=0))
    assert ((moves[:, 0] > 0) == (moves[:, 1] > 0)).all()
    assert 0.1 <= moves[moves > 0].min() < moves.max() <= 0.4
    assert np.ptp(means, axis=1).min() >= 0.2
    assert np.mean(rewards.clip(*world.reward_range) != rewards) <= 2 * world.tail


@pytest.mark.parametrize(("load", "fills"), [(1.024e6, False), (8e6, True)])
def test_edge_backlogs_stay_in_their_buffer(load, fills):
    world = tsks.EdgeServers(100, user_load=load, buffer_range=(1e9, 1e9), speed_range=(2e9, 2e9))
    slack, means, met, _ = world.draw(20_000, np.random.default_rng(0))
    assert -0.46 <= slack.min() < slack.max() <= 0.04  # a full buffer, and an empty one
    assert (met == (slack >= 0)).all()
    assert (means.mean() < -0.21) == fills


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: tsks.EdgeServers(0), "mean_epoch"),
        (lambda: tsks.GaussianArms(sigma=-1), "sigma"),
        (lambda: tsks.GaussianArms(3, min_gap=0.6), "min_gap"),
        (lambda: tsks.BernoulliArms([[0.3, 1.5]]), r"\[0, 1\]"),
        (lambda: tsks.BernoulliArms([[0.3], [0.4]]), "breakpoints"),
        (lambda: tsks.RewardTable([[0, np.nan]]), "row 0, arm 1"),
        (lambda: tsks.VariedArms(noise="pink"), "noise"),
    ],
)
def test_senseless_settings_are_named(build, cause):
    with pytest.raises(ValueError, match=cause):
        build()
