"""The paper's formulas as pure functions, and the bounds that we prove in the place of its theorem.

A name that ends in `_printed` is a result exactly as the paper prints it, where that is wrong or
does not do what the paper needs. The `_corrected` function beside it is the one to use.
"""

import bisect
import math
from typing import NamedTuple

import numpy as np
from scipy import special

from tsks import _checks as check

_QUADRATURE = np.polynomial.legendre.leggauss(64)
_LONGEST_LOOK_BACK = 10**6  # Theorem L sums a term for each step of it.


class Design(NamedTuple):
    """Window sizes and a threshold for a KS test: the paper's n_T, N and t_ref."""

    n_test: int
    n_estimate: int
    threshold: float


def _crossing_gap(mean: float, sigma: float, new_mean: float, new_sigma: float, side: int) -> float:
    """The signed gap of two normal CDFs at one of the two points where their densities cross."""
    shift, spread = check.real("new_mean", new_mean) - check.real("mean", mean), sigma**2 - new_sigma**2
    y = side * sigma * new_sigma * math.sqrt(shift**2 + 2 * spread * math.log(sigma / new_sigma))
    old, new = (math.erf((s**2 * shift - y) / (math.sqrt(2) * s * spread)) for s in (sigma, new_sigma))
    return (old - new) / 2


def gaussian_distance_printed(mean: float, sigma: float, new_mean: float, new_sigma: float) -> float:
    """Proposition 1's D, which looks at one of two crossing points.

    >>> round(gaussian_distance_printed(0, 1, -1, 2), 6)
    0.044922
    """
    if check.real("sigma", sigma, 0) == check.real("new_sigma", new_sigma, 0):
        raise ValueError("the printed formula divides by zero when sigma equals new_sigma")
    return _crossing_gap(mean, sigma, new_mean, new_sigma, 1)


def gaussian_distance_corrected(mean: float, sigma: float, new_mean: float, new_sigma: float) -> float:
    """The KS distance between any two normal laws (Proposition 1, at both crossing points).

    >>> round(gaussian_distance_corrected(0, 1, -1, 2), 6)
    0.345144
    """
    if math.isclose(check.real("sigma", sigma, 0), check.real("new_sigma", new_sigma, 0), rel_tol=1e-8):
        return shift_distance_corrected(mean, new_mean, sigma)
    return max(abs(_crossing_gap(mean, sigma, new_mean, new_sigma, side)) for side in (1, -1))


def estimate_size(threshold: float, p_inaccurate: float) -> int:
    """Samples that keep an ECDF within `threshold` of its CDF (Lemma 1, N).

    >>> estimate_size(threshold=0.1, p_inaccurate=0.05)
    185
    """
    level = math.log(2 / check.probability("p_inaccurate", p_inaccurate))
    return math.ceil(level / (2 * check.real("threshold", threshold, 0) ** 2))


def warmup_plays(gap: float, n_estimate: int) -> int:
    """Plays in all after which the better arm has `n_estimate` on average (Lemma 2, T_N).

    The `gap` (Delta_mu) belongs on the scale from 0 to 1 that Thompson sampling sees.

    >>> warmup_plays(gap=0.2, n_estimate=185)
    90810
    """
    gap, n = check.real("gap", gap, 0, 1, "(]"), check.whole("n_estimate", n_estimate)
    return math.ceil(160 / gap**2 * math.log(80 / gap**2) + 2 * (48 / gap**4 + 18 + n))


def shift_distance_printed(mean: float, new_mean: float, sigma: float) -> float:
    """Lemma 3's distance, which is negative when the mean rises.

    >>> round(shift_distance_printed(0, 1, sigma=1), 4)
    -0.3829
    """
    shift = check.real("mean", mean) - check.real("new_mean", new_mean)
    return math.erf(shift / (2 * math.sqrt(2) * check.real("sigma", sigma, 0)))


def shift_distance_corrected(mean: float, new_mean: float, sigma: float) -> float:
    """The KS distance between two normal laws of one variance (Lemma 3, with its absolute value)."""
    return abs(shift_distance_printed(mean, new_mean, sigma))


