# %% [markdown]
# # Beyond the paper: a KS bandit that needs no tuning
#
# **Nothing on this page is a claim of the paper.**
#
# TS-KS must be given window sizes and a reward range. It watches one arm, forgets everything at an
# alarm, and reduces each reward to a coin toss. `tsks.AdaptiveTSKS` does none of these;
# [its page](../docs/adaptive.md) explains how. Here it meets every other policy, on every named scenario.
#
# It runs with its defaults throughout. Those were set on other seeds, but on a family of scenarios that
# included the first seven below and relatives of most others. In return, each rival is told the reward
# range and is **tuned for each scenario on its own**, on seeds that are not reported. The oracle is klUCB,
# restarted whenever the best arm truly changes.

# %% tags=["parameters"]
scenarios = ...
horizon = ...  # steps
runs = ...  # for the comparison and the ablation
target_runs = ...
tuning_runs = ...
grids = ...  # n is both windows, and share is TS-CD's threshold over the reward range
targets = ...  # the most regret allowed: a multiple of a policy's at its published setting, or a number
ablation_scenarios = ...
false_alarm_rates = ...
quiet_steps = ...  # the length of a stream without a change
quiet_runs = ...
seed = ...
confidence = ...
output = None  # only the pipeline sets this, to write the results

# %%
import warnings

import numpy as np
import pandas as pd

import tsks
from tsks.environments.named import SCENARIOS
from tsks.paper import claims, style
from tsks.paper.ablation import PARTS, Ablated, Tossed
from tsks.paper.page import Page
from tsks.paper.tuning import tune
from tsks.simulation.lineup import lineup

page = Page("beyond_adaptive_policy", output, confidence)
OURS = "AdaptiveTSKS"
page.show(pd.DataFrame([(name, SCENARIOS[name].about) for name in scenarios], columns=["scenario", "what it is"]))

# %% [markdown]
# ## All policies on all scenarios

# %%
totals, rows = {}, []
for name in scenarios:
    world = SCENARIOS[name].environment
    policies = lineup(world, horizon)
    tuned, sweep = tune(world, policies, grids, horizon, tuning_runs, seed)
    totals[name] = tsks.simulate(world, policies | tuned, horizon, runs, seed, checkpoints=[]).totals()
    chosen = sweep[sweep.best].set_index("policy").setting
    for policy in policies:
        regret, ratio = totals[name][policy], totals[name][policy].mean() / totals[name][OURS].mean()
        spread = (regret - ratio * totals[name][OURS]).sem() / totals[name][OURS].mean()
        rows.append((name, policy, chosen.get(policy, ""), regret.mean(), regret.sem(), ratio, spread))
table = pd.DataFrame(rows, columns=["scenario", "policy", "tuned to", "regret", "regret_se", "ratio", "ratio_se"])

# %%
figure, axis = style.panels(height=6.6)
axis.axvline(1, label=OURS, **style.look(OURS))
for index, (policy, part) in enumerate(table[table.policy != OURS].groupby("policy", sort=False)):
    place, colour = np.arange(len(part)) + (index - 3) * 0.09, style.look(policy)["color"]
    axis.errorbar(part.ratio, place, xerr=2 * part.ratio_se, fmt="os^vDP*"[index], ms=5.5, color=colour, label=policy)
axis.set(xscale="log", xlabel="Regret over that of AdaptiveTSKS (to the left of the line, it loses)")
axis.set_xticks(ticks := [0.25, 0.5, 1, 2, 4, 8, 16, 32], [f"{tick:g}" for tick in ticks])
axis.set_yticks(range(len(scenarios)), scenarios)
axis.invert_yaxis()
style.legend(figure, 4)
page.figure(
    "beyond_scenarios", figure, table, "Bars are two standard errors. The next table gives the regrets themselves."
)
cells = table.assign(cell=[f"{row.regret:,.1f} ± {row.regret_se:,.1f}" for row in table.itertuples()])
page.show(cells.pivot_table("cell", "scenario", "policy", "first", sort=False).reset_index())

# %% [markdown]
# ### Where it loses
#
# These are all the cases in which a rival that could be deployed has the lower mean regret.

# %%
beaten = table[(table.ratio < 1) & (table.policy != "oracle")]
page.table("beyond_losses", beaten[["scenario", "policy", "tuned to", "ratio", "ratio_se"]])

