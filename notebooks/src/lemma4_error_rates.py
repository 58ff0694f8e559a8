# %% [markdown]
# # Lemma 4: the test window that limits false alarms and misses
#
# Let the mean move by an amount drawn uniformly from $[\Delta_\text{min}, \Delta_\text{max}]$. The lemma says
# that false alarms stay below $P_F$ and misses below $P_M$ with
#
# $$n_T = \frac{\ln (2 / P_F)}{2 \, \text{erf}^2 \left(
#   \frac{P_M (\Delta_\text{max} - \Delta_\text{min}) + \Delta_\text{min}}{2 \sqrt{2} \sigma} \right)},
#   \quad t_\text{ref} = \sqrt{\frac{\ln (2 / P_F)}{2 n_T}}.$$
#
# Its proof compares the test window with the *true* old CDF, and after a change it takes the window's
# ECDF to be the *true* new CDF. The algorithm knows neither: it compares two noisy windows, and does so
# at every step. We measure what each of these differences costs.

# %% tags=["parameters"]
cases = ...  # Delta_min and Delta_max in units of sigma, P_F, P_M
p_inaccurate = ...  # p_loc, for Lemma 1's N
samples = ...  # tests simulated for each rate
tests = ...  # in a row, over which the last design limits false alarms
stream_length = ...  # tests in a row, for the time to a false alarm
streams = ...
code_window = ...  # n_T and N in the authors' code
code_alpha = ...  # and its p-value
seed = ...
confidence = ...
output = None  # only the pipeline sets this, to write the results

# %%
import numpy as np
import pandas as pd
from scipy import stats

from tsks import bounds
from tsks.detectors import critical_distance, ks_p_value, scan
from tsks.paper import claims, style
from tsks.paper.montecarlo import draw_distances
from tsks.paper.page import Page
from tsks.simulation.estimates import share_of

page = Page("lemma4_error_rates", output, confidence)
rng = np.random.default_rng(seed)

# %% [markdown]
# ## A design that keeps both limits
#
# Take two windows of the same size $n$.
#
# - **False alarms.** With no change, the law of $D$ is known exactly, whatever the rewards' law. Choose the
#   lowest threshold $k/n$ with $P(D > k/n) \le P_F$.
# - **Misses.** $D$ is at least the gap of the two ECDFs at the midpoint of the two means. Count the old
#   rewards on the old side of that point and the new ones on the new side. This count is
#   $B \sim \text{Binomial}(2n, (1 + d)/2)$, with $d$ from Lemma 3, and the gap is $(B - n)/n$. So a miss needs
#   $B \le n + k$. Average that probability over the shift.
#
# `bounds.detection_design_corrected` raises $n$ until that average is at most $P_M$.

# %%
designs, events, rows = {}, {}, []
for case, (least, most, p_false, p_miss) in enumerate(cases, 1):
    printed = bounds.detection_design_printed(1, (least, most), p_false, p_miss, p_inaccurate)
    designs[case] = {
        "printed, against the true CDF": printed._replace(n_estimate=0),
        "printed, two windows": printed,
        "corrected, two windows": bounds.detection_design_corrected(1, (least, most), p_false, p_miss),
    }
    for name, (n_test, n_estimate, threshold) in designs[case].items():
        quiet, moved = (
            draw_distances(rng, shifts, n_test, n_estimate)
            for shifts in (np.zeros(samples), rng.uniform(least, most, samples))
        )
        for error, limit, happened in [
            ("false alarms", p_false, quiet > threshold),
            ("misses", p_miss, moved <= threshold),
        ]:
            events[case, name, error] = happened
            rows.append((case, name, error, limit, happened.mean(), stats.sem(happened)))
rates = pd.DataFrame(rows, columns=["case", "design", "error", "limit", "rate", "rate_se"])
ONE, TWO, CORRECTED = designs[1]

columns = ["case", "Δ min", "Δ max", "P_F", "P_M", "n_T", "N", "t_ref", "corrected n_T = N", "corrected t_ref"]
listing = [(case, *cases[case - 1], *found[TWO], *found[CORRECTED][1:]) for case, found in designs.items()]
page.table("lemma4_designs", pd.DataFrame(listing, columns=columns))

# %%
figure, axes = style.panels(1, 2, sharey=True)
for axis, (error, part) in zip(axes, rates.groupby("error"), strict=True):
    axis.axhline(1, color=style.BLACK, label="the promised limit")
    for index, (name, colour) in enumerate({ONE: style.GREY, TWO: style.RED, CORRECTED: style.BLUE}.items()):
        own = part[part.design == name]
        ratio, margin = own.rate / own.limit, 2 * own.rate_se / own.limit
        axis.errorbar(own.case + (index - 1) * 0.15, ratio, margin, fmt="^so"[index], ms=6, color=colour, label=name)
    axis.set(title=error.capitalize(), xlabel="Case in the table above", yscale="log", xticks=list(designs))
axes[0].set(ylabel="Measured rate over its limit")
style.legend(figure)
page.figure("lemma4_rates", figure, rates, "A point above the line breaks the promise. Bars are two standard errors.")

# %% [markdown]
# ## The smallest counterexamples
#
# A huge shift gives the shortest windows that the lemma ever asks for. An alarm then needs the two
# windows not to overlap at all, and the chance of that with no change can be counted by hand.

