# %% [markdown]
# # Proposition 1: the KS test sees a change that leaves the mean alone
#
# This is the paper's reason for using a KS test. Its proof gives the distance between
# $\mathcal{N}(\mu_1, \sigma_1^2)$ and $\mathcal{N}(\mu_2, \sigma_2^2)$ as
#
# $$D = \frac{1}{2} \left[ \text{erf} \frac{\sigma_1^2 \Delta - y}{\sqrt{2} \sigma_1 s} -
#   \text{erf} \frac{\sigma_2^2 \Delta - y}{\sqrt{2} \sigma_2 s} \right],
#   \quad y = \sigma_1 \sigma_2 \sqrt{\Delta^2 + 2 s \ln \frac{\sigma_1}{\sigma_2}},$$
#
# with $\Delta = \mu_2 - \mu_1$ and $s = \sigma_1^2 - \sigma_2^2$. It concludes that $D > 0$ even when the
# means are equal, so the KS test detects a change that a test on means misses. We check the formula,
# then run the experiment, which the paper does not.

# %% tags=["parameters"]
spreads = ...  # sigma_2 / sigma_1
largest_shift = ...  # of the mean, in units of sigma_1
example = ...  # mu_2 and sigma_2 of the counterexample
windows = ...  # n_T and N
false_alarms = ...  # the most that either test may have, over n_T tests in a row
blind_within = ...  # a test misses a change if it alarms at most this much more often than with none
runs = ...
calibration = ...  # the thresholds are set on this many times as many runs
tolerance = ...  # between a formula and brute force
seed = ...
confidence = ...
output = None  # only the pipeline sets this, to write the results

# %%
import numpy as np
import pandas as pd
from scipy import special

from tsks import bounds
from tsks.detectors import scan
from tsks.paper import claims, style
from tsks.paper.montecarlo import largest_gap
from tsks.paper.page import Page

page = Page("prop1_variance_change", output, confidence)
rng = np.random.default_rng(seed)

# %% [markdown]
# ## The formula
#
# The gap between two CDFs peaks where their densities cross. Normal densities of unequal variance cross
# twice, at $+y$ and at $-y$ in the formula, and the paper takes only the first. The corrected distance
# is the larger of the two absolute gaps. Brute force on a fine grid is the judge. The table is the
# simplest counterexample: the standard normal law against a wider one, shifted either way.


# %%
def distances(shift, spread):
    reach = abs(shift) + 8 * max(spread, 1)
    truth, _ = largest_gap(lambda x: special.ndtr(x) - special.ndtr((x - shift) / spread), -reach, reach)
    formulas = bounds.gaussian_distance_printed, bounds.gaussian_distance_corrected
    return shift, spread, truth, *(formula(0, 1, shift, spread) for formula in formulas)


columns = ["shift", "spread", "truth", "printed", "corrected"]
shifts = largest_shift * np.arange(-20, 21) / 20
grid = pd.DataFrame([distances(shift, spread) for spread in spreads for shift in shifts], columns=columns)
page.table(
    "prop1_counterexample", pd.DataFrame([distances(s * example[0], example[1]) for s in (-1, 1)], columns=columns)
)

figure, axes = style.panels(1, 2, height=3.2, sharey=True)
for axis, spread in zip(axes, [max(s for s in spreads if s < 1), min(s for s in spreads if s > 1)], strict=True):
    rows = grid[grid.spread == spread]
    axis.plot(rows["shift"], rows.truth, "o", color=style.GREY, mfc="none", label="brute force")
    axis.plot(rows["shift"], rows.corrected, color=style.BLUE, label="corrected")
    axis.plot(rows["shift"], rows.printed, color=style.RED, ls="--", label="as printed")
    axis.set(xlabel="Shift of the mean (units of σ₁)", title=f"σ₂ / σ₁ = {spread}")
axes[0].set(ylabel="KS distance D")
style.legend(figure)
page.figure(
    "prop1_formula", figure, grid, "Mirroring the shift cannot change a distance, but it changes the printed value."
)

# %% [markdown]
# ## The experiment
#
# A stream fills both windows, and then only its spread changes. Each detector tests after each of the
# next $n_T$ rewards. To be fair, the thresholds are set on separate streams without a change: first the
# KS one, which can take few values, then the mean test's, to alarm just as often.


# %%
def watch(n, spread):
    """Both statistics after each reward that follows the change: a row a run."""
    streams = rng.standard_normal((runs, 3 * n)) * np.repeat([1, 1, spread], n)
    return {name: scan(streams.ravel(), n, n, name).reshape(runs, -1)[:, 2 * n :] for name in ("ks", "mean")}


