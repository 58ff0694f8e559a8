"""Large made-up files for `make bench`, and the tasks that read them."""

import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from timing import Task

import tsks

# Linux counts the parent's memory in a child's ru_maxrss, so there the peak comes from /proc.
READ = """
import pathlib, re, resource, sys, tsks.tables
assert tsks.tables.read_rewards(sys.argv[1]).shape == (int(sys.argv[2]), int(sys.argv[3]))
if sys.platform == "linux":
    print(1024 * int(re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1]))
else:
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def of_prices(folder: Path) -> Task:
    """500 symbols on 1,700 days, in the layout of the Kaggle set."""
    keys = [pd.bdate_range("2001-01-01", periods=1700), [f"S{n}" for n in range(500)]]
    values = np.random.default_rng(0).uniform(10, 200, (850_000, 5)).round(6)
    index = pd.MultiIndex.from_product(keys, names=["date", "symbol"])
    pd.DataFrame(values, index, ["open", "close", "low", "high", "volume"]).to_csv(folder / "prices.csv")
    return partial(tsks.market.read_prices, folder / "prices.csv"), 1


def of_rewards(folder: Path, rows: int, arms: int) -> Task:
    """A fresh process imports tsks and reads rewards of 0 and 1. The task returns its peak memory, in MB."""
    path = folder / f"{arms}.csv"
    clicks = np.random.default_rng(0).random((rows, arms)) < np.linspace(0.2, 0.8, arms)
    np.savetxt(path, clicks, "%d", ",", header=",".join(f"arm_{arm}" for arm in range(arms)), comments="")
    return lambda: int(subprocess.check_output([sys.executable, "-c", READ, path, str(rows), str(arms)])) / 1e6, 1