# %% [markdown]
# ## What each part is worth
#
# Each row takes one part out. "Real rewards" hands the whole policy only the paper's Bernoulli trial.

# %%
rows = []
for name in ablation_scenarios:
    world, full = SCENARIOS[name].environment, totals[name][OURS]
    partial = tsks.simulate(
        world, {part: Ablated(world.n_arms, part) for part in PARTS}, horizon, runs, seed, checkpoints=[]
    ).totals()
    tossed = tsks.simulate(Tossed(world), {"real rewards": tsks.AdaptiveTSKS(world.n_arms)}, horizon, runs, seed)
    for part, regret in partial.join(tossed.totals()).items():
        ratio = regret.mean() / full.mean()
        rows.append((name, part, ratio, (regret - ratio * full).sem() / full.mean()))
ablation = pd.DataFrame(rows, columns=["scenario", "without", "ratio", "ratio_se"])

figure, axes = style.panels(1, len(ablation_scenarios), height=3.4, sharex=True, sharey=True, squeeze=False)
for axis, (name, part) in zip(axes[0], ablation.groupby("scenario", sort=False), strict=True):
    axis.axvline(1, **style.look(OURS), lw=1)
    axis.errorbar(part.ratio, part.without, xerr=2 * part.ratio_se, fmt="o", color=style.BLUE)
    axis.set(title=name, xscale="log")
    axis.set_xticks([1, 3, 10], ["1", "3", "10"])
    axis.minorticks_off()
axes[0, 0].invert_yaxis()
figure.supxlabel("Regret without the part, over regret with it", size=9.5)
page.figure(
    "beyond_ablation", figure, ablation, "To the right of the line, the part helps. Bars are two standard errors."
)

# %% [markdown]
# ## The one knob
#
# `false_alarm_rate` promises that, while nothing changes, the policy alarms at most that often a step, on
# average.

# %%
streams = {
    "Gaussian, 1 arm": tsks.GaussianArms(1, mean_epoch=np.inf),
    "Gaussian, 3 equal arms": tsks.ScheduledGaussianArms([0, 0, 0], 1),
    "heavy tails, 3 arms": tsks.VariedArms(3, noise="student", sigma=1, mean_epoch=np.inf),
    "fair coin": tsks.BernoulliArms([0.5]),
    "3 coins that rarely pay": tsks.BernoulliArms([0.02, 0.03, 0.05]),
}
used = {}  # the share of the allowed alarms, by run
for name, world in streams.items():
    players = {rate: tsks.AdaptiveTSKS(world.n_arms, false_alarm_rate=rate) for rate in false_alarm_rates}
    alarms = tsks.simulate(world, players, quiet_steps, quiet_runs, seed, checkpoints=[]).totals("resets")
    used |= {(name, rate): alarms[rate] / (rate * quiet_steps) for rate in false_alarm_rates}
page.claim(
    "ours_adaptive_false_alarms",
    "AdaptiveTSKS keeps its false-alarm rate on Gaussian, heavy-tailed and binary streams.",
    [
        claims.at_most(f"{name}: measured over allowed, at {rate:g}", claims.mean(share), 1)
        for (name, rate), share in used.items()
    ],
)

# %% [markdown]
# ## The targets
#
# Here the yardstick is at its published setting, not tuned. On Gaussian arms, TS-KS has the paper's reward
# mapping. With the narrower range of the means alone it does better, so that ratio is shown too.

# %%
warnings.simplefilter("ignore", tsks.RewardRangeWarning)  # That narrower range clips on purpose.
checks = []
for name, (yardstick, limit) in targets.items():
    world = SCENARIOS[name].environment
    players = {key: policy for key, policy in lineup(world, horizon).items() if key in (OURS, yardstick)}
    if name == "gaussian":
        players["TS-KS on the range 0 to 1"] = tsks.TSKS(world.n_arms, reward_range=(0, 1))
    regret = tsks.simulate(world, players, horizon, target_runs, seed, checkpoints=[]).totals()
    if yardstick is None:
        checks.append(claims.at_most(f"{name}: regret", claims.mean(regret[OURS]), limit))
    for other in regret.columns.drop(OURS):
        measured = f"{name}: regret over that of {other}", claims.ratio(regret[OURS], regret[other])
        checks.append(claims.at_most(*measured, limit) if other == yardstick else claims.context(*measured))
page.claim("ours_adaptive_targets", "AdaptiveTSKS meets its regret targets with one default setting.", checks)
