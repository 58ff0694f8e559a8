# %% [markdown]
# # Theorem 1: is the regret sub-linear?
#
# With two arms and changes at the rate $\lambda$, the theorem bounds the expected regret of TS-KS by a
# constant times
#
# $$B(T) = \ln(T_N) \, \lambda T \, Q \left( \frac{T}{T_N + n_T}, \lambda T \right),$$
#
# where $Q(a, x) = \Gamma(a, x) / \Gamma(a)$. It concludes that regret over $T$ tends to 0. The paper's
# abstract calls this sub-linear regret.
#
# $Q(a, x)$ is the chance that a Gamma variable of mean $a$ exceeds $x$. Both arguments grow with $T$, and
# their ratio is the *load* $\lambda (T_N + n_T)$. By the law of large numbers, $Q$ tends to 1 if the load is
# below 1, and to 0 if it is above. [Lemma 5](lemma5_change_rate.ipynb) sets the load to
# $-\ln(1 - p_\text{change})$, which is below 1 for any $p_\text{change} < 1 - 1/e$. There
#
# $$B(T) / T \to \lambda \ln T_N > 0.$$

# %% tags=["parameters"]
sigma = ...
min_gap = ...  # Delta_mu, between means that lie from 0 to 1
shift_range = ...  # Delta_min and Delta_max
p_false = ...  # P_F
p_miss = ...  # P_M
p_inaccurate = ...  # p_loc
p_change = ...  # the case in which the lemmas' conditions are met with room to spare
p_change_high = ...  # a case with a load above 1
horizons = ...  # T
runs = ...  # at the longest horizon; shorter ones get more
sublinear_below = ...  # growth like T to a power below this counts as sub-linear
seed = ...
confidence = ...
output = None  # only the pipeline sets this, to write the results

# %%
from dataclasses import replace

import numpy as np
import pandas as pd

import tsks
from tsks import bounds
from tsks.paper import claims, style
from tsks.paper.page import Page

page = Page("theorem1_regret", output, confidence)
arms = tsks.GaussianArms(2, sigma=sigma, min_gap=min_gap, shift_range=shift_range)
design = bounds.detection_design_printed(sigma, shift_range, p_false, p_miss, p_inaccurate)
warmup = bounds.warmup_plays(min_gap / np.ptp(arms.reward_range), design.n_estimate)
rates = {p: bounds.max_change_rate(design.n_test, warmup, p) for p in (p_change, p_change_high)}
page.say(
    f"The lemmas give n_T = {design.n_test}, N = {design.n_estimate}, "
    f"t_ref = {design.threshold:.3f} and T_N = {warmup:,}. "
    + " ".join(f"At p_change = {p} the mean epoch is {1 / rate:,.0f} steps." for p, rate in rates.items())
)


def bound(horizon, rate):
    return bounds.regret_bound_printed(horizon, rate, design.n_test, warmup)


# %% [markdown]
# ## The bound

# %%
steps = np.geomspace(1e3, 1e9, 61)
cycle = design.n_test + warmup
loads = sorted([0.9, 1.1, *(rate * cycle for rate in rates.values())])
curves = pd.DataFrame({"T": steps} | {f"load {x:.2f}": [bound(T, x / cycle) / T for T in steps] for x in loads})
figure, axis = style.panels()
for index, name in enumerate(curves.columns[1:]):
    axis.plot(steps, curves[name], label=name, **style.look(index))
axis.set(xscale="log", xlabel="Horizon T (steps)", ylabel="B(T) / T (regret a step)")
style.legend(figure)
page.figure(
    "theorem1_bound", figure, curves, "The bound a step vanishes only if changes come faster than TS-KS can warm up."
)

# %% [markdown]
# ## The regret
#
# Each change costs something, and a fixed rate brings $\lambda T$ of them, so no policy that must notice them
# can escape linear regret. Regret can be sub-linear in a world that calms down as the horizon grows. Count
# the costs, with $\lambda = c / \sqrt{T}$ and the corrected windows of [Lemma 4](lemma4_error_rates.ipynb):
#
# - There are $c \sqrt{T}$ changes. Each costs a window's delay and a fresh start, both of order $\ln T$.
# - A missed change can cost a whole epoch, so a fixed $P_M$ would be linear. Take $P_M = 1/T$, and the same
#   for false alarms at each test. The windows then grow only like $\ln T$.
#
# The sum is of order $\sqrt{T} \ln T$. We run that regime beside the theorem's own, and the corrected
# windows at the theorem's fixed rate too, to show that the rate is what matters.


# %%
def corrected_policy(horizon):
    n, _, threshold = bounds.detection_design_corrected(sigma, shift_range, 1 / horizon, 1 / horizon)
    return tsks.TSKS(2, n, n, threshold=threshold, reward_range=arms.reward_range)


