# %% [markdown]
# # Figure 2: regret when offloading tasks to edge servers
#
# A user sends each task to one of a few servers. A server with backlog $B$ and speed $C$ finishes a task
# of $\delta$ cycles in $\zeta = (B + \delta)/C$ seconds, and the reward is the slack $T_\text{max} - \zeta$. At
# random times the other users regroup, and every backlog changes.
#
# The paper says that TS-KS has the lowest cumulative regret, that TS-CD is comparable and has similar
# variance, and that plain TS has both the highest regret and the highest variance.
#
# Two things can be read in two ways, and we show all four:
#
# - **Regret.** The paper defines it on means, $\sum_t (\mu^*_t - \mu_{a_t})$. The authors' code plots *realized*
#   regret: the best draw of each step less the draw received.
# - **Load.** The other users' "8 Mbps" is a light load in the code, under which backlogs always drain.
#   Read as cycles a second, it can fill them too.

# %% tags=["parameters"]
mean_epoch = ...  # steps between changes; a step is a second
user_loads = ...  # eta, in cycles a second; the verdicts use the first
servers = ...  # the task in cycles, the deadline in seconds, and the ranges of B_max and C
horizon = ...  # steps
runs = ...
n = ...  # both windows
alpha = ...  # TS-KS alarms below this p-value
cd_threshold = ...  # TS-CD alarms above this gap of the means, in seconds
gamma = ...  # the discount of dTS
alike = ...  # "comparable" and "similar" mean a ratio in this range
authors = ...  # their code's regret, realized regret and resets, each with its standard error
seed = ...
confidence = ...
output = None  # only the pipeline sets this, to write the results

# %%
import numpy as np
import pandas as pd

import tsks
from tsks.paper import claims, style
from tsks.paper.page import Page

page = Page("fig2_edge_regret", output, confidence)
policies = {
    "TS": tsks.TS(3),
    "dTS": tsks.DiscountedTS(3, gamma),
    "TS-CD": tsks.TSCD(3, n, n, cd_threshold),
    "TS-KS": tsks.TSKS(3, n, n, alpha),
}
results = {
    load: tsks.simulate(tsks.EdgeServers(mean_epoch, user_load=eta, **servers), policies, horizon, runs, seed)
    for load, eta in user_loads.items()
}
regrets = {"regret": "regret on means", "realized_regret": "realized regret"}

# %%
figure, axes = style.panels(len(results), 2, height=3.1, sharex=True, sharey="row", squeeze=False)
curves = []
for row, (load, result) in zip(axes, results.items(), strict=True):
    for axis, (measure, words) in zip(row, regrets.items(), strict=True):
        for name in policies:
            curve = result.curve(name, measure)
            style.band(axis, curve.index, curve["mean"], curve.sd, name)
            curves.append(curve.iloc[3::4].reset_index().assign(load=load, measure=measure, policy=name))
        axis.set(title=f"{words.capitalize()}, {load}", xlabel="Time (steps)", ylabel="Cumulative regret (s)")
        axis.label_outer()
style.legend(figure)
page.figure(
    "fig2_edge_regret",
    figure,
    pd.concat(curves),
    f"Means of {runs:,} runs. Bands are one standard deviation *between runs*; "
    "the means are far surer, as the table shows.",
)
summary = pd.concat({load: result.summary() for load, result in results.items()}, names=["load"]).reset_index()
page.table("fig2_summary", summary.drop(columns=["reward", "reward_se"]))

# %% [markdown]
# ## Verdicts
#
# All policies meet the same rewards in a run, so each comparison is a paired difference. The rankings
# must hold for both regrets. "Comparable" and "similar" describe the paper's plot, so they are judged on
# realized regret, with regret on means beside it.

# %%
main, *others = results.values()
totals = {words: main.totals(measure) for measure, words in regrets.items()}
squares = {words: (table - table.mean()) ** 2 for words, table in totals.items()}


def gaps(tables, name):
    return [
        (f"{words}: {name} less {other}", claims.mean(table[name] - table[other]))
        for words, table in tables.items()
        for other in policies
        if other != name
    ]


def likeness(tables, what):
    ratios = {words: claims.ratio(table["TS-CD"], table["TS-KS"]) for words, table in tables.items()}
    return [
        claims.within(f"{what}realized regret: TS-CD over TS-KS", ratios["realized regret"], *alike),
        claims.context(f"{what}regret on means: TS-CD over TS-KS", ratios["regret on means"]),
    ]


page.claim(
    "fig2_lowest", "TS-KS has the lowest cumulative regret.", [claims.below(*gap) for gap in gaps(totals, "TS-KS")]
)
page.claim("fig2_ts_regret", "TS has the highest regret.", [claims.above(*gap) for gap in gaps(totals, "TS")])
variances = {f"variance of {words}": table for words, table in squares.items()}
page.claim("fig2_ts_variance", "TS has the highest variance.", [claims.above(*gap) for gap in gaps(variances, "TS")])
page.claim("fig2_comparable", "TS-CD and TS-KS have comparable regret.", likeness(totals, ""))
page.claim("fig2_similar_variance", "TS-CD and TS-KS have similar variance.", likeness(squares, "variance of "))

# %% [markdown]
# Two checks of our own follow. The ranking is for the authors' settings;
# [another notebook](beyond_fair_comparison.ipynb) asks whether it survives when every policy is tuned.

# %%
heavy = {words: others[-1].totals(measure) for measure, words in regrets.items()}
page.claim(
    "ours_fig2_other_load",
    "TS-KS also has the lowest regret under the other reading of the load.",
    [claims.below(*gap) for gap in gaps(heavy, "TS-KS")],
)
ours = main.summary()
page.claim(
    "ours_fig2_authors",
    "Our regret and resets agree with the authors' code.",
    [
        claims.agrees(
            name + ": " + measure,
            claims.normal(ours.at[name, measure], np.hypot(ours.at[name, f"{measure}_se"], se)),
            value,
        )
        for name, row in authors.items()
        for measure, (value, se) in zip([*regrets, "resets"], row, strict=False)
    ],
)
