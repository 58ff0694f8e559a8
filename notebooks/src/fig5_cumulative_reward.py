# %% [markdown]
# # Figure 5: bandits and forecasters as investors
#
# Every $L$ trading days, an investor picks one of the [four portfolios](fig4_prices.ipynb) and buys
# $m = \lfloor H / V \rfloor$ units at its price $V$. Nothing is ever sold. The reward of a play is the
# unrealized gain on all that is held of the portfolio just bought:
#
# $$R = \frac{V \sum_j m_j}{\sum_j V_j m_j} - 1.$$
#
# The paper says that TS-KS outperforms all its rivals, and elsewhere that it is at par with ARIMA and
# Prophet. It sees those two dip when the dearest portfolio crashes, while TS-KS detects the changes
# precisely and rises throughout.
#
# The paper does not say how a forecast picks a portfolio. We try the highest forecast *return* and the
# highest forecast *price*. A forecast sees no day after its own. We also add two baselines: a random
# choice, and always buying the same portfolio.

# %% tags=["parameters"]
portfolios = ...
window = ...  # L, in trading days
cap = ...  # H, in US$
bandits = ...  # the detectors' windows and thresholds, and the discount of dTS
fitting = ...  # in trading days: between searches for ARIMA's order, and how far back a fit looks
runs = ...
alike = ...  # "at par" means a ratio in this range
crash = ...  # a crash is a fall of more than this share in one day
soon = ...  # plays after a crash within which a dip or a reset must come
years = ...  # the length of the study, as the paper gives it
variations = ...  # other settings, tried one at a time
seed = ...
confidence = ...
output = None  # only the pipeline sets this, to write the results

# %%
import numpy as np
import pandas as pd

from tsks import market
from tsks.paper import claims, style
from tsks.paper.page import Page
from tsks.paper.portfolios import UNADJUSTED, crashes, load_forecasts, load_study

study = load_study(portfolios)
page = Page("fig5_cumulative_reward", output, confidence, study.synthetic)
forecasts = load_forecasts(study, window, fitting)
policies = market.portfolio_policies(len(portfolios), **bandits)
results = {
    kind: market.backtest(values, policies, forecasts=forecasts[kind], window=window, cap=cap, runs=runs, seed=seed)
    for kind, values in study.values.items()
}
forecasters = [name for name in results[UNADJUSTED].names if " by " in name]
rivals = [name for name in policies if name != "TS-KS"]

# %%
figure, axes = style.panels(2, 2, height=3.3, sharex=True, sharey=True)
curves = []
for (top, bottom), (kind, result) in zip(axes.T, results.items(), strict=True):
    for name in result.names:
        curve = result.curve(name)
        curves.append(curve.reset_index(names="play").assign(prices=kind, strategy=name))
        if name.startswith("hold"):
            top.plot(curve["mean"], color="#bbbbbb", lw=1, zorder=1, label="always one portfolio")
        for axis, shown in [(top, [*policies, "random"]), (bottom, ["TS-KS", *forecasters])]:
            if name in shown:
                style.band(axis, curve.index, curve["mean"], curve.sd * (name == "TS-KS"), name)
    top.set(title=f"Bandits and baselines, {kind} prices")
    bottom.set(title=f"Forecasters, {kind} prices", xlabel=f"Plays (one every {window} trading days)")
for axis in axes[:, 0]:
    axis.set(ylabel="Cumulative reward")
style.legend(figure, 5)
page.figure(
    "fig5_cumulative_reward",
    figure,
    pd.concat(curves),
    f"Bandits are means of {runs:,} runs. The band is one standard deviation between runs of TS-KS; the table has "
    "every standard error. Forecasters involve no chance.",
)

# %% [markdown]
# The summed reward counts the same unrealized gain again at every play, so it favours whoever sticks to
# one portfolio. The *return on money* is what an investor would count: the final worth of everything
# bought, over its cost, less 1.

# %%
summary = pd.concat({kind: result.summary() for kind, result in results.items()}, names=["prices", "strategy"])
page.table("fig5_summary", summary.drop(columns="resets_se").reset_index())

# %% [markdown]
# ## How much do our settings matter?
#
# The paper gives none, so ours were fixed in advance. Each row changes one of them; `first_day` starts
# the study that many trading days later. The entries are the lead of TS-KS in cumulative reward.

