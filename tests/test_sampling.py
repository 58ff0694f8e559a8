import math

import numpy as np
import pytest
from scipy import stats

from tsks.policies import sampling


def test_words_are_those_of_numpys_generator():
    source = np.random.SFC64(3)
    state = source.state["state"]["state"].copy()
    assert [sampling.word(state) for _ in range(50)] == source.random_raw(50).tolist()


@pytest.mark.parametrize(
    ("draw", "arguments", "law"),
    [
        (sampling.uniform, (), stats.uniform()),
        (sampling.normal, (), stats.norm()),
        *((sampling.gamma, (a,), stats.gamma(a)) for a in (1.0, 2.5, 400.0)),
        *((sampling.beta, pair, stats.beta(*pair)) for pair in [(1.0, 1.0), (1.0, 7.0), (3.3, 1.2), (900.0, 40.0)]),
    ],
)
def test_laws_match_scipy(draw, arguments, law):
    rng = sampling.new_rng(np.random.SeedSequence(0))
    sample = np.array([draw(rng, *arguments) for _ in range(100_000)])
    assert stats.kstest(sample, law.cdf).pvalue > 1e-3
    assert stats.binomtest(int((sample > law.isf(2e-4)).sum()), sample.size, 2e-4).pvalue > 1e-3


def gamma_without_a_shortcut(rng, shape):
    d = shape - 1 / 3
    while True:
        x, u = sampling.normal(rng), 1 - sampling.uniform(rng)
        v = (1 + x / math.sqrt(9 * d)) ** 3
        if v > 0 and math.log(u) < x**2 / 2 + d - d * v + d * math.log(v):
            return d * v


@pytest.mark.parametrize("shape", [1.0, 1.5, 4.0, 60.0])
def test_the_shortcut_in_gamma_changes_no_draw(shape):
    ours, plain = (sampling.new_rng(np.random.SeedSequence(1)) for _ in range(2))
    draws = [(sampling.gamma(ours, shape), gamma_without_a_shortcut(plain, shape)) for _ in range(30_000)]
    np.testing.assert_allclose(*np.transpose(draws), rtol=1e-9)
