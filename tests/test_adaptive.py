import pickle

import numpy as np
import pandas as pd
import pytest

import tsks
from tsks.environments.named import SCENARIOS
from tsks.paper.ablation import PARTS, Ablated
from tsks.paper.stress import CASES, regrets


@pytest.mark.parametrize("name", ["gaussian", "benchmark-2"])
@pytest.mark.parametrize(("scale", "offset"), [(2.0**40, 0), (2.0**-40, 0), (1000, -5000)])
def test_units_change_no_decision(name, scale, offset, play):
    table = SCENARIOS[name].environment.draw(2500, np.random.default_rng(0)).rewards
    assert play(tsks.AdaptiveTSKS(3, seed=1), table) == play(tsks.AdaptiveTSKS(3, seed=1), scale * table + offset)


@pytest.mark.parametrize("law", ["standard_normal", "standard_cauchy", "coin", "die"])
def test_false_alarms_stay_under_their_rate(law):
    rng, policy = np.random.default_rng(0), tsks.AdaptiveTSKS(1, false_alarm_rate=0.005, seed=0)
    sides = {"coin": 2, "die": 6}
    policy.update_many(
        [0] * 60_000, rng.integers(sides[law], size=60_000) if law in sides else getattr(rng, law)(60_000)
    )
    assert len(policy.change_points) <= 0.005 * 60_000


@pytest.mark.parametrize("law", ["standard_normal", "standard_cauchy"])
def test_the_rank_detector_alone_keeps_its_rate(law):
    stream = getattr(np.random.RandomState(0), law)(60_000)
    assert 0 < len(tsks.detectors.rank_alarms(stream, 0.005)) <= 0.005 * 60_000


@pytest.mark.parametrize("rewards", [[], [1.0], [1.0, 1.0], [1.0, 0.5]])
def test_pulls_spread_while_rewards_are_pending_or_all_equal(rewards):
    policy = tsks.AdaptiveTSKS(3, seed=0)
    policy.update_many(range(len(rewards)), rewards)
    pulls = np.bincount([policy.pull() for _ in range(1000)], minlength=3)
    assert pulls[2] > 0
    assert pulls[2] < 700
    assert len(set(rewards)) > 1 or pulls.min() > 300


@pytest.mark.parametrize(("name", "runs", "limit"), [("glitch", 40, 45), ("correlated", 40, 110), ("long", 2, 300)])
def test_stress_cases_stay_cheap(name, runs, limit):
    assert regrets(CASES[name], {"it": tsks.AdaptiveTSKS(3)}, range(runs), seed=7).it.mean() < limit


def test_memory_does_not_grow(play):
    policy, table = tsks.AdaptiveTSKS(2, seed=0), np.random.default_rng(0).random((10_000, 2))
    before = len(pickle.dumps(policy._state))
    play(policy, table)
    assert len(pickle.dumps(policy._state)) == before


@pytest.mark.parametrize(
    "rewards",
    [(0, 0, 0), (5, 5, 6), (-3, 1, 2), (-1e100, 0, 1e100), (1e-100, 2e-100, 3e-100), (1e15, 1e15 + 1, 1e15 + 2)],
)
def test_rewards_without_noise(rewards, play):
    arms = play(tsks.AdaptiveTSKS(3, seed=0), [rewards] * 600)
    assert arms.count(2) >= (200 if len(set(rewards)) == 1 else 540)
    assert set(arms) == {0, 1, 2}


@pytest.mark.parametrize("disturbance", ["one wild reward", "a drop in scale"])
def test_it_recovers(disturbance, play):
    table = np.random.default_rng(0).normal([0.3, 0.7, 0.5], 0.1, (5000, 3))
    if disturbance == "one wild reward":
        table[500] = -1000
    else:
        table[:500] *= 1000
    assert play(tsks.AdaptiveTSKS(3, seed=0), table)[3000:].count(1) > 1800


def test_it_beats_tsks_and_finds_an_idle_arm():
    for name, limit in [("edge", 0.45), ("benchmark-2", 0.3), ("idle-arm", 0.6)]:
        world = SCENARIOS[name].environment
        policies = {
            "new": tsks.AdaptiveTSKS(3),
            "old": tsks.TSKS(3, reward_range=getattr(world, "reward_range", (0, 1))),
        }
        regret = tsks.simulate(world, policies, runs=100, seed=7).summary().regret
        assert regret["new"] < limit * regret["old"]


@pytest.mark.parametrize("world", [tsks.ScheduledGaussianArms([1, 0.7], [1, 0.1]), tsks.BernoulliArms([0.2, 0.01])])
def test_risk_aversion_prefers_the_calm_arm(world):
    policies = {"neutral": tsks.AdaptiveTSKS(2), "averse": tsks.AdaptiveTSKS(2, risk_aversion=3)}
    gap = np.ptp(world.means)  # The calm arm has the lower mean, so regret counts its plays.
    calm = tsks.simulate(world, policies, 3000, 30).summary().regret / gap / 3000
    assert calm.neutral < 0.3 < 0.7 < calm.averse


@pytest.mark.parametrize("part", PARTS)
def test_each_ablation_changes_the_policy(part):
    policies = {"whole": tsks.AdaptiveTSKS(3), "less": Ablated(3, part)}
    worlds = tsks.EdgeServers(), tsks.BernoulliArms.benchmark(2), CASES["correlated"].world
    totals = pd.concat(tsks.simulate(world, policies, runs=5).totals() for world in worlds)
    assert (totals.whole != totals.less).any()


@pytest.mark.parametrize(
    ("released", "same"),
    [
        ("the KS detector", Ablated(3, "the rank detector")),
        ("doubting an alarm", tsks.AdaptiveTSKS(3)),
        ("kept rewards", tsks.AdaptiveTSKS(3)),
    ],
)
def test_released_names_of_parts_keep_working(released, same):
    totals = tsks.simulate(tsks.EdgeServers(), {"released": Ablated(3, released), "same": same}, runs=3).totals()
    assert totals.released.equals(totals.same)


def test_without_coupling_a_change_casts_no_doubt_on_another_arm():
    doubts = []
    for policy in (tsks.AdaptiveTSKS(2), Ablated(2, "coupling of arms")):
        rewards = np.repeat([0, 1, -1], 100) + np.random.RandomState(0).normal(0, 0.1, 300)
        policy.update_many([1] * 100 + [0] * 200, rewards)
        assert policy.change_points
        doubts.append(policy.estimates().uncertainty[1])
    assert doubts[1] < doubts[0] / 5
