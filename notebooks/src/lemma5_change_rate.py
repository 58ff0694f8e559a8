# %% [markdown]
# # Lemma 5: how often the world may change
#
# After a reset, TS-KS needs $T_N + n_T$ quiet steps before it can notice the next change. Changes arrive
# as a Poisson process of rate $\lambda$ (the lemma's $\lambda_A$ is the model's $\lambda_C$). The lemma says
# that an epoch is that short with probability at most $p_\text{change}$ if
#
# $$\lambda \le \frac{1}{n_T + T_N} \ln \frac{1}{1 - p_\text{change}}.$$
#
# We put that highest rate into SciPy's exponential law, and into the epochs that our environments draw.

# %% tags=["parameters"]
n_test = ...  # n_T
warmups = ...  # T_N
risks = ...  # p_change
epochs = ...  # simulated at each point
edge_epoch = ...  # the longest mean epoch of the edge study
tolerance = ...  # for rounding
seed = ...
confidence = ...
output = None  # only the pipeline sets this, to write the results

# %%
import numpy as np
import pandas as pd
from scipy import stats

from tsks import bounds
from tsks.environments.base import poisson_epochs
from tsks.paper import claims, style
from tsks.paper.page import Page

page = Page("lemma5_change_rate", output, confidence)
rng = np.random.default_rng(seed)

rows, too_short = [], []
for warmup in warmups:
    for risk in risks:
        rate = bounds.max_change_rate(n_test, warmup, risk)
        lengths = poisson_epochs(1 / rate, round(epochs / rate), rng)[:-1]
        too_short.append(events := lengths <= n_test + warmup)
        exact = stats.expon.cdf(n_test + warmup, scale=1 / rate)
        rows.append((warmup, risk, 1 / rate, exact, events.mean(), stats.sem(events)))
table = pd.DataFrame(rows, columns=["T_N", "p_change", "mean_epoch", "exact", "simulated", "simulated_se"])

# %%
figure, (left, right) = style.panels(1, 2)
left.axhline(1, color=style.BLACK, label="the lemma's bound")
for index, (warmup, part) in enumerate(table.groupby("T_N")):
    look, ratio = style.look(index), part.simulated / part.p_change
    left.errorbar(
        part.p_change * 1.04 ** (index - 1), ratio, 2 * part.simulated_se / part.p_change, fmt="o", c=look["color"]
    )
    right.plot(part.p_change, part.mean_epoch, marker="o", label=f"$T_N$ = {warmup:,}", **look)
right.axhline(edge_epoch, color=style.GREY, ls=":", label="longest mean epoch of the edge study")
left.set(xscale="log", xlabel="Allowed risk $p_{change}$", ylabel="Measured risk over allowed risk", ylim=(0.7, 1.3))
right.set(xscale="log", yscale="log", xlabel="Allowed risk $p_{change}$", ylabel="Shortest mean epoch allowed (steps)")
style.legend(figure)
page.figure(
    "lemma5_slack",
    figure,
    table,
    "Left: at the highest rate the bound is met with equality, so it has no slack. Bars are two standard errors. "
    "Right: what the lemma asks of the world. [Lemma 2](lemma2_warmup.ipynb) shows how large T_N is.",
)

# %% [markdown]
# ## Verdict

# %%
excess = claims.at_most("largest exact risk less allowed risk", (table.exact - table.p_change).max(), tolerance)
simulated = [
    claims.not_above(f"simulated risk at T_N {row.T_N:,}", claims.share(events), row.p_change)
    for row, events in zip(table.itertuples(), too_short, strict=True)
]
page.claim(
    "lemma5_rate",
    "Within the lemma's rate of change, an epoch is too short at most p_change of the time.",
    [excess, *simulated],
)
