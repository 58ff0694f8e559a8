"""What every policy promises. A new one is found and tested without being listed."""

import copy
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import tsks
from tsks.policies.state import arrays_of, generator_of, pending_of

CLASSES = [
    c for c in vars(tsks).values() if isinstance(c, type) and issubclass(c, tsks.Policy) and c is not tsks.Policy
]
TABLE = (
    tsks.GaussianArms(3, sigma=0.02, mean_epoch=150, mean_range=(0.1, 0.9)).draw(900, np.random.default_rng(1)).rewards
)

pytestmark = pytest.mark.parametrize("cls", CLASSES)


def test_it_learns_the_better_arm(cls, play):
    arms = play(cls(3, seed=0), tsks.BernoulliArms([0.1, 0.9, 0.2]).draw(1000, np.random.default_rng(0)).rewards)
    assert arms[500:].count(1) > 350


def test_its_seed_decides_everything(cls, play):
    first, again, *others = (play(cls(3, seed=seed), TABLE) for seed in (1, 1, 2, 3, 4, 5))
    assert first == again
    assert any(other != first for other in others)


@pytest.mark.parametrize("route", ["file", "pickle", "deepcopy", "copy"])
def test_a_restored_policy_continues_exactly(cls, route, play, tmp_path):
    policy = cls(3, seed=0)
    play(policy, TABLE[:400])
    policy.save(tmp_path / "policy.json")
    routes = {
        "file": tsks.load(tmp_path / "policy.json"),
        "pickle": pickle.loads(pickle.dumps(policy)),
        "deepcopy": copy.deepcopy(policy),
        "copy": copy.copy(policy),
    }
    twin = routes[route]
    assert play(policy, TABLE[400:]) == play(twin, TABLE[400:])
    assert (type(twin), twin.steps, twin.change_points) == (cls, 900, policy.change_points)
    assert twin.change_points is not policy.change_points


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        *(((0, reward), "reward") for reward in (np.nan, np.inf, "1", None, 1e300, 10**400)),
        *(((0, reward), "reward") for reward in (Decimal("sNaN"), Fraction(10**400), 1j, np.ones(1))),
        *(((arm, 0.5), "arm") for arm in (3, -1, 1.5, np.nan, True, None, "1")),
        ((0, 0.5, 0.3), "success"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(cls, arguments, cause, play):
    policy = cls(3, seed=0)
    play(policy, TABLE[:100])
    before = pickle.dumps(policy)
    with pytest.raises(ValueError, match=cause):
        policy.update(*arguments)
    with pytest.raises(ValueError, match=cause):
        policy.update_many(*zip((0, 0.5, True), arguments, strict=False))
    assert pickle.dumps(policy) == before


def test_senseless_settings_are_named(cls):
    for name in [*cls(3).settings, "seed"]:
        for value in (-1, np.nan, "x"):
            with pytest.raises(ValueError, match=name):
                cls(**{"n_arms": 3, name: value})


def test_late_rewards_in_batches_still_teach_it(cls):
    policy, rng = cls(3, seed=0), np.random.default_rng(0)
    pulled = []
    for _ in range(60):
        arms = rng.permutation([policy.pull() for _ in range(25)])
        policy.update_many(arms, rng.random(25) < np.array([0.1, 0.2, 0.9])[arms])
        pulled += arms.tolist()
    assert policy.steps == 1500
    assert pulled[500:].count(2) > 700


def test_one_arm_is_enough(cls, play):
    assert set(play(cls(1, seed=0), TABLE)) == {0}


def test_it_chooses_among_the_arms_that_are_available(cls):
    policy, draws = cls(4, seed=0), np.random.RandomState(0)
    chosen = []
    for _ in range(1500):
        arms = draws.choice(4, draws.randint(1, 4), replace=False)
        chosen.append((set(arms), arm := policy.pull(arms)))
        policy.update(arm, float(draws.rand() < [0.1, 0.1, 0.6, 0.95][arm]))
    assert all(arm in arms for arms, arm in chosen)
    assert np.mean([arm == 2 for arms, arm in chosen[500:] if 2 in arms and 3 not in arms]) > 0.8


def test_offering_every_arm_changes_nothing(cls):
    plain, offered = cls(3, seed=0), cls(3, seed=0)
    for rewards in TABLE[:300]:
        arm = plain.pull()
        assert offered.pull([2, 0, 1, 1]) == arm
        plain.update(arm, rewards[arm]), offered.update(arm, rewards[arm])


@pytest.mark.parametrize("arms", [[], [3], [-1], [0.5], [True, False, True], 2, "ab"])
def test_a_bad_list_of_arms_is_named(cls, arms):
    with pytest.raises(ValueError, match="arm"):
        cls(3).pull(arms)


def test_estimates_tell_what_it_has_seen_and_change_nothing(cls):
    policy, noise = cls(3, seed=0), np.tile([-0.01, 0.0, 0.01, 0.02, -0.02], 30)
    policy.update_many([1] * 10 + [0] * 150, [*(0.2 + noise[:10]), *(0.7 + noise)])
    before, table = pickle.dumps(policy), policy.estimates()
    assert list(table) == ["count", "mean", "uncertainty"]
    assert table["count"][0] > table["count"][1] > table["count"][2] == 0
    assert (abs(table["mean"][:2] - [0.7, 0.2]) < 3 * table.uncertainty[:2]).all()
    assert table.uncertainty.idxmax() == 2
    table.iloc[:, :] = 0
    assert pickle.dumps(policy) == before


def test_any_real_number_is_a_reward_and_any_whole_one_an_arm(cls):
    plain, mixed = cls(3, seed=0), cls(3, seed=0)
    plain.update_many([2, 1, 0, 2, 1], [0.25, 0.5, 0.75, 1.0, 0.125])
    arms = [2.0, np.float32(1), Decimal(0), Fraction(2), np.uint8(1)]
    mixed.update_many(arms, [Decimal("0.25"), Fraction(1, 2), np.float16(0.75), True, np.array(0.125)])
    assert mixed.pull([0.0, 2.0]) == plain.pull([0, 2])
    assert pickle.dumps(mixed) == pickle.dumps(plain)


def test_reseeding_changes_the_draws_and_nothing_else(cls, play):
    policy = cls(3, seed=0)
    policy.reseed(7)
    assert play(policy, TABLE[:200]) == play(cls(3, seed=7), TABLE[:200])
    copies = [copy.copy(policy) for _ in range(3)]
    for twin in copies:
        twin.reseed()
        assert twin.estimates().equals(policy.estimates())
    assert len({generator_of(twin._state).tobytes() for twin in [policy, *copies]}) == 4
    with pytest.raises(ValueError, match="seed"):
        policy.reseed(-1)


def test_an_edit_to_its_settings_reaches_neither_it_nor_its_file(cls, tmp_path):
    policy = cls(3)
    settings = policy.settings
    settings["n_arms"] = 5
    policy.save(tmp_path / "policy.json")
    assert tsks.load(tmp_path / "policy.json").settings == policy.settings == cls(3).settings
    assert cls(**settings).n_arms == 5


@pytest.mark.parametrize("answered", [[], [0, 1], [1, 2]])
def test_an_arm_without_a_reward_does_not_take_every_pending_pull(cls, answered):
    policy = cls(3, seed=0)
    policy.update_many(answered, [0.4, 0.5][: len(answered)])
    assert np.bincount([policy.pull() for _ in range(1000)]).max() <= 800


def test_a_pull_changes_only_the_generator_and_what_is_pending(cls, play):
    """`RiverPolicy` relies on this to take a pull back."""

    def all_else(policy):
        state = copy.copy(policy)._state
        for array in [*pending_of(state), generator_of(state)]:
            array[...] = 0
        return {name: array.tobytes() for name, array in arrays_of(state)}

    policy = cls(3, seed=0)
    for rows in np.split(TABLE, [0, 1, 2, 5, 50, 400]):
        play(policy, rows)
        before = all_else(policy)
        policy.pull(), policy.pull([0, 1])
        assert all_else(policy) == before


def test_the_wildest_rewards_leave_a_file_that_opens(cls, tmp_path):
    draws, policy = np.random.RandomState(0), cls(3, seed=0)
    for rewards in ([0], [1e100, -1e100], [1e-300, 0], [1e100, 1, -1e-100]):
        for reward in draws.choice(rewards, 150):
            policy.update(policy.pull(), reward, success=reward > 0)
        policy.save(tmp_path / "policy.json")
        assert tsks.load(tmp_path / "policy.json").estimates().equals(policy.estimates())


def test_pulls_that_are_never_answered_do_no_lasting_harm(cls, play):
    table, policy = np.random.RandomState(0).normal([0.2, 0.8, 0.4], 0.05, (600, 3)), cls(3, seed=0)
    for _ in range(5000):
        policy.pull()
    assert play(policy, table)[300:].count(1) > 200


def test_a_spare_arm_is_taken_up_when_it_is_offered(cls):
    policy, arms = cls(4, seed=0), []
    for step, rewards in enumerate(np.random.RandomState(0).normal([0.1, 0.3, 0.8], 0.02, (800, 3))):
        arms.append(policy.pull([0, 1] if step < 300 else [0, 1, 2]))
        policy.update(arms[-1], rewards[arms[-1]])
    assert arms[500:].count(2) > 200


def test_a_wild_first_reward_misleads_no_policy(cls, play):
    table, right_plays = np.random.RandomState(0).normal([0.2, 0.8, 0.4], 0.05, (300, 3)), []
    for wild in ([0, -1e4, 0], [1e6, 0, 0]):
        policy = cls(3, seed=0)
        policy.update_many([0, 1, 2], table[0] + wild)
        right_plays.append(play(policy, table)[150:].count(1))
    assert min(right_plays) >= 100
