"""What a column in a file of rewards is for, judged by its values first and its name second."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tsks.tables.numbers import MISSING
from tsks.tables.text import plain, words

_COUNTERS = words("step t time timestamp date day index round row trial episode epoch iteration run n no nr year")
_CHOICES = words(
    "arm action variant variation choice chosen chosenarm treatment option decision item ad group "
    "bras brazo braço aktion acción ação variante 腕 アーム 行動 动作 臂 действие"
)
_OUTCOMES = words(
    "reward outcome payoff click clicked converted conversion success revenue result "
    "belohnung récompense recompensa ricompensa 報酬 奖励 보상 награда"
)
_PROPENSITIES = words("propensity propensityscore probability prob pscore")
_IDENTIFIER = re.compile(r"(?i:(^|[\W_])(id|key|uid)$)|[a-z]I[dD]$")
_FAR_LARGER = 100  # than any other column's numbers, as identifiers and stamps are


class Column(NamedTuple):
    """Its cells, and the same as numbers: NaN where a cell is none."""

    name: str
    cells: list[str]
    values: NDArray[np.float64]

    @property
    def is_words(self) -> bool:
        """It has no number at all, or it has codes of which a few happen to read as numbers."""
        numbers = np.isfinite(self.values).mean()
        if numbers > 0.2 or all(cell.lower() in MISSING for cell in self.cells):
            return False
        return bool(numbers == 0 or len(set(self.cells)) == len(self.cells))

    @property
    def is_whole(self) -> bool:
        return bool((self.values == np.round(self.values)).all())


def _runs_one_way(values: NDArray[np.float64]) -> bool:
    steps = np.diff(values)
    return steps.size > 0 and bool((steps > 0).all() or (steps < 0).all())


def _largest(columns: list[Column]) -> float:
    return float(max((np.nanmax(abs(column.values)) for column in columns), default=np.inf))


def _counts(column: Column, others: list[Column], first: bool) -> bool:
    """The longer the column, the less regular it needs to be for chance to be ruled out."""
    values, steps, rows = column.values, np.diff(column.values), len(column.values)
    one_way = _runs_one_way(values)
    sorted_ = bool((steps >= 0).all() or (steps <= 0).all()) and values.max() > max(values.min(), 1)
    if plain(column.name) in _COUNTERS and (one_way or sorted_):
        return True
    if sorted_ and values.min() >= 1e7 and np.ptp(values) < values.min() / 5 and rows > 3:  # dates, or Unix times
        return True
    if not column.is_whole:
        leads_alone = first and not any(_runs_one_way(other.values) for other in others)
        return one_way and rows >= 10 and bool(leads_alone or values.max() > 2 * _largest(others))
    if one_way and (abs(steps) == 1).all():
        return rows >= (3 if values.min() <= 1 else 4)
    starts_over = rows >= 8 and np.ptp(values) >= 2 and set(values[1:][steps != 1]) == {values.min()}
    in_laps = starts_over and set(values[:-1][steps != 1]) == {values.max()}
    gappy = one_way and rows >= (5 if first or np.ptp(steps) == 0 else 8)
    return bool(gappy or in_laps or (sorted_ and rows >= 12 and len(set(values)) >= 4))


def _identifies(column: Column, others: list[Column]) -> bool:
    values = column.values
    if not column.is_whole or values.min() < 0 or values.max() <= 1:
        return False
    largest = _largest([other for other in others if not other.is_whole or np.median(other.values) < _FAR_LARGER])
    shuffled = len(values) >= 8 and len(set(values)) == len(values) == np.ptp(values) + 1
    return bool(_IDENTIFIER.search(column.name) or shuffled or np.median(values) >= _FAR_LARGER * max(largest, 1))


def why_no_arm(columns: list[Column]) -> dict[int, str]:
    """For each column that cannot be an arm, the reason."""
    numeric = [column for column in columns if np.isfinite(column.values).any() and not column.is_words]
    reasons = {}
    for index, column in enumerate(columns):
        others = [other for other in numeric if other is not column]
        if column.is_words:
            reasons[index] = "holds no number"
        elif not np.isfinite(column.values).all():
            continue  # The reader names the cell.
        elif _counts(column, others, index == 0):
            reasons[index] = "counts the rows or the time"
        elif _identifies(column, others):
            reasons[index] = "holds identifiers"
    return reasons


def _names_arms(column: Column) -> bool:
    """Whether it has a few labels that recur, in words or as whole numbers."""
    labels = set(column.cells)
    return 2 <= len(labels) < len(column.cells) and "" not in labels and (column.is_words or column.is_whole)


def _is_propensity(column: Column, choice: Column) -> bool:
    by_choice = len(set(zip(choice.cells, column.cells, strict=True))) == len(set(choice.cells))
    return bool(((column.values > 0) & (column.values < 1)).all()) and (
        by_choice or plain(column.name) in _PROPENSITIES
    )


def _is_numbering(column: Column, rest: list[Column]) -> bool:
    """Arms 0, 1, 2 ... or 1, 2, 3 ..., beside a reward that is plainly of another kind."""
    labels = np.unique(column.values)
    in_order = labels[0] in (0, 1) and 2 <= labels[-1] == labels[0] + len(labels) - 1 <= len(column.cells) / 2
    return bool(in_order) and all(not other.is_whole or other.values.max() <= 1 for other in rest)


def choice_column(columns: list[Column], arms: list[Column]) -> Column | None:
    """If the file is a log with a row a decision, the column that says which arm was played."""
    has_outcome = any(plain(column.name) in _OUTCOMES for column in arms)
    for column in filter(_names_arms, columns):
        rest = [other for other in arms if other is not column and not _is_propensity(other, column)]
        named = plain(column.name).removesuffix("id") in _CHOICES
        if column.is_words and (named or has_outcome or len(rest) == 1):
            return column
        if not column.is_words and ((named and has_outcome) or (len(rest) == 1 and _is_numbering(column, rest))):
            return column
    return None
