# %% [markdown]
# # Figure 3: regret against the time between changes
#
# This is the study of [Figure 2](fig2_edge_regret.ipynb), with the mean epoch $1 / \lambda_C$ varied. The
# measure is normalized regret, $R(T) / T$. The paper says that TS-KS has the lowest at every epoch length,
# and that for every policy it falls as epochs grow longer.

# %% tags=["parameters"]
mean_epochs = ...  # steps between changes; a step is a second
user_loads = ...  # eta, in cycles a second; the verdicts use the first
servers = ...  # the task in cycles, the deadline in seconds, and the ranges of B_max and C
horizon = ...  # steps
runs = ...  # at each point
other_runs = ...  # at each point, under the other load
n = ...  # both windows
alpha = ...  # TS-KS alarms below this p-value
cd_threshold = ...  # TS-CD alarms above this gap of the means, in seconds
gamma = ...  # the discount of dTS
seed = ...
confidence = ...
output = None  # only the pipeline sets this, to write the results

# %%
import itertools

import numpy as np
import pandas as pd

import tsks
from tsks.paper import claims, style
from tsks.paper.page import Page

page = Page("fig3_epoch_length", output, confidence)
policies = {
    "TS": tsks.TS(3),
    "dTS": tsks.DiscountedTS(3, gamma),
    "TS-CD": tsks.TSCD(3, n, n, cd_threshold),
    "TS-KS": tsks.TSKS(3, n, n, alpha),
}
regrets = {"regret": "regret on means", "realized_regret": "realized regret"}
main, *_ = user_loads
per_step = {}  # in milliseconds: a row a run, a column a policy
for (load, eta), epoch in itertools.product(user_loads.items(), mean_epochs):
    world = tsks.EdgeServers(epoch, user_load=eta, **servers)
    result = tsks.simulate(world, policies, horizon, runs if load == main else other_runs, seed, checkpoints=[])
    per_step |= {(load, measure, epoch): 1000 * result.totals(measure) / horizon for measure in regrets}
rows = [
    (*key, name, values.mean(), values.sem()) for key, totals in per_step.items() for name, values in totals.items()
]
table = pd.DataFrame(rows, columns=["load", "measure", "mean_epoch", "policy", "ms_a_step", "se"])

# %%
figure, axes = style.panels(len(user_loads), 2, height=3.1, sharex=True, sharey="row", squeeze=False)
for axis, ((load, measure), panel) in zip(axes.flat, table.groupby(["load", "measure"], sort=False), strict=True):
    for name, part in panel.groupby("policy", sort=False):
        style.band(axis, part.mean_epoch, part.ms_a_step, 2 * part.se, name, marker="o")
    axis.set(
        title=f"{regrets[measure].capitalize()}, {load}", xlabel="Mean epoch (steps)", ylabel="R(T) / T (ms a step)"
    )
    axis.set_ylim(0, 1.1 * table[table.load == load].ms_a_step.max())
    axis.label_outer()
style.legend(figure)
page.figure(
    "fig3_epoch_length",
    figure,
    table,
    f"Each point is the mean of {runs:,} runs, or {other_runs:,} under the other load. Bands are two standard errors.",
)

# %% [markdown]
# ## Verdicts
#
# "Lowest" is a paired difference from each rival at each epoch length. Both regrets give the same
# differences on average, so we use the less noisy one, on means. "Falls" asks for a falling line of
# best fit, and for no clear rise between neighbouring points.

# %%
totals = {epoch: per_step[main, "regret", epoch] for epoch in mean_epochs}


def lowest(load):
    tables = {epoch: per_step[load, "regret", epoch] for epoch in mean_epochs}
    return [
        claims.below(f"epoch {epoch}: TS-KS less {name} (ms)", claims.mean(table["TS-KS"] - table[name]))
        for epoch, table in tables.items()
        for name in policies
        if name != "TS-KS"
    ]


page.claim("fig3_lowest", "TS-KS has the lowest regret at every epoch length.", lowest(main))

falls = []
for name in policies:
    slopes = np.polyfit(mean_epochs, [totals[epoch][name] for epoch in mean_epochs], 1)[0]
    falls.append(claims.below(f"{name}: slope (ms for each 100 steps of epoch)", claims.mean(100 * slopes)))
for name, (a, b) in itertools.product(policies, itertools.pairwise(mean_epochs)):
    falls.append(
        claims.not_above(f"{name}: epoch {b} less epoch {a} (ms)", claims.mean(totals[b][name] - totals[a][name]))
    )
page.claim("fig3_trend", "Every policy's regret falls as epochs grow longer.", falls)

# %% [markdown]
# A check of our own: does the ranking depend on how the load is read?

# %%
claim = "TS-KS is lowest at every epoch length under the other reading of the load too."
page.claim("ours_fig3_other_load", claim, lowest(list(user_loads)[-1]))
