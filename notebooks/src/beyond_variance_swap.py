# %% [markdown]
# # Beyond the paper: when only the risk changes
#
# **Nothing on this page is a claim of the paper.** It motivates the KS test with risk-averse players, and
# leaves them for future work.
#
# Two arms have the same mean, and their spreads swap from time to time. A player who values an arm at
#
# $$\mu - \rho \, \sigma^2$$
#
# should always hold the calm one, and regret is measured in that value. The base policy is the
# mean-variance Thompson sampling of Zhu and Tan (2020). We give it a KS detector, a mean detector, or none.
# Each detector's windows and threshold are tuned, on runs that are not reported. `AdaptiveTSKS` is given
# only $\rho$.

# %% tags=["parameters"]
sigmas = ...  # the calm arm's and the wild arm's
risk_aversion = ...  # rho
epoch = ...  # steps between swaps
horizon = ...  # steps
tuning_runs = ...
runs = ...
grids = ...  # n is both windows
seed = ...
confidence = ...
output = None  # only the pipeline sets this, to write the results

# %%
import pandas as pd

import tsks
from tsks.paper import claims, style
from tsks.paper.page import Page
from tsks.paper.tuning import tune

page = Page("beyond_variance_swap", output, confidence)
swaps = list(range(epoch, horizon, epoch))
spreads = [sigmas[:: (-1) ** index] for index in range(len(swaps) + 1)]
world = tsks.ScheduledGaussianArms([[0, 0]] * len(spreads), spreads, swaps)

detectors = {"KS detection": "ks", "mean detection": "mean", "no detection": None}
policies = {name: tsks.MeanVarianceTS(2, risk_aversion, detector=detector) for name, detector in detectors.items()}
tuned, sweep = tune(world, policies, grids, horizon, tuning_runs, seed, risk_aversion=risk_aversion)
policies |= tuned | {"AdaptiveTSKS": tsks.AdaptiveTSKS(2, risk_aversion=risk_aversion)}
result = tsks.simulate(world, policies, horizon, runs, seed, risk_aversion=risk_aversion)

# %%
figure, (left, right) = style.panels(1, 2, height=3.8)
looks = dict(zip(policies, ["TS-KS", "TS-CD", "TS", "AdaptiveTSKS"], strict=True))
curves = {name: result.curve(name) for name in policies}
for axis in (left, right):
    axis.vlines(swaps, 0, 1, transform=axis.get_xaxis_transform(), color=style.GREY, lw=0.7, label="the spreads swap")
    for name, curve in curves.items():
        style.band(axis, curve.index, curve["mean"], 2 * curve.se, name, **style.look(looks[name]))
    axis.set(xlabel="Time (steps)", ylabel="Cumulative risk-aware regret")
left.set(title="All four")
right.set(title="The same, closer", ylim=(0, 1.1 * result.summary().regret.drop("no detection").max()))
style.legend(figure)
page.figure(
    "beyond_variance_swap", figure, pd.concat(curves, names=["policy"]).reset_index(), "Bands are two standard errors."
)

summary = result.summary()[["regret", "regret_se", "resets"]]
page.table(
    "beyond_variance_summary", summary.join(sweep[sweep.best].set_index("policy").setting).fillna("").reset_index()
)

# %% [markdown]
# ## Verdicts
#
# The mean detector is not blind here. The arm being held turns wild, its window means get noisy, and
# that [trips a fixed threshold](prop1_variance_change.ipynb).

# %%
totals = result.totals()


def lower(name, *others):
    return [claims.below(f"{name} less {other}", claims.mean(totals[name] - totals[other])) for other in others]


page.claim(
    "ours_risk_detection",
    "KS detection beats none when only the variances change.",
    lower("KS detection", "no detection"),
)
page.claim(
    "ours_risk_ks",
    "KS detection beats mean detection there, each at its best.",
    lower("KS detection", "mean detection"),
)
page.claim("ours_risk_adaptive", "AdaptiveTSKS, untuned, beats all three there.", lower("AdaptiveTSKS", *detectors))
