# %% [markdown]
# # Algorithm 1: one run of TS-KS, step by step
#
# TS-KS is Thompson sampling with a watchman. Each arm has a Beta belief, and at each step the arm with
# the highest draw from its belief is played. The reward $R$ is mapped to $(R - L)/(U - L)$, and a coin
# with that bias updates the belief.
#
# The watchman looks at the arm with the best belief. It takes that arm's last $n_T$ rewards (the test
# window) and the $N$ before them (the estimate window), and measures the largest gap between their
# empirical distribution functions (ECDFs):
#
# $$D = \sup_z \left| F_\text{test}(z) - F_\text{estimate}(z) \right|.$$
#
# If $D$ is above a threshold $t_\text{ref}$, every belief starts afresh. This page follows one run, then
# checks three details of the printed algorithm.

# %% tags=["parameters"]
means = ...  # a row an epoch, a column an arm
sigmas = ...  # the same for the standard deviations
breakpoints = ...  # the steps after which a new epoch starts
horizon = ...  # steps
n = ...  # n_T and N
alpha = ...  # the p-value below which TS-KS alarms
tail = ...  # epsilon_b: the chance of a reward beyond L, and beyond U
runs = ...  # for the claim on detection
samples = ...  # for the claim on Algorithm 2
seed = ...
confidence = ...
output = None  # only the pipeline sets this, to write the results

# %%
import numpy as np
import pandas as pd
from scipy import stats

import tsks
from tsks.detectors import critical_distance
from tsks.paper import claims, style
from tsks.paper.montecarlo import draw_distances
from tsks.paper.page import Page

page = Page("algorithm1_walkthrough", output, confidence)
rng = np.random.default_rng(seed)
arms = tsks.ScheduledGaussianArms(means, sigmas, breakpoints)
sigma = np.max(sigmas)
low, high = tsks.GaussianArms(sigma=sigma, mean_range=(np.min(means), np.max(means)), tail=tail).reward_range
threshold = critical_distance(alpha, n, n)

# %% [markdown]
# ## The run
#
# The policy needs only `pull` and `update`. The other lines keep a second set of books, so that we can
# draw what the policy sees.

# %%
policy = tsks.TSKS(arms.n_arms, n, n, alpha, seed=seed)
rewards = arms.draw(horizon, rng).rewards
history, counts = [[] for _ in range(arms.n_arms)], np.zeros((arms.n_arms, 2))
log, windows = [], {}
for step in range(1, horizon + 1):
    arm = policy.pull()
    reward = rewards[step - 1, arm]
    success = rng.random() < (reward - low) / (high - low)
    policy.update(arm, reward, success=success)

    history[arm].append(reward)
    counts[arm, int(success)] += 1
    best = np.argmax((1 + counts[:, 1]) / (2 + counts.sum(axis=1)))
    estimate, test = history[best][-2 * n : -n], history[best][-n:]
    distance = tsks.ks_distance(estimate, test) if counts[best].sum() > 2 * n else np.nan
    log.append((step, arm, reward, distance, step in policy.change_points))
    if step in policy.change_points:
        windows[step], counts[:] = (estimate, test), 0
run = pd.DataFrame(log, columns=["step", "arm", "reward", "distance", "reset"])

# %%
figure, (top, bottom) = style.panels(2, height=2.7, sharex=True)
for arm, plays in run.groupby("arm"):
    top.plot(plays.step, plays.reward, "ox+"[arm % 3], ms=2.5, color=style.look(arm)["color"], label=f"arm {arm}")
bottom.plot(run.step, run.distance, color=style.GREEN, lw=1, label="D of the best arm")
bottom.axhline(threshold, color=style.GREY, ls="--", label="threshold")
for axis in (top, bottom):
    lines = {"ymin": 0, "ymax": 1, "transform": axis.get_xaxis_transform(), "lw": 1.2}
    axis.vlines(breakpoints, color=style.BLACK, ls=":", label="true change", **lines)
    axis.vlines(policy.change_points, color=style.RED, label="reset", **lines)
top.set(ylabel="Reward received")
bottom.set(xlabel="Time (steps)", ylabel="KS distance D", ylim=(0, 1))
style.legend(figure)
page.figure(
    "algorithm1_run",
    figure,
    run,
    f"The rewards change after steps {breakpoints}, and TS-KS resets at steps {policy.change_points}. "
    "After a reset, D is blank until the best arm has filled both windows again.",
)

