# %% [markdown]
# # Figure 6: reward against the time between investments
#
# This is the study of [Figure 5](fig5_cumulative_reward.ipynb) for the four bandits, with the window $L$
# varied from a week to a month. A shorter window brings more plays, so the cumulative reward is divided
# by their number: $\frac{1}{n} \sum_{i=1}^{n} R(i)$. The paper says that this is highest for TS-KS at every
# window size.

# %% tags=["parameters"]
portfolios = ...
windows = ...  # L, in trading days
cap = ...  # H, in US$
bandits = ...  # the detectors' windows and thresholds, and the discount of dTS
runs = ...  # at each point
seed = ...
confidence = ...
output = None  # only the pipeline sets this, to write the results

# %%
import pandas as pd

from tsks import market
from tsks.paper import claims, style
from tsks.paper.page import Page
from tsks.paper.portfolios import load_study

study = load_study(portfolios)
page = Page("fig6_window_size", output, confidence, study.synthetic)
policies = market.portfolio_policies(len(portfolios), **bandits)
per_play = {}  # a row a run, a column a strategy
for kind, values in study.values.items():
    for window in windows:
        result = market.backtest(values, policies, window=window, cap=cap, runs=runs, seed=seed)
        per_play[kind, window] = result.totals()[[*policies, "random"]] / result.steps[-1]
rows = [
    (*key, name, values.mean(), values.sem()) for key, totals in per_play.items() for name, values in totals.items()
]
table = pd.DataFrame(rows, columns=["prices", "window", "strategy", "reward_a_play", "se"])

# %%
figure, axes = style.panels(1, 2, height=3.9)
for axis, (kind, panel) in zip(axes, table.groupby("prices", sort=False), strict=True):
    for name, part in panel.groupby("strategy", sort=False):
        style.band(axis, part.window, part.reward_a_play, 2 * part.se, name)
    axis.set(title=f"{kind.capitalize()} prices", xlabel="Window L (trading days)", ylabel="Cumulative reward a play")
style.legend(figure)
page.figure(
    "fig6_window_size",
    figure,
    table,
    f"Each point is the mean of {runs:,} runs, and bands are two standard errors. The panels have their own scales.",
)

# %% [markdown]
# ## Verdict
#
# The table counts the window sizes at which each bandit has the highest mean. Dividing by days instead
# of plays would scale all bandits alike, and change no ranking.

# %%
winners = pd.Series({key: totals[list(policies)].mean().idxmax() for key, totals in per_play.items()})
counts = pd.crosstab(winners.index.get_level_values(0), winners.to_numpy()).reindex(
    columns=list(policies), fill_value=0
)
page.table("fig6_winners", counts.reset_index(names="prices"))
page.claim(
    "fig6_highest",
    "TS-KS has the highest reward at every window size.",
    [
        claims.above(f"{kind}, window {window}: TS-KS less {name}", claims.mean(totals["TS-KS"] - totals[name]))
        for (kind, window), totals in per_play.items()
        for name in policies
        if name != "TS-KS"
    ],
)