def detection_design_printed(
    sigma: float, shift_range: tuple[float, float], p_false: float, p_miss: float, p_inaccurate: float = 0.05
) -> Design:
    """Lemma 4's n_T and t_ref, with Lemma 1's N. In Algorithm 1 they can break both error limits.

    >>> detection_design_printed(1, (0.5, 1.5), p_false=0.05, p_miss=0.1)
    Design(n_test=34, n_estimate=34, threshold=0.2329...)
    """
    low, high = check.span("shift_range", shift_range, 0, point=True)
    shift = check.real("the shift", low + check.probability("p_miss", p_miss) * (high - low), 0)
    n_test = estimate_size(shift_distance_corrected(0, shift, sigma), check.probability("p_false", p_false))
    threshold = math.sqrt(math.log(2 / p_false) / (2 * n_test))
    # Lemma 1 gives back n_T when the two probabilities are equal. Rounding must not push it up by one.
    return Design(n_test, estimate_size(threshold * (1 + 1e-12), p_inaccurate), threshold)


def _false_alarm(n: int, k: int) -> float:
    """P(D > k / n) for two samples of n from one law (Gnedenko and Korolyuk's reflection sum)."""
    reach = np.arange(k + 1, n + 1, k + 1)
    terms = np.exp(2 * special.gammaln(n + 1) - special.gammaln(n + 1 - reach) - special.gammaln(n + 1 + reach))
    return float(2 * (terms[::2].sum() - terms[1::2].sum()))


def miss_bound(n: int, threshold: float, sigma: float, shift_range: tuple[float, float]) -> float:
    """A limit on P(D <= threshold) for two windows of n, after a shift drawn from `shift_range`.

    D is at least the ECDFs' gap at the midpoint of the means. With d from Lemma 3, n times that gap,
    plus n, is Binomial(2n, (1 + d) / 2).
    """
    low, high = check.span("shift_range", shift_range, 0, point=True)
    nodes, weights = _QUADRATURE
    coin = special.ndtr((low + (high - low) * (nodes + 1) / 2) / (2 * check.real("sigma", sigma, 0)))
    quiet = math.floor(check.real("threshold", threshold, 0, 1, "[]") * check.whole("n", n) + 1e-9)
    return float(special.bdtr(n + quiet, 2 * n, coin) @ weights / 2)


def detection_design_corrected(
    sigma: float, shift_range: tuple[float, float], p_false: float, p_miss: float, tests: int = 1
) -> Design:
    """Equal windows and a threshold with which the two-sample test meets both error limits.

    `p_false` then limits the chance of any false alarm in `tests` tests.

    >>> detection_design_corrected(1, (0.5, 1.5), p_false=0.05, p_miss=0.1).n_test > 34
    True
    """
    level = check.probability("p_false", p_false) / check.whole("tests", tests)
    check.probability("p_miss", p_miss)
    n = 1
    while n <= 40_000:
        quiet = bisect.bisect(range(n + 1), False, key=lambda k: _false_alarm(n, k) <= level)
        if miss_bound(n, quiet / n, sigma, shift_range) <= p_miss:
            return Design(n, n, quiet / n)
        n += 1 + n // 200
    raise ValueError(f"a shift of {shift_range[0]} is too small against sigma={sigma}: windows would pass 40,000")


def mean_test_size(sigma: float, shift: float, p_false: float, p_miss: float) -> int:
    """Samples with which a two-sided z-test against a known mean finds `shift`.

    This stands in for TS-CD's sample size in Figure 1, which the paper takes from another work.

    >>> mean_test_size(sigma=1, shift=0.5, p_false=0.05, p_miss=0.2)
    32
    """
    z = -special.ndtri(check.probability("p_false", p_false) / 2) - special.ndtri(check.probability("p_miss", p_miss))
    return max(1, math.ceil((max(z, 0) * check.real("sigma", sigma, 0) / check.real("shift", shift, 0)) ** 2))


