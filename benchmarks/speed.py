"""`make bench`: every speed target, measured side by side in one run. docs/performance.md records the result."""

import os
import platform
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numba
import numpy as np
import pandas as pd
from river import bandit, drift, proba

import tsks
from tsks.paper import markup
from tsks.policies import sampling

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from oracle import PlainTSKS

WORLD, HORIZON, ROUNDS = tsks.EdgeServers(300), 5000, 7
BELIEFS = np.array([[40.0, 60.0], [3.0, 12.0], [2.0, 9.0]])  # a leader and two others, as in mid-epoch
Task = tuple[Callable[[], Any], int]  # something to time, and its steps


@numba.njit(nogil=True)
def numpy_floor(rng: np.random.Generator, beliefs: Any, steps: int) -> float:
    total = 0.0
    for _ in range(steps):
        for arm in range(len(beliefs)):
            total += rng.beta(beliefs[arm, 0], beliefs[arm, 1])
    return total


@numba.njit
def own_floor(rng: sampling.Rng, beliefs: Any, steps: int) -> float:
    total = 0.0
    for _ in range(steps):
        for arm in range(len(beliefs)):
            total += sampling.beta(rng, beliefs[arm, 0], beliefs[arm, 1])
    return total


class RiverPair:
    """river's Thompson sampling, reset when KSWIN sees a drift in the arm just played."""

    def __init__(self) -> None:
        self.resets = 0
        self.reset()

    def reset(self) -> None:
        self.resets += 1
        self.policy: Any = bandit.ThompsonSampling(reward_obj=proba.Beta(seed=self.resets), seed=self.resets)
        self.detectors: Any = [drift.KSWIN(alpha=6e-4, window_size=60, stat_size=30, seed=0) for _ in range(3)]

    def pull(self) -> int:
        return self.policy.pull(range(3))

    def update(self, arm: int, reward: float, success: bool) -> None:
        self.policy.update(arm, success)
        self.detectors[arm].update(reward)
        if self.detectors[arm].drift_detected:
            self.reset()


def online(build: Callable[[], Any], passes: int) -> Task:
    rewards, _, successes, _ = WORLD.draw(HORIZON, np.random.default_rng(0))
    rows = list(zip(rewards.tolist(), np.asarray(successes).tolist(), strict=True))

    def run() -> None:
        for _ in range(passes):
            policy = build()
            for paid, met in rows:
                arm = policy.pull()
                policy.update(arm, paid[arm], met[arm])

    return run, passes * HORIZON


def simulated(policy: Any, runs: int, horizon: int = HORIZON, n_jobs: int = 1) -> Task:
    return lambda: tsks.simulate(WORLD, {"it": policy}, horizon, runs, n_jobs=n_jobs, progress=False), runs * horizon


def race(tasks: dict[str, Task]) -> dict[str, float]:
    """Seconds a step: the best of several rounds, taken in turn so that a busy spell hits all alike."""
    best = dict.fromkeys(tasks, np.inf)
    for _ in range(ROUNDS + 1):  # The first compiles.
        for name, (run, steps) in tasks.items():
            start = time.perf_counter()
            run()
            best[name] = min(best[name], (time.perf_counter() - start) / steps)
    return best


def peak_memory(task: Task) -> float:
    tracemalloc.start()
    task[0]()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def write_kaggle_layout(path: Path) -> None:
    """Made-up prices of 500 symbols on 1,700 days."""
    keys = [pd.bdate_range("2001-01-01", periods=1700), [f"S{n}" for n in range(500)]]
    values = np.random.default_rng(0).uniform(10, 200, (850_000, 5)).round(6)
    index = pd.MultiIndex.from_product(keys, names=["date", "symbol"])
    pd.DataFrame(values, index, ["open", "close", "low", "high", "volume"]).to_csv(path)


def main() -> None:
    warnings.filterwarnings("ignore", "ks_2samp")
    ours, words, draws = tsks.TSKS(3), sampling.new_rng(np.random.SeedSequence(0)), 2_000_000
    step = race(
        {
            "plain NumPy and SciPy TS-KS": simulated(PlainTSKS(3), 1),
            "river, online": online(RiverPair, 1),
            "TS-KS, online": online(lambda: tsks.TSKS(3, seed=0), 20),
            "AdaptiveTSKS, simulated": simulated(tsks.AdaptiveTSKS(3), 200),
            "TS-KS, simulated": simulated(ours, 400),
            "floor, NumPy's Beta sampler": (lambda: numpy_floor(np.random.default_rng(0), BELIEFS, draws), draws),
            "floor, our Beta sampler": (lambda: own_floor(words, BELIEFS, draws), draws),
        }
    )
    plain, river, interactive, adaptive, compiled, floor, _ = step.values()

    def floors(count: int) -> None:
        """Loops that share nothing: the most that this machine's second core can give."""
        with ThreadPoolExecutor(count) as pool:
            list(pool.map(lambda _: numpy_floor(np.random.default_rng(0), BELIEFS, 3 * draws), range(count)))

    base, steps = simulated(ours, 200)
    scale = race(
        {
            "base": (lambda: [base() for _ in range(10)], 10 * steps),  # as long as the others, or luck would favour it
            "runs": simulated(ours, 2000),
            "long": simulated(ours, 200, 10 * HORIZON),
            "two": simulated(ours, 4000, n_jobs=2),
            "floor": (lambda: floors(1), 3 * draws),
            "two floors": (lambda: floors(2), 6 * draws),
        }
    )
    few, many = (peak_memory(simulated(ours, runs)) for runs in (1000, 10_000))
    first_step = [sys.executable, "-c", "import tsks; p = tsks.TSKS(3); p.update(p.pull(), 0.5)"]
    with tempfile.TemporaryDirectory() as folder:
        write_kaggle_layout(path := Path(folder, "prices.csv"))
        once = race(
            {
                "start": (lambda: subprocess.run(first_step, check=True), 1),
                "read": (lambda: tsks.market.read_prices(path), 1),
            }
        )
    targets = [
        ("Simulated TS-KS, times as fast as the plain version", plain / compiled, "≥", 1000),
        ("Simulated TS-KS over the floor with NumPy's sampler", compiled / floor, "≤", 2),
        ("Online TS-KS, times as fast as river", river / interactive, "≥", 50),
        ("Simulated AdaptiveTSKS over simulated TS-KS", adaptive / compiled, "≤", 10),
        ("Two workers, times as fast as one", scale["runs"] / scale["two"], "≥", 1.7),
        ("Time for ten times the runs", 10 * scale["runs"] / scale["base"], "≤", 11),
        ("Time for ten times the horizon", 10 * scale["long"] / scale["base"], "≤", 11),
        ("Extra memory for 10,000 runs over 1,000 (MiB)", many - few, "≤", 1),
        ("Import and first step (s)", once["start"], "≤", 2),
        ("Reading 850,000 rows of prices (s)", once["read"], "≤", 5),
    ]
    print(
        f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, Numba {numba.__version__}\n"
    )
    print(
        markup.table(["One step of", "Nanoseconds"], ([name, f"{1e9 * time:,.0f}"] for name, time in step.items())),
        "\n",
    )
    rows = (
        [
            name,
            f"{value:,.{0 if value >= 20 else 2}f}",
            f"{sign} {limit:,}",
            "yes" if (value >= limit) == (sign == "≥") else "**no**",
        ]
        for name, value, sign, limit in targets
    )
    print(markup.table(["Measure", "Measured", "Target", "Met"], rows))
    print(f"\nTwo floor loops side by side ran {scale['floor'] / scale['two floors']:.2f} times as fast as one.")


if __name__ == "__main__":
    main()
