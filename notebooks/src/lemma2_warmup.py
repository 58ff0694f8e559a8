# %% [markdown]
# # Lemma 2: how long until the better arm has been played N times
#
# The test needs $N$ rewards of the better arm. With two arms whose means differ by $\Delta_\mu$, the lemma
# says that Thompson sampling has them, on average, after
#
# $$T_N = \frac{160}{\Delta_\mu^2} \ln \frac{80}{\Delta_\mu^2} + 2 \left( \frac{48}{\Delta_\mu^4} + 18 + N \right)$$
#
# plays. It gets there from Agrawal and Goyal's limit on plays of the worse arm, by solving
#
# $$T - \left( \frac{40 \ln T}{\Delta_\mu^2} + \frac{48}{\Delta_\mu^4} + 18 \right) \ge N.$$
#
# That limit is for rewards from 0 to 1, so $\Delta_\mu$ is the gap *after* the reward mapping. We check the
# algebra, then run Thompson sampling on two coins for $T_N$ steps.

# %% tags=["parameters"]
gaps = ...  # Delta_mu, between two coins either side of one half
sizes = ...  # N
mean_epoch = ...  # of the edge study, for comparison
runs = ...
seed = ...
confidence = ...
output = None  # only the pipeline sets this, to write the results

# %%
import numpy as np
import pandas as pd

import tsks
from tsks import bounds
from tsks.paper import claims, style
from tsks.paper.page import Page

page = Page("lemma2_warmup", output, confidence)


def better_plays(gap, horizon, checkpoints):
    """Plays of the better coin: their mean by step, and their total in each run."""
    coins = tsks.BernoulliArms([0.5 + gap / 2, 0.5 - gap / 2])
    result = tsks.simulate(coins, {"TS": tsks.TS(2)}, horizon, runs, seed, checkpoints=checkpoints)
    curve = result.curve("TS") / gap
    return curve.assign(plays=curve.index - curve["mean"]), horizon - (result.totals().TS / gap).round()


rows, at_warmup = [], {}
for gap in gaps:
    for size in sizes:
        warmup = bounds.warmup_plays(gap, size)
        curve, at_warmup[gap, size] = better_plays(gap, warmup, range(1, 2 * size + 100))
        needed, soonest, latest = ((curve.plays + z * curve.se >= size).idxmax() for z in (0, 2, -2))
        spare = warmup - (40 * np.log(warmup) / gap**2 + 48 / gap**4 + 18) - size
        rows.append((gap, size, warmup, needed, soonest, latest, spare))
table = pd.DataFrame(rows, columns=["gap", "N", "T_N", "needed", "needed_low", "needed_high", "spare"])

# %%
figure, axis = style.panels()
for index, (size, part) in enumerate(table.groupby("N")):
    colour = style.look(index)["color"]
    axis.plot(part.gap, part.T_N, color=colour, ls="--", marker="s", label=f"Lemma 2, N = {size}")
    margin = (part.needed_high - part.needed_low) / 2
    style.band(axis, part.gap, part.needed, margin, f"measured, N = {size}", color=colour, marker="o")
axis.axhline(mean_epoch, color=style.GREY, ls=":", label="mean epoch of the edge study")
axis.set(yscale="log", xlabel="Gap between the arms, $Δ_μ$", ylabel="Plays until the better arm averages N")
style.legend(figure, 3)
looseness = table.T_N / table.needed
page.figure(
    "lemma2_slack",
    figure,
    table,
    f"The lemma asks for {looseness.min():,.0f} to {looseness.max():,.0f} times the plays that are needed. "
    "Bands are two standard errors. Algorithm 1 waits this long after every reset before it tests again.",
)

# %% [markdown]
# ## Verdict
#
# The paper also notes that $2N$ plays give one arm or the other $N$. That is true by counting, so there is
# nothing to test.

# %%
page.claim(
    "lemma2_plays",
    "After T_N plays, the better arm has been played N times on average.",
    [
        claims.at_least("least room left in the proof's inequality (plays)", table.spare.min(), 0),
        *(
            claims.at_least(f"its plays after T_N at gap {gap}", claims.mean(plays), size)
            for (gap, size), plays in at_warmup.items()
        ),
    ],
)