# %%
figure, axes = style.panels(1, max(len(windows), 2), height=3, sharey=True)
ecdfs = [(step, name, x) for step, pair in windows.items() for name, xs in zip("et", pair, strict=True) for x in xs]
for axis, (step, pair) in zip(axes, windows.items(), strict=False):
    for index, name in enumerate(["estimate window (older)", "test window (newer)"]):
        axis.ecdf(pair[index], label=name, **(style.look(index) | {"color": [style.GREY, style.PURPLE][index]}))
    gap = stats.ks_2samp(*pair)
    ends = [np.mean(np.array(window) <= gap.statistic_location) for window in pair]
    axis.plot([gap.statistic_location] * 2, ends, color=style.GREEN, lw=3, label="D")
    axis.set(xlabel="Reward", title=f"Reset at step {step}: D = {gap.statistic:.3f}")
axes[0].set(ylabel="Share of the window at or below")
style.legend(figure)
page.figure(
    "algorithm1_ecdfs",
    figure,
    pd.DataFrame(ecdfs, columns=["step", "window", "reward"]).replace({"e": "estimate", "t": "test"}),
    "The two ECDFs at each reset. A shift moves one curve sideways. A change of spread alone makes them cross, "
    "and the gap then stays near one half at most, so it is much harder to catch.",
)

# %% [markdown]
# ## Verdicts
#
# One run proves little. We repeat each change many times, beside runs in which nothing changes. A change
# of spread alone is the subject of [Proposition 1](prop1_variance_change.ipynb).


# %%
def caused(change):
    """In each run, whether a change brings a reset that the same run lacks without it."""
    player, step = {"TS-KS": tsks.TSKS(arms.n_arms, n, n, alpha, reward_range=(low, high))}, breakpoints[0]
    resets = []
    for after in (change + 1, change):
        world = tsks.ScheduledGaussianArms([means[change], means[after]], [sigmas[change], sigmas[after]], [step])
        resets.append(tsks.simulate(world, player, step + 2 * n, runs, seed).totals("resets")["TS-KS"])
    return f"share of runs in which change {change + 1} brings a reset", claims.share(resets[0] > resets[1])


later = [claims.context(*caused(change)) for change in range(1, len(breakpoints))]
page.claim(
    "algorithm1_detects", "TS-KS detects a change of the means and resets.", [claims.above(*caused(0), 0.5), *later]
)

# %% [markdown]
# The text sets $L = \mu_\text{min} - m$ and $U = \mu_\text{max} + m$, with the margin
# $m = \sigma Q^{-1}(\epsilon_b)$. So $R - L$ is $R - \mu_\text{min} + m$. Line 8 of the algorithm has
# $R - \mu_\text{min} - m$ instead, and the reward $R = L$ already shows the difference.

# %%
margin = np.min(means) - low
mappings = {
    "line 8": lambda reward: (reward - np.min(means) - margin) / (2 * margin + np.ptp(means)),
    "the text": lambda reward: (reward - low) / (high - low),
}
printed, corrected = (
    [
        claims.within(f"{name} maps L to", round(mapping(low), 9), 0, 0),
        claims.within(f"{name} maps U to", round(mapping(high), 9), 1, 1),
    ]
    for name, mapping in mappings.items()
)
page.claim("algorithm1_mapping", "Line 8 maps rewards from [L, U] to [0, 1].", printed, "One sign is wrong.", corrected)

laws = stats.norm(np.linspace(np.min(means), np.max(means), 101), sigma)
inside = claims.at_least("least probability over the means", (laws.cdf(high) - laws.cdf(low)).min(), 1 - 2 * tail)
page.claim("algorithm1_range", "A reward lies in [L, U] with probability at least 1 − 2ε.", [inside])

# %% [markdown]
# Algorithm 2 returns $D$ times $\sqrt{n_T N / (n_T + N)}$, and Algorithm 1 compares that with
# $t_\text{ref}$. The text and all the lemmas choose $t_\text{ref}$ for $D$ itself. We draw both windows
# from one law, where any alarm is false.

# %%
quiet = draw_distances(rng, np.zeros(samples), n, n)
page.claim(
    "algorithm1_statistic",
    "Algorithm 2's statistic can be compared with t_ref.",
    [claims.at_most("false alarms a test, scaled D", claims.share(np.sqrt(n / 2) * quiet > threshold), alpha)],
    "Compare D without the scale factor.",
    [claims.at_most("false alarms a test, plain D", claims.share(quiet > threshold), alpha)],
)
