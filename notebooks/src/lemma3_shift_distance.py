# %% [markdown]
# # Lemma 3: the KS distance that a shift of the mean makes
#
# When a normal law's mean moves from $\mu_l$ to $\mu_{l+1}$ and its spread $\sigma$ stays, the lemma says
#
# $$\sup_x \left| F_l(x) - F_{l+1}(x) \right| = \text{erf} \frac{\mu_l - \mu_{l+1}}{2 \sqrt{2} \sigma},$$
#
# and that the gap is widest midway between the two means. We find the gap and its place by brute force,
# and also measure it on large samples.

# %% tags=["parameters"]
sigmas = ...
old_mean = ...  # mu_l
largest_shift = ...  # mu_(l+1) - mu_l runs from minus this to plus this
sample_size = ...  # of each simulated ECDF
tolerance = ...  # between a formula and brute force
seed = ...
confidence = ...
output = None  # only the pipeline sets this, to write the results

# %%
import numpy as np
import pandas as pd
from scipy import special

import tsks
from tsks import bounds
from tsks.paper import claims, style
from tsks.paper.montecarlo import largest_gap
from tsks.paper.page import Page

page = Page("lemma3_shift_distance", output, confidence)
rng = np.random.default_rng(seed)


def distances(sigma, shift):
    new_mean, reach = old_mean + shift, abs(shift) + 5 * sigma
    truth, place = largest_gap(
        lambda x: special.ndtr((x - old_mean) / sigma) - special.ndtr((x - new_mean) / sigma),
        old_mean - reach,
        old_mean + reach,
    )
    sampled = tsks.ks_distance(*rng.normal([[old_mean], [new_mean]], sigma, (2, sample_size)))
    formulas = (
        formula(old_mean, new_mean, sigma)
        for formula in (bounds.shift_distance_printed, bounds.shift_distance_corrected)
    )
    return sigma, shift, truth, *formulas, sampled, place


shifts = [largest_shift * k / 12 for k in range(-12, 13) if k]
columns = ["sigma", "shift", "truth", "printed", "corrected", "sampled", "place"]
table = pd.DataFrame([distances(sigma, shift) for sigma in sigmas for shift in shifts], columns=columns)

# %%
figure, axes = style.panels(1, len(sigmas), height=3.3, sharey=True, squeeze=False)
smooth = np.linspace(-largest_shift, largest_shift, 201)
error = 2 * np.sqrt(np.log(4 / 0.05) / (2 * sample_size))  # Lemma 1, for both ECDFs at once
for axis, (sigma, part) in zip(axes[0], table.groupby("sigma"), strict=True):
    axis.plot(
        smooth, [bounds.shift_distance_corrected(0, x, sigma) for x in smooth], color=style.BLUE, label="corrected"
    )
    axis.plot(
        smooth, [bounds.shift_distance_printed(0, x, sigma) for x in smooth], "--", c=style.RED, label="as printed"
    )
    axis.errorbar(
        part["shift"], part.sampled, error, fmt="o", color=style.GREY, mfc="none", label="measured on samples"
    )
    axis.set(xlabel="Rise of the mean (reward units)", title=f"σ = {sigma}")
axes[0, 0].set(ylabel="KS distance")
style.legend(figure)
page.figure("lemma3_distance", figure, table, "The bars, which are tiny, are 95% limits from Lemma 1.")

# %% [markdown]
# ## Verdicts
#
# A distance is never negative, but the printed value is whenever the mean rises, which is the very case
# that the paper assumes. Any rise is a counterexample; below is the smallest on our grid. The proof
# drops the absolute value on its first line, and keeping it gives
# $\text{erf} \left( |\mu_l - \mu_{l+1}| / (2 \sqrt{2} \sigma) \right)$. Lemma 4 squares the value, so the slip
# goes no further.

# %%
page.show(table[table["shift"] > 0].nsmallest(1, "shift")[columns[:5]])
printed, corrected = (
    [claims.below(f"largest error over {len(table)} settings", (table[name] - table.truth).abs().max(), tolerance)]
    for name in ("printed", "corrected")
)
page.claim(
    "lemma3_distance",
    "The erf formula gives the distance after a shift.",
    printed,
    "It needs an absolute value.",
    corrected,
)

off_centre = (table.place - old_mean - table["shift"] / 2).abs().max()
page.claim(
    "lemma3_midpoint",
    "The gap is widest midway between the means.",
    [claims.below("largest distance of the peak from the midpoint", off_centre, tolerance)],
)
