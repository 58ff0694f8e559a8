# %% [markdown]
# # Figure 4: the four portfolios' prices
#
# A portfolio is one share of each of its stocks, so its price is $V(t) = \sum_i \text{close}_i(t)$. The
# paper points to a phase in which the dearest portfolio *crashes*, and builds its reading of
# [Figure 5](fig5_cumulative_reward.ipynb) on it.
#
# Every one of these stocks split two for one in the period. On that day its quoted price halves, and
# each owner has twice the shares, so no one loses anything. *Split-adjusted* prices take that out. The
# paper does not say which kind it used, so we show both.

# %% tags=["parameters"]
portfolios = ...
crash = ...  # a crash is a fall of more than this share in one day
confidence = ...
output = None  # only the pipeline sets this, to write the results

# %%
import pandas as pd

from tsks.paper import claims, style
from tsks.paper.page import Page
from tsks.paper.portfolios import ADJUSTED, UNADJUSTED, crashes, load_study

study = load_study(portfolios)
page = Page("fig4_prices", output, confidence, study.synthetic)

# %%
figure, axes = style.panels(1, 2, height=4, sharey=True)
rows = []
for axis, (kind, values) in zip(axes, study.values.items(), strict=True):
    for index, (name, prices) in enumerate(values.items()):
        axis.plot(prices.to_numpy(), lw=1.1, label=f"{name}: {' + '.join(portfolios[name])}", **style.look(index))
        moves = prices.pct_change()
        rows.append((kind, name, len(prices), prices.iloc[-1] / prices.iloc[0], moves.std(), -moves.min()))
    days = values.index.get_indexer(study.splits.date)
    heights = [values.at[split.date, split.portfolio] for split in study.splits.itertuples()]
    axis.plot(days, heights, "^", color=style.BLACK, ms=6, label="a member splits")
    axis.set(title=f"{kind.capitalize()} prices", xlabel=f"Trading days since {values.index[0]:%Y-%m-%d}")
axes[0].set(ylabel="Price of the portfolio (US$)", ylim=0)
style.legend(figure)
table = pd.DataFrame(
    rows, columns=["prices", "portfolio", "days", "last over first", "daily volatility", "worst daily fall"]
)
page.figure(
    "fig4_prices", figure, table, "The prices belong to others, so the table kept with this figure only sums them up."
)
page.show(table)

# %% [markdown]
# ## Verdict
#
# These are all the days on which the dearest portfolio's quoted price crashed, with the share that it
# lost on each kind of price.

# %%
found = crashes(study, crash)
page.table("fig4_crashes", found.astype({"date": str}))
page.claim(
    "fig4_crash",
    "The dearest portfolio crashes.",
    [claims.above("its owners' largest loss on such a day", max(found[ADJUSTED], default=0), crash)],
    "Only its quoted price does, when a stock splits.",
    [
        claims.above("largest fall of its quoted price", max(found[UNADJUSTED], default=0), crash),
        claims.at_most("such days that are not a split", len(found) - found.split.sum(), 0),
    ],
)