as_printed = tsks.TSKS.from_lemmas(2, **design._asdict(), warmup=warmup, reward_range=arms.reward_range)
PRINTED, FIXED, CALMING, HIGH = (
    "Algorithm 1",
    "corrected windows",
    "corrected windows, rate ∝ 1/√T",
    "Algorithm 1, high load",
)
rows = []
for horizon in horizons:
    scale = np.sqrt(horizons[-1] / horizon)
    worlds = {rates[p_change]: {PRINTED: as_printed, FIXED: corrected_policy(horizon)}}
    worlds.setdefault(rates[p_change] * scale, {})[CALMING] = corrected_policy(horizon)
    if horizon < horizons[-1]:  # Its bound has long vanished by then.
        worlds[rates[p_change_high]] = {HIGH: as_printed}
    for rate, policies in worlds.items():
        result = tsks.simulate(
            replace(arms, mean_epoch=1 / rate), policies, horizon, round(runs * scale), seed + horizon
        )
        for name, row in result.summary().iterrows():
            rows.append((name, horizon, 1 / rate, row.regret, row.regret_se, row.resets, bound(horizon, rate)))
table = pd.DataFrame(rows, columns=["regime", "horizon", "mean_epoch", "regret", "regret_se", "resets", "bound"])
regimes = dict(list(table.groupby("regime", sort=False)))

# %%
figure, (left, right) = style.panels(1, 2, height=4)
looks = {PRINTED: style.look("TS-KS"), FIXED: style.look(1), CALMING: style.look(2), HIGH: style.look(3)}
for name, part in regimes.items():
    for axis, unit in [(left, 1), (right, part.horizon)]:
        style.band(axis, part.horizon, part.regret / unit, 2 * part.regret_se / unit, name, marker="o", **looks[name])
own = regimes[PRINTED]
left.plot(own.horizon, own.bound, color=style.BLACK, ls=":", label="B(T) for Algorithm 1")
right.plot(own.horizon, own.bound / own.horizon, color=style.BLACK, ls=":")
left.set(xscale="log", yscale="log", xlabel="Horizon T (steps)", ylabel="Regret")
right.set(xscale="log", yscale="log", xlabel="Horizon T (steps)", ylabel="Regret a step")
style.legend(figure, 3)
page.figure(
    "theorem1_measured",
    figure,
    table,
    "Regret is sub-linear where its line on the right keeps falling. Bands are two standard errors. At the longest "
    f"horizon, Algorithm 1's regret is {own.regret.iloc[-1] / own.bound.iloc[-1]:.0f} times B(T), "
    "a factor that the theorem's O(·) is free to hide.",
)

# %% [markdown]
# ## Verdicts
#
# The *growth* of a quantity is the power of $T$ that joins its values at its last two horizons. Linear
# growth is 1. A bound up to a constant fails if regret grows faster than the bound does.


# %%
def growth(name, less=0.0):
    before, after = regimes[name].iloc[-2], regimes[name].iloc[-1]
    span = np.log(after.horizon / before.horizon)
    error = np.hypot(before.regret_se / before.regret, after.regret_se / after.regret)
    return claims.normal(np.log(after.regret / before.regret) / span - less, error / span)


def keeps_up(name):
    part = regimes[name].iloc[-2:]
    power = np.diff(np.log(part.bound.clip(lower=1e-300)))[0] / np.diff(np.log(part.horizon))[0]
    return claims.below(f"{name}: growth of regret less growth of B", growth(name, power), 1 - sublinear_below)


far, rate = steps[-1], rates[p_change]
page.claim(
    "theorem1_bound",
    "Regret is at most a constant times the bound B(T).",
    [keeps_up(PRINTED), keeps_up(HIGH)],
    "Only if λ(T_N + n_T) < 1, where B is linear in T.",
    [keeps_up(PRINTED)],
)
page.claim(
    "theorem1_limit",
    "The bound divided by T tends to 0.",
    [
        claims.below(
            f"growth of B at T = {far:.0e}", np.log10(bound(far, rate) / bound(far / 10, rate)), sublinear_below
        ),
        claims.context("B(T) / T there", bound(far, rate) / far),
    ],
)
page.claim(
    "theorem1_sublinear",
    "TS-KS has sub-linear regret.",
    [claims.below(f"{name}: growth of regret", growth(name), sublinear_below) for name in (PRINTED, FIXED)],
)
error = abs(bound(far, rate) / bounds.regret_bound_corrected(far, rate, warmup) - 1)
page.claim(
    "ours_theorem1_limit",
    "At a load below 1, B(T) / T tends to λ ln T_N.",
    [claims.below("relative error", error, 1e-6)],
)
page.claim(
    "ours_theorem1_sublinear",
    "Regret is sub-linear if the rate of change falls like 1/√T, and both error limits like 1/T.",
    [claims.below("growth of regret", growth(CALMING), sublinear_below)],
)