# %%
rows = []
for name, value in [("none", ""), *((name, value) for name, values in variations.items() for value in values)]:
    setting = {"cap": cap, "first_day": 0, **bandits, name: value}
    players = market.portfolio_policies(len(portfolios), **{key: setting[key] for key in bandits})
    row = {"change": f"{name} {value}"}
    for kind, values in study.values.items():
        later = values.iloc[setting["first_day"] :]
        totals = market.backtest(later, players, window=window, cap=setting["cap"], runs=runs, seed=seed).totals()
        for label, other in [("best other bandit", totals[rivals].mean().idxmax()), ("random", "random")]:
            lead = totals["TS-KS"] - totals[other]
            row |= {f"{kind}: over {label}": lead.mean()}
            row["largest standard error"] = max(row.pop("largest standard error", 0), lead.sem())
    rows.append(row)
page.table("fig5_sensitivity", pd.DataFrame(rows))

# %% [markdown]
# ## Verdicts
#
# Intervals cover the bandits' own randomness. There is only one price history, so they say nothing of
# how any strategy would do on another. A claim must hold on both kinds of price and for both ways of
# using a forecast; the rows show where it does.


# %%
def leads(name, others, kinds=tuple(results)):
    return [
        claims.above(
            f"{kind}: {name} less {other}", claims.mean(results[kind].totals()[name] - results[kind].totals()[other])
        )
        for kind in kinds
        for other in others
    ]


page.claim(
    "fig5_outperforms", "TS-KS outperforms all its rivals, forecasters included.", leads("TS-KS", rivals + forecasters)
)
page.claim("fig5_bandits", "TS-KS outperforms TS, dTS and TS-CD as an investor.", leads("TS-KS", rivals))
page.claim(
    "fig5_at_par",
    "TS-KS is at par with Prophet and ARIMA.",
    [
        claims.within(
            f"{kind}: TS-KS over {name}", claims.ratio(result.totals()["TS-KS"], result.totals()[name]), *alike
        )
        for kind, result in results.items()
        for name in forecasters
    ],
)

# %% [markdown]
# The crash exists only in unadjusted prices, so the claims about it are judged there. A *dip* is a fall of
# the cumulative reward from one play to a later one. The paper ties the forecasters' dip to the dearest
# portfolio, which fits choosing by price, so that rule decides. For TS-KS we take the deepest fall of its
# mean curve. To detect a crash precisely, it should reset soon after it in most runs.

# %%
quoted, days = results[UNADJUSTED], study.values[UNADJUSTED].index
before = [int(days[::window].searchsorted(day)) for day in crashes(study, crash).date]  # the last play before each


def dip(name):
    spans = (quoted.curve(name)["mean"].loc[play : play + soon] for play in before)
    return max(((span.cummax() - span).max() for span in spans), default=0)


dips = {name: claims.above(f"{name}: deepest dip within {soon} plays of a crash", dip(name)) for name in forecasters}
page.claim(
    "fig5_dip",
    "ARIMA and Prophet dip when the dearest portfolio crashes.",
    [check if name.endswith("price") else claims.context(*check[:2]) for name, check in dips.items()],
)

curve = quoted.curve("TS-KS")
trough = (curve["mean"].cummax() - curve["mean"]).idxmax()
peak = curve["mean"].loc[:trough].idxmax()
fall = claims.normal(curve["mean"][peak] - curve["mean"][trough], curve.se[peak] + curve.se[trough], among=len(curve))
page.claim(
    "fig5_increasing",
    "The cumulative reward of TS-KS rises throughout.",
    [claims.not_above(f"its deepest fall, from play {peak} to play {trough}", fall)],
)

resets = quoted.curve("TS-KS", "resets")
spans = [resets.loc[play : play + soon].iloc[[0, -1]] for play in before]
page.claim(
    "fig5_detects",
    "TS-KS detects the changes in the prices precisely.",
    [
        claims.above("crashes to detect", len(spans)),
        *(
            claims.above(
                f"mean resets in plays {s.index[0] + 1} to {s.index[1]}",
                claims.normal(np.ptp(s["mean"]), s.se.sum()),
                0.5,
            )
            for s in spans
        ),
    ],
)

page.claim(
    "fig5_period",
    f"The study covers about {years} years.",
    [claims.within("years from first day to last", (days[-1] - days[0]).days / 365.25, years - 0.5, years + 0.5)],
    "Only if trading days are counted as calendar days.",
    [claims.within("trading days over 365.25", len(days) / 365.25, years - 0.5, years + 0.5)],
)

# %% [markdown]
# One question the paper does not ask:

# %%
for kind in results:
    page.claim(
        f"ours_fig5_random_{kind.replace('-', '_')}",
        f"TS-KS beats a random choice on {kind} prices.",
        leads("TS-KS", ["random"], [kind]),
    )