def max_change_rate(n_test: int, warmup: int, p_change: float) -> float:
    """The highest rate at which an epoch is shorter than n_T + T_N with probability `p_change` (Lemma 5).

    >>> round(max_change_rate(30, 970, p_change=0.1), 8)
    0.00010536
    """
    return -math.log1p(-check.probability("p_change", p_change)) / _cycle(n_test, warmup)


def _cycle(n_test: int, warmup: int) -> int:
    return check.whole("n_test", n_test) + check.whole("warmup", warmup)


def bound_probability(p_inaccurate: float, p_change: float, p_miss: float) -> float:
    """The probability with which Theorem 1 states its bound (p_tot)."""
    risks = {"p_inaccurate": p_inaccurate, "p_change": p_change, "p_miss": p_miss}
    return math.prod(1 - check.probability(name, risk) for name, risk in risks.items())


def regret_bound_printed(horizon: float, change_rate: float, n_test: int, warmup: int) -> float:
    """The expression inside Theorem 1's O(.), which the paper takes to be sub-linear in T."""
    changes = check.real("change_rate", change_rate, 0) * check.real("horizon", horizon, 0)
    share = special.gammaincc(horizon / _cycle(n_test, warmup), changes)
    return float(math.log(warmup) * changes * share)


def regret_bound_corrected(horizon: float, change_rate: float, warmup: int) -> float:
    """What that expression tends to when lambda (T_N + n_T) < 1: ln T_N for each of lambda T changes.

    >>> round(regret_bound_printed(1e7, 1e-4, 30, 970) / regret_bound_corrected(1e7, 1e-4, 970), 6)
    1.0
    """
    changes = check.real("change_rate", change_rate, 0) * check.real("horizon", horizon, 0)
    return math.log(check.whole("warmup", warmup)) * changes


def regret_lower_bound(horizon: int, change_rate: float, gap: float, p_overtake: float = 1.0) -> float:
    """Expected regret that no policy can beat in the paper's model, with arms at least `gap` apart.

    `p_overtake` is the least chance that a change makes the other arm the better. The proof is in
    the notebook `theorem1_proofs`. Where every change swaps the arms, `regret_lower_bound_noisy` is sharper.

    >>> round(regret_lower_bound(1_000_001, change_rate=1e-4, gap=0.5), 1)
    50.0
    """
    p_change = -math.expm1(-check.real("change_rate", change_rate, 0, ends="[)"))
    p_wrong = min(p_change * check.real("p_overtake", p_overtake, 0, 1, "[]"), 1 - p_change)
    return check.real("gap", gap, 0) * p_wrong * (check.whole("horizon", horizon) - 1)


def regret_lower_bound_noisy(horizon: int, change_rate: float, gap: float, sigma: float) -> float:
    """Expected regret that no policy can beat if two arms, `gap` apart, trade places at each change (Theorem L).

    The theorem holds for each look-back k. This takes the best of all small k and of a fine grid of large ones.

    >>> round(regret_lower_bound_noisy(10**8, change_rate=1e-4, gap=1, sigma=1) / 10**4, 1)
    13.7
    """
    plain = regret_lower_bound(horizon, change_rate, gap)
    information = (gap / check.real("sigma", sigma, 0)) ** 2 / 2
    p = -math.expm1(-change_rate)
    if not 0 < p < 0.5 or horizon < 3:
        return plain
    longest = min((1 - p) / p, horizon - 1, _LONGEST_LOOK_BACK)

    def at(k: int) -> float:
        evidence_needed = math.log((1 - p) / (k * p))
        evidence = np.arange(1, k) * information
        unconvinced = special.ndtr((evidence_needed - evidence) / np.sqrt(2 * evidence))
        return float(gap * (horizon - k) * p * (1 - p) ** (k - 1) * (1 + unconvinced.sum()))

    return max(plain, *map(at, np.unique(np.geomspace(1, longest, 400).astype(int)).tolist()))