caught, rows = {}, []
for n in windows:
    quiet = [{name: scores.max(axis=1) for name, scores in watch(n, 1).items()} for _ in range(calibration)]
    peaks = {name: np.concatenate([batch[name] for batch in quiet]) for name in ("ks", "mean")}
    limits = {"ks": np.quantile(peaks["ks"], 1 - false_alarms, method="higher")}
    limits["mean"] = np.quantile(peaks["mean"], np.mean(peaks["ks"] <= limits["ks"]))
    for spread in sorted([1, *spreads]):
        for name, scores in watch(n, spread).items():
            alarms = scores > limits[name]
            caught[n, spread, name] = found = alarms.any(axis=1)
            delays = pd.Series(alarms.argmax(axis=1)[found] + 1)
            rows.append(
                (n, spread, name, limits[name], found.mean(), pd.Series(found).sem(), delays.mean(), delays.sem())
            )
table = pd.DataFrame(rows, columns=["n", "spread", "test", "threshold", "rate", "rate_se", "delay", "delay_se"])

# %%
figure, axes = style.panels(2, len(windows), height=2.8, sharex=True, squeeze=False)
for (rate, delay), n in zip(axes.T, windows, strict=True):
    for name, policy, label in [("ks", "TS-KS", "KS test"), ("mean", "TS-CD", "mean test")]:
        part = table[(table.n == n) & (table.test == name)]
        style.band(rate, part.spread, part.rate, 2 * part.rate_se, label, marker="o", **style.look(policy))
        seen = part.where(part.rate > 2 * false_alarms)
        style.band(delay, part.spread, seen.delay, 2 * seen.delay_se, label, marker="o", **style.look(policy))
    rate.set(title=f"Windows of {n} and {n}", ylabel="Share of runs with an alarm", ylim=(-0.03, 1.03))
    delay.set(xlabel="New spread over old, σ₂ / σ₁", ylabel="Mean delay (rewards)", xscale="log", ylim=(0, n))
    delay.set_xticks(part.spread, [f"{spread:g}" for spread in part.spread])
    delay.minorticks_off()
style.legend(figure)
page.figure(
    "prop1_detection",
    figure,
    table,
    "At a ratio of 1 nothing changes, so the rate there is that of false alarms. The delay is over the runs "
    "with an alarm, and is drawn where alarms are well above that rate. Bands are two standard errors.",
)

# %% [markdown]
# ## Verdicts
#
# The mean test, as in TS-CD, compares the windows' means with a fixed threshold. A wider spread makes
# those means noisier, so it can trip the test although no mean has moved.

# %%
printed, corrected = (
    [claims.below(f"largest error over {len(grid)} pairs of laws", (grid[name] - grid.truth).abs().max(), tolerance)]
    for name in ("printed", "corrected")
)
fix = "Take the larger gap of the two crossing points."
page.claim("prop1_formula", "The formula gives the KS distance of two normal laws.", printed, fix, corrected)

smallest = grid[grid["shift"] == 0].truth.min()
page.claim(
    "prop1_positive", "D is positive when only the variance differs.", [claims.above("least D", smallest, tolerance)]
)


def excess(n, spread, name):
    label = f"windows {n}, spread × {spread:g}: alarm rate less false alarms"
    return label, claims.mean(caught[n, spread, name] * 1.0 - caught[n, 1, name])


cases = [(n, spread) for n in windows for spread in spreads]
page.claim(
    "prop1_detects",
    "The KS test detects a change of variance alone.",
    [claims.above(*excess(n, spread, "ks")) for n, spread in cases],
)
page.claim(
    "prop1_mean_test",
    "A test on means misses such a change.",
    [claims.at_most(*excess(n, spread, "mean"), blind_within) for n, spread in cases],
    "Only when the variance falls.",
    [claims.at_most(*excess(n, spread, "mean"), blind_within) for n, spread in cases if spread < 1],
)
# The thresholds come from samples too, which adds to the error of a difference in false alarms.
gaps = {n: pd.Series(caught[n, 1, "ks"] * 1.0 - caught[n, 1, "mean"]) for n in windows}
page.claim(
    "ours_prop1_fair",
    "The two tests were compared at equal false-alarm rates.",
    [
        claims.agrees(f"windows {n}: KS less mean", claims.normal(gap.mean(), gap.sem() * np.sqrt(1 + 1 / calibration)))
        for n, gap in gaps.items()
    ],
)
