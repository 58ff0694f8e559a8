"""What an environment is: anything with `n_arms` and a `draw` that returns an `Episode`."""

from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

Table = NDArray[np.float64]


class Episode(NamedTuple):
    """One run, drawn in advance. Each array has a row a step and a column an arm.

    Attributes:
        rewards: What each arm would pay.
        means: Their expected values, on which regret is defined.
        successes: Binary outcomes for a Beta posterior, if they are not a trial on the reward.
        variances: The rewards' variances, needed only for risk-aware regret.
    """

    rewards: Table
    means: Table
    successes: NDArray[np.bool_] | None = None
    variances: Table | None = None


class Environment(Protocol):
    """A source of episodes. It takes all its randomness from `rng`."""

    @property
    def n_arms(self) -> int: ...

    def draw(self, horizon: int, rng: np.random.Generator) -> Episode: ...


def poisson_epochs(mean_epoch: float, horizon: int, rng: np.random.Generator) -> NDArray[np.int64]:
    """Lengths, in steps, of the epochs between Poisson changes. They add up to `horizon`.

    A change takes effect at the next whole step, and changes within one step count as one.
    """
    count = rng.binomial(horizon - 1, -np.expm1(-1 / mean_epoch))
    edges = np.empty(count + 2, np.int64)
    edges[0], edges[1:-1], edges[-1] = -1, rng.choice(horizon - 1, count, replace=False, shuffle=False), horizon - 1
    edges.sort()
    return edges[1:] - edges[:-1]


def as_table(name: str, values: Any) -> Table:
    """A non-empty table of finite numbers."""
    try:
        table = np.array(values, dtype=float, order="C")
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a table of numbers with equally long rows") from None
    if table.ndim != 2 or table.size == 0:
        raise ValueError(f"{name} must be a table with a column an arm, not of shape {table.shape}")
    if not np.isfinite(table).all():
        row, arm = np.argwhere(~np.isfinite(table))[0]
        raise ValueError(f"{name} must be finite, but row {row}, arm {arm} is {table[row, arm]}")
    return table