def least_mapped_gap(gap: float, reward_range: tuple[float, float], tail: float = 0.01) -> float:
    """The least difference of two arms' chances of success (delta), if their means are at least `gap` apart.

    At any mean, a reward must fall beyond either end of `reward_range` with a chance of at most `tail` (epsilon_b).

    >>> least_mapped_gap(gap=1, reward_range=(-0.5, 1.5), tail=0.01)
    0.49
    """
    low, high = check.span("reward_range", reward_range)
    inside = 1 - 2 * check.real("tail", tail, 0, 0.5, "[)")
    return inside * check.real("gap", gap, 0, high - low, "(]") / (high - low)


def wrong_plays_bound(horizon: int, mapped_gap: float) -> float:
    """Agrawal and Goyal's limit on the mean plays of the worse of two still arms by TS, as Lemma 2 quotes it (W)."""
    gap = check.real("mapped_gap", mapped_gap, 0, 1, "(]")
    return 40 * math.log(check.whole("horizon", horizon)) / gap**2 + 48 / gap**4 + 18


def cycle_design(sigma: float, shift: float, cycle: int) -> Design:
    """The windows of TS-KS⁺. With H the `cycle`, a test alarms falsely at most 1/(20 H), and misses at most 1/(2 H²).

    >>> cycle_design(sigma=1, shift=1, cycle=10_000).n_test
    376
    """
    shift, cycle = check.real("shift", shift, 0), check.whole("cycle", cycle, 1, check.LARGEST_COUNT)
    return detection_design_corrected(sigma, (shift, shift), p_false=1 / (20 * cycle), p_miss=1 / (2 * cycle**2))


def look_interval(cycle: int, n: int) -> int:
    """The steps between looks (M) that balance their cost against the delay of an alarm. It leaves TS a turn.

    >>> look_interval(cycle=10_000, n=13)
    19
    """
    return max(3, round(math.sqrt(check.whole("cycle", cycle) / (2 * check.whole("n", n) + 2))))


def regret_upper_bound(
    horizon: int, cycle: int, n: int, largest_gap: float, mapped_gap: float, look_every: int | None = None
) -> float:
    """A proved limit on the expected regret of `TSKSPlus.from_theorem` (Theorem U; with `look_every`, Theorem U′).

    Changes must come at most once in `cycle` steps on average. Each must move both means by the policy's `shift`
    or more; with `look_every`, one mean is enough.

    Args:
        cycle, n, look_every: The policy's settings (H, n and M).
        largest_gap: The most by which the two means ever differ (G).
        mapped_gap: From `least_mapped_gap` (delta).

    >>> round(regret_upper_bound(10**6, cycle=10_000, n=13, largest_gap=1, mapped_gap=0.669))
    261922
    """
    n, cycle = check.whole("n", n), check.whole("cycle", cycle)
    cycles = 10 / 9 * (1 + 2 * check.whole("horizon", horizon) / cycle)
    learning = wrong_plays_bound(cycle, mapped_gap)
    if look_every is None:
        wrong_plays = 7 * n + learning + 1
    else:
        delay = (n + 1) * check.whole("look_every", look_every, 3)
        wrong_plays = 3 * n + learning + 2 + cycle / look_every + 2 * delay
    return check.real("largest_gap", largest_gap, 0) * cycles * wrong_plays


def regret_upper_conjecture(horizon: int, change_rate: float, gap: float, mapped_gap: float, n: int) -> float:
    """An unproved estimate for TS-KS, with windows of `n` that limit both errors to 1 / `horizon`.

    It needs a gap of exactly `gap`, epochs much longer than the windows, and that **every change moves both means**
    by at least the shift that the windows were designed for. If only the idle arm moves, it is false by a factor
    that grows without limit. `regret_upper_bound` is proved. Take `mapped_gap` from `least_mapped_gap`.

    >>> round(regret_upper_conjecture(10**6, 1e-4, gap=1, mapped_gap=0.5, n=20))
    9718
    """
    restarts = 2 + check.real("change_rate", change_rate, 0, ends="[)") * check.whole("horizon", horizon)
    plays_lost = 2 * check.whole("n", n) + math.log(horizon) / check.real("mapped_gap", mapped_gap, 0, 1, "(]") ** 2
    return check.real("gap", gap, 0) * (restarts * plays_lost + 1)
