# %% [markdown]
# # Lemma 1: how many samples make an ECDF accurate
#
# An ECDF is *accurate* if it is nowhere further than $t_\text{ref}$ from the true CDF. The lemma says
# that this happens with probability above $1 - p_\text{loc}$ once it has
#
# $$N \ge \frac{1}{2 t_\text{ref}^2} \ln \frac{2}{p_\text{loc}}$$
#
# samples. For a continuous law the true probability is known exactly: it is Kolmogorov's distribution,
# which SciPy has. We compare the lemma with that, and with a simulation.

# %% tags=["parameters"]
thresholds = ...  # t_ref
risks = ...  # p_loc
samples = ...  # simulated ECDFs at each point
seed = ...
confidence = ...
output = None  # only the pipeline sets this, to write the results

# %%
import numpy as np
import pandas as pd
from scipy import stats

from tsks import bounds
from tsks.paper import claims, style
from tsks.paper.montecarlo import draw_distances
from tsks.paper.page import Page

page = Page("lemma1_ecdf_accuracy", output, confidence)
rng = np.random.default_rng(seed)

rows, inaccurate = [], []
for threshold in thresholds:
    for risk in risks:
        size = least = bounds.estimate_size(threshold, risk)
        while least > 1 and stats.kstwo.sf(threshold, least - 1) <= risk:
            least -= 1
        inaccurate.append(events := pd.Series(draw_distances(rng, np.zeros(samples), size) > threshold))
        rows.append((threshold, risk, size, least, stats.kstwo.sf(threshold, size), events.mean(), events.sem()))
table = pd.DataFrame(rows, columns=["t_ref", "p_loc", "N", "least_N", "exact", "simulated", "simulated_se"])

# %%
figure, (left, right) = style.panels(1, 2)
left.axhline(1, color=style.BLACK, label="the lemma's bound")
for index, (threshold, part) in enumerate(table.groupby("t_ref")):
    look = style.look(index)
    left.plot(part.p_loc, part.exact / part.p_loc, label=f"threshold {threshold}", **look)
    left.errorbar(part.p_loc, part.simulated / part.p_loc, 2 * part.simulated_se / part.p_loc, fmt="o", c=look["color"])
    right.plot(part.p_loc, part.N - part.least_N, marker="o", **look)
left.set(xscale="log", xlabel="Allowed risk $p_{loc}$", ylabel="True risk over allowed risk", ylim=(0, 1.15))
right.set(xscale="log", xlabel="Allowed risk $p_{loc}$", ylabel="N less the least that would do (samples)", ylim=0)
style.legend(figure)
page.figure(
    "lemma1_slack",
    figure,
    table,
    "Left: lines are exact, and points are simulated, with two standard errors. Right: the slack in samples, "
    f"where N itself runs from {table.N.min()} to {table.N.max():,}.",
)

# %% [markdown]
# ## Verdict

# %%
worst = claims.below(
    f"largest exact risk over allowed risk, of {len(table)} settings", (table.exact / table.p_loc).max(), 1
)
simulated = [
    claims.agrees(f"simulated risk at t_ref {row.t_ref}, p_loc {row.p_loc}", claims.share(events), row.exact)
    for row, events in zip(table.itertuples(), inaccurate, strict=True)
]
page.claim("lemma1_samples", "N samples make an ECDF accurate with probability above 1 − p_loc.", [worst, *simulated])