# %%
p_false, p_miss = cases[0][2:]
n_test, n_estimate, threshold = bounds.detection_design_printed(1, (100, 100), p_false, p_miss, p_inaccurate)
page.say(
    f"For P_F = {p_false} the lemma gives n_T = {n_test}, N = {n_estimate} and t_ref = {threshold:.3f}. "
    f"With no change at all, that test alarms with probability {ks_p_value(threshold, n_test, n_estimate):.3f}."
)

# %% [markdown]
# For misses, take a shift of known size. The lemma then sets the threshold just under the true distance,
# so the noise of the ECDF alone decides. We look for the shortest window that misses too often.

# %%
p_miss_least = min(case[3] for case in cases)
for shift in np.arange(8, 0.4, -0.1):
    n_test, _, threshold = bounds.detection_design_printed(1, (shift, shift), p_false, p_miss_least)
    if (
        missed := share_of(draw_distances(rng, np.full(samples, shift), n_test) <= threshold, confidence)
    ).low > p_miss_least:
        page.say(
            f"For a shift of {shift:.1f} σ and P_M = {p_miss_least}, the lemma gives n_T = {n_test}. "
            f"Even against the true CDF, that test misses a share of {missed:.3f}."
        )
        break

# %% [markdown]
# ## Testing at every step
#
# $P_F$ is the risk of one test. Algorithm 1 tests after every reward, so a false alarm is only a matter
# of time. To limit the risk over a stretch of tests, divide $P_F$ by their number. Here is the first
# case on streams that never change, beside the setting of the authors' code.

# %%
watchers = {
    "printed": designs[1][TWO],
    "corrected, for one test": designs[1][CORRECTED],
    "authors' code": bounds.Design(code_window, code_window, critical_distance(code_alpha, code_window, code_window)),
    f"corrected, for {tests:,} tests": bounds.detection_design_corrected(1, cases[0][:2], p_false, p_miss, tests),
}
first_alarms, rows = {}, []
for name, (n_test, n_estimate, threshold) in watchers.items():
    fill = n_test + n_estimate - 1
    alarms = [
        scan(rng.standard_normal(fill + stream_length), n_test, n_estimate)[fill:] > threshold for _ in range(streams)
    ]
    first_alarms[name] = times = np.array([run.argmax() + 1 if run.any() else np.inf for run in alarms])
    spent, ended = np.minimum(times, stream_length), np.isfinite(times)
    mean = spent.sum() / max(ended.sum(), 1)
    rows.append((name, n_test, threshold, mean, stats.sem(spent - mean * ended) * streams / max(ended.sum(), 1)))
columns = ["design", "n_T", "t_ref", "mean tests to a false alarm", "standard error"]
page.table("lemma4_time_to_alarm", pd.DataFrame(rows, columns=columns))

steps = np.unique(np.geomspace(1, stream_length, 60).round())
curves = pd.DataFrame({"tests": steps} | {name: (t[:, None] <= steps).mean(axis=0) for name, t in first_alarms.items()})
figure, axis = style.panels()
for name, look in zip(watchers, [4, 0, 1, 2], strict=True):
    style.band(
        axis, steps, curves[name], 2 * np.sqrt(curves[name] * (1 - curves[name]) / streams), name, **style.look(look)
    )
axis.axhline(p_false, color=style.BLACK, lw=1, label="$P_F$")
axis.set(xscale="log", xlabel="Tests in a row", ylabel="Share of streams with a false alarm so far")
style.legend(figure, 3)
page.figure(
    "lemma4_every_step",
    figure,
    curves,
    "Bands are two standard errors. The table's mean is all the tests run, over the alarms seen, so streams "
    "that never alarmed count too.",
)

# %% [markdown]
# ## Verdicts
#
# Where a false-alarm rate is known exactly, the exact value decides and the simulation must agree with it.


# %%
def limits(name, error):
    part = rates[(rates.design == name) & (rates.error == error)]
    return [
        claims.at_most(f"case {row.case}, {name}", claims.share(events[row.case, name, error]), row.limit)
        for row in part.itertuples()
    ]


def exact_limits(name):
    checks = []
    for case, found in designs.items():
        n, m, threshold = found[name]
        exact = ks_p_value(min(threshold + 1e-9, 1), n, m) if m else stats.kstwo.sf(threshold, n)
        checks.append(claims.at_most(f"case {case}, {name}: exact", exact, cases[case - 1][2]))
        checks.append(claims.agrees(f"case {case}: simulated", claims.share(events[case, name, "false alarms"]), exact))
    return checks


fix = "Use the two-sample law, which needs longer windows."
page.claim(
    "lemma4_one_sample", "One test against the true CDF alarms falsely at most P_F of the time.", exact_limits(ONE)
)
page.claim(
    "lemma4_false_alarms",
    "The algorithm's two-sample test alarms falsely at most P_F of the time.",
    exact_limits(TWO),
    fix,
    exact_limits(CORRECTED),
)
page.claim(
    "lemma4_misses",
    "A window of n_T misses at most P_M of the changes.",
    limits(ONE, "misses") + limits(TWO, "misses"),
    "Allow for the ECDFs' noise, which needs longer windows.",
    limits(CORRECTED, "misses"),
)
stretch = claims.share(list(first_alarms.values())[-1] <= tests)
page.claim(
    "ours_lemma4_every_step",
    "Dividing P_F by the number of tests limits false alarms over all of them.",
    [claims.at_most(f"share of streams with a false alarm in {tests:,} tests", stretch, p_false)],
)
