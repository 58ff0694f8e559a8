"""What a simulation returns: each run's totals, and curves averaged over runs."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from tsks import _checks as check

if TYPE_CHECKING:
    import pandas as pd

    from tsks.simulation.estimates import Estimate

Array = NDArray[np.float64]


class Tally(NamedTuple):
    """A summary of runs that does not grow with their curves."""

    finals: list[Array]  # blocks of (run, policy, measure)
    runs: int
    mean: Array  # (policy, measure, checkpoint)
    squares: Array  # squared deviations from that mean, summed

    @classmethod
    def of(cls, curves: Array) -> Self:
        """From an array of (policy, run, measure, checkpoint)."""
        mean = curves[:, 0] + (curves - curves[:, :1]).mean(axis=1)  # Exact when all runs agree.
        squares = ((curves - mean[:, None]) ** 2).sum(axis=1)
        return cls([curves[..., -1].swapaxes(0, 1).copy()], curves.shape[1], mean, squares)

    @property
    def variance(self) -> Array:
        """Over runs; NaN for a single run."""
        return self.squares / (self.runs - 1 if self.runs > 1 else np.nan)

    def merged(self, other: "Tally") -> "Tally":
        """Both sets of runs together (Chan, Golub and LeVeque's update). It uses up `self`."""
        runs, step = self.runs + other.runs, other.mean - self.mean
        squares = self.squares + other.squares + step**2 * (self.runs * other.runs / runs)
        self.finals.extend(other.finals)
        return Tally(self.finals, runs, self.mean + step * (other.runs / runs), squares)


@dataclass(frozen=True, repr=False)
class Result:
    """The outcome of several policies on the same runs. The first of `measures` is the default."""

    names: list[str]
    measures: tuple[str, ...]
    steps: NDArray[np.int64]
    _tally: Tally

    def _index(self, measure: str | None) -> int:
        return 0 if measure is None else self.measures.index(check.choice("measure", measure, self.measures))

    def totals(self, measure: str | None = None) -> "pd.DataFrame":
        """The final value in each run: a row a run, a column a policy."""
        import pandas as pd

        values = np.concatenate(self._tally.finals)[:, :, self._index(measure)]
        return pd.DataFrame(values, columns=self.names).rename_axis(index="run")

    def summary(self) -> "pd.DataFrame":
        """By policy, the mean of each measure and its standard error (`_se`)."""
        import pandas as pd

        columns = {}
        for index, measure in enumerate(self.measures):
            columns[measure] = self._tally.mean[:, index, -1]
            columns[f"{measure}_se"] = np.sqrt(self._tally.variance[:, index, -1] / self._tally.runs)
        return pd.DataFrame(columns, index=pd.Index(self.names, name="policy"))

    def curve(self, name: str, measure: str | None = None) -> "pd.DataFrame":
        """By step, the `mean` of a measure, its spread over runs (`sd`) and standard error (`se`)."""
        import pandas as pd

        where, runs = (self.names.index(check.choice("name", name, self.names)), self._index(measure)), self._tally.runs
        sd = np.sqrt(self._tally.variance[where])
        columns = {"mean": self._tally.mean[where], "sd": sd, "se": sd / np.sqrt(runs)}
        return pd.DataFrame(columns, index=pd.Index(self.steps, name="step"))

    def difference(
        self, a: str, b: str, measure: str | None = None, *, confidence: float = 0.95, comparisons: int = 1
    ) -> "Estimate":
        """Policy `a` minus policy `b`, paired by run, with an interval corrected for `comparisons`."""
        from tsks.simulation.estimates import mean_of

        totals = self.totals(measure)
        first, second = (totals[check.choice("name", name, self.names)] for name in (a, b))
        return mean_of(first - second, confidence, comparisons)

    def __repr__(self) -> str:
        return f"{self._tally.runs} runs of {self.steps[-1]} steps\n{self.summary().to_string()}"
