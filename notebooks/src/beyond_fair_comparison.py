# %% [markdown]
# # Beyond the paper: is the comparison fair?
#
# **Nothing on this page is a claim of the paper.**
#
# [Figure 2](fig2_edge_regret.ipynb) compares TS-KS, TS-CD and dTS at one setting each. A win might come
# from the settings and not from the method. So we sweep each policy over equally many settings, take its
# best, and compare those on fresh runs.
#
# The second half asks the same of our own yardsticks: do our rivals from the literature match their
# published results?

# %% tags=["parameters"]
scenario = ...
horizon = ...  # steps
tuning_runs = ...
runs = ...
grids = ...  # n is both windows; TS-KS has a threshold on D, and TS-CD on the gap of the means in seconds
benchmark_runs = ...
published = ...  # by policy, the mean regret and its standard deviation on each problem
published_runs = ...
problems = ...
seed = ...
confidence = ...
output = None  # only the pipeline sets this, to write the results

# %%
import numpy as np
import pandas as pd

import tsks
from tsks.environments.named import SCENARIOS
from tsks.paper import claims, style
from tsks.paper.page import Page
from tsks.paper.tuning import tune
from tsks.simulation.lineup import lineup

page = Page("beyond_fair_comparison", output, confidence)
world = SCENARIOS[scenario].environment
standard = lineup(world, horizon)
best, sweep = tune(world, standard, grids, horizon, tuning_runs, seed)

# %% [markdown]
# ## The sweep

# %%
players = {f"{name} tuned": policy for name, policy in best.items()} | {
    name: standard[name] for name in [*grids, "AdaptiveTSKS"]
}
totals = tsks.simulate(world, players, horizon, runs, seed, checkpoints=[]).totals()

figure, axes = style.panels(1, len(grids), height=3.9, sharey=True)
for axis, (name, part) in zip(axes, sweep.groupby("policy", sort=False), strict=True):
    if name == "dTS":
        style.band(axis, 1 / (1 - part.gamma), part.regret, 2 * part.regret_se, None, marker="o", **style.look(name))
        axis.set(xlabel="Memory 1 / (1 − γ) (steps)", xscale="log")
    else:
        for index, (n, line) in enumerate(part.groupby("n")):
            style.band(
                axis,
                line.threshold,
                line.regret,
                2 * line.regret_se,
                f"windows {n:.0f}",
                marker="o",
                **style.look(index),
            )
        axis.set(xlabel="Threshold on D" if name == "TS-KS" else "Threshold on the means (s)")
    axis.axhline(totals[name].mean(), color=style.GREY, lw=1, label="the paper's setting")
    axis.set(title=name)
axes[0].set(ylabel="Regret (s)", ylim=0)
style.legend(figure)
page.figure(
    "beyond_sweep",
    figure,
    sweep,
    "These are the tuning runs. Bands are two standard errors.",
)

chosen = sweep[sweep.best].set_index("policy").setting
rows = [
    (
        name,
        totals[name].mean(),
        totals[name].sem(),
        chosen[name],
        totals[f"{name} tuned"].mean(),
        totals[f"{name} tuned"].sem(),
    )
    for name in grids
]
page.table(
    "beyond_tuned",
    pd.DataFrame(rows, columns=["policy", "regret as in the paper", "se", "best setting", "regret tuned", "se tuned"]),
)


# %%
def lower(name, others):
    return [claims.below(f"{name} less {other}", claims.mean(totals[name] - totals[other])) for other in others]


tuned = [f"{name} tuned" for name in grids]
page.claim(
    "ours_fair_ranking",
    "With every policy at its best, TS-KS still has the lowest regret.",
    lower("TS-KS tuned", [name for name in tuned if "KS" not in name]),
)
page.claim(
    "ours_fair_margin",
    "TS-KS at the paper's setting beats its rivals at their best.",
    lower("TS-KS", [name for name in tuned if "KS" not in name]),
)
page.claim("ours_fair_adaptive", "AdaptiveTSKS, untuned, beats all three at their best.", lower("AdaptiveTSKS", tuned))

# %% [markdown]
# ## Our rivals against their published results
#
# The published figures are from chapter 6 of Lilian Besson's PhD thesis (2019), on its Bernoulli
# problems. The thesis has one oracle, and we show two ways to build it.
# [The policy's page](../docs/adaptive.md#the-rivals) explains the differences.

# %%
rows, checks = [], {name: [] for name in published}
for column, problem in enumerate(problems):
    coins = tsks.BernoulliArms.benchmark(problem)
    standard = lineup(coins)
    rivals = standard | {"GLR-klUCB, all arms": tsks.GLRKLUCB(3, restart="all"), "klUCB": tsks.KLUCB(3)}
    rivals["oracle, each changed arm"] = tsks.OracleKLUCB(3, restart="one")
    result = tsks.simulate(
        coins, {name: rivals[name] for name in published}, runs=benchmark_runs, seed=seed, checkpoints=[]
    )
    for name, ours in result.summary().iterrows():
        mean, spread = published[name][column]
        error = np.hypot(ours.regret_se, spread / np.sqrt(published_runs))
        rows.append((name, problem, mean, ours.regret, ours.regret - mean, error))
        checks[name].append(claims.agrees(f"{name}, problem {problem}", claims.normal(ours.regret, error), mean))
table = pd.DataFrame(rows, columns=["policy", "problem", "published", "ours", "difference", "standard error"])
page.table("beyond_published", table.sort_values("policy", kind="stable"))
real = [check for name, found in checks.items() if not name.startswith("oracle") for check in found]
page.claim("ours_published_rivals", "TS and the klUCB rivals match their published regret.", real)
page.claim("ours_published_oracle", "The oracle matches its published regret.", checks["oracle"])
