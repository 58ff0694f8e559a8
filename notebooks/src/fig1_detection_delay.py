# %% [markdown]
# # Figure 1: which test finds a shift of the mean sooner?
#
# The mean of a normal reward moves by $\Delta_\text{min}$. The figure shows the samples that TS-KS needs to
# detect that, less those that TS-CD needs, against the allowed chance $P_M$ of a miss. Below zero, the KS
# test is faster. The paper reads two things from it: the mean test wins when $P_M$ is very small, and
# the KS test wins over a wide range of moderate $P_M$.
#
# **By formula.** The KS side is [Lemma 4](lemma4_error_rates.ipynb). The paper gives no parameters, and
# takes TS-CD's side from another work, which we do not have. In its place stands the size of a two-sided
# z-test against the known old mean:
#
# $$n = \left( \frac{\sigma \, (z_{P_F / 2} + z_{P_M})}{\Delta_\text{min}} \right)^2.$$
#
# These formulas are not alike. Lemma 4 credits the KS test with larger shifts, up to $\Delta_\text{max}$, and
# ignores its noise. So the verdicts rest on the second method.
#
# **By simulation.** Both detectors compare two windows of $n$, as in the algorithms, face the same shift,
# and have the same false-alarm rate. We find the $n$ at which each misses a share $P_M$.

# %% tags=["parameters"]
shift_range = ...  # Delta_min and Delta_max, in units of sigma
p_false = ...  # P_F
strict = ...  # the P_M that the paper calls very low
moderate = ...  # and those that it calls moderate
longest_window = ...
batches = ...  # independent repeats, which give the uncertainty
samples = ...  # tests in each batch, at each window size
seed = ...
confidence = ...
output = None  # only the pipeline sets this, to write the results

# %%
import numpy as np
import pandas as pd
from scipy import special

from tsks import bounds
from tsks.detectors import critical_distance, ks_p_value
from tsks.paper import claims, style
from tsks.paper.montecarlo import normal_samples, two_sample_distances
from tsks.paper.page import Page

page = Page("fig1_detection_delay", output, confidence)
rng = np.random.default_rng(seed)
p_misses = np.array(sorted([*strict, *moderate]))
sizes = np.unique(np.geomspace(4, longest_window, 16).round().astype(int)).tolist()

# %% [markdown]
# $D$ takes few values, so no threshold gives exactly $P_F$. At the value on the border the KS test
# alarms with just the probability that makes up the difference.


# %%
def alarm_rates(n, shift):
    """The share of alarms in each batch, for the KS test and for the mean test."""
    border = critical_distance(p_false, n, n)
    beyond, reached = ks_p_value(min(border + 0.5 / n, 1), n, n), ks_p_value(border, n, n)
    ks, mean = [], []
    for block in normal_samples(rng, np.full(batches * samples, shift), n, n):
        distances = two_sample_distances(block, n)
        ks.append((distances > border) + (distances == border) * (p_false - beyond) / (reached - beyond))
        gaps = block[:, :n].mean(axis=1) - block[:, n:].mean(axis=1)
        mean.append(np.abs(gaps) > -special.ndtri(p_false / 2) * np.sqrt(2 / n))
    return [np.concatenate(alarms).reshape(batches, samples).mean(axis=1) for alarms in (ks, mean)]


def size_needed(powers):
    """Where one batch's power reaches each 1 - P_M. It is nearly a straight line on these scales."""
    scores = np.maximum.accumulate(special.ndtri(powers.clip(1e-6, 1 - 1e-6)))
    return np.interp(special.ndtri(1 - p_misses), scores, np.sqrt(sizes)) ** 2


powers = np.array([alarm_rates(n, shift_range[0]) for n in sizes])
ks, mean = (pd.DataFrame(map(size_needed, powers[:, test].T), columns=p_misses) for test in (0, 1))
table = pd.DataFrame(
    {
        "p_miss": p_misses,
        "formula_ks": [bounds.detection_design_printed(1, shift_range, p_false, p).n_test for p in p_misses],
        "formula_mean": [bounds.mean_test_size(1, shift_range[0], p_false, p) for p in p_misses],
        "simulated_ks": ks.mean().to_numpy(),
        "simulated_mean": mean.mean().to_numpy(),
        "difference_se": (ks - mean).sem().to_numpy(),
    }
)

# %%
figure, (left, right) = style.panels(1, 2, sharey=True)
left.plot(p_misses, table.formula_ks - table.formula_mean, marker="o", color=style.BLUE)
difference = table.simulated_ks - table.simulated_mean
style.band(right, p_misses, difference, 2 * table.difference_se, None, marker="o", color=style.BLUE)
for axis, title in [(left, "By formula: Lemma 4 less a z-test"), (right, "By simulation, at equal error rates")]:
    axis.axhline(0, color=style.BLACK, lw=1)
    axis.set(title=title, xlabel="Allowed chance of a miss, $P_M$")
    for height, words in [(0.96, "mean test is faster"), (0.03, "KS test is faster")]:
        axis.text(0.98, height, words, ha="right", color=style.GREY, transform=axis.transAxes)
left.set(ylabel="Samples needed, TS-KS less TS-CD")
page.figure("fig1_detection_delay", figure, table, "The band is two standard errors.")

# %% [markdown]
# ## Verdicts
#
# For normal rewards the mean carries all the information about a shift, so a fair KS test cannot be
# expected to win here. Its strength is [other kinds of change](prop1_variance_change.ipynb).


# %%
def extra_samples(rule, levels):
    formula = (table.formula_ks - table.formula_mean).set_axis(p_misses)
    simulated = [rule(f"samples, KS less mean test, at P_M {p}", claims.mean(ks[p] - mean[p])) for p in levels]
    return simulated + [claims.context(f"the same by formula, at P_M {p}", formula[p]) for p in levels]


page.claim("fig1_strict", "At very low P_M, the mean test needs fewer samples.", extra_samples(claims.above, strict))
page.claim("fig1_moderate", "At moderate P_M, the KS test needs fewer samples.", extra_samples(claims.below, moderate))
page.claim(
    "ours_fig1_fair",
    "Both simulated tests alarm falsely at the rate P_F.",
    [
        claims.agrees(f"{name} test, windows of {n}", claims.mean(rate), p_false)
        for n in sizes[::5]
        for name, rate in zip(["KS", "mean"], alarm_rates(n, 0), strict=True)
    ],
)
