"""Read a table of rewards: a row a step, a column an arm."""

import os
from collections.abc import Sequence

import numpy as np
import pandas as pd

from tsks import _checks as check
from tsks.tables.dates import is_worded_date, readings
from tsks.tables.margins import are_units, is_labelled_summary, sums_up
from tsks.tables.numbers import MISSING, is_number, loose_numbers, parse_numbers, settle_mark
from tsks.tables.roles import Column, choice_column, why_no_arm
from tsks.tables.text import DataError, Row, Sheet, filled_width, warn

_HOW = "name the columns with arms=[...] (--arms)"
_EDGE = 50  # rows against which a row at the edge is compared


def _is_data(cells: list[str]) -> bool:
    """Numbers, with perhaps a date in front."""
    cells = cells[1:] if cells and is_worded_date(cells[0]) else cells
    return any(map(is_number, cells)) and all(is_number(cell) or cell.lower() in MISSING for cell in cells)


def _find_header(rows: list[Row]) -> int | None:
    """The first row of several cells that is numbers, or that has numbers right below it or below its units."""
    for index, (_, cells) in enumerate(rows):
        below = [row.cells for row in rows[index + 1 : index + 3]]
        if len(below) == 2 and len(below[0]) == len(cells) and are_units(below[0]) and not are_units(cells):
            del below[0]
        if filled_width(cells) > 1 and (_is_data(cells) or (below and any(map(is_number, below[0])))):
            return index
    return None


def _named_rows(sheet: Sheet) -> tuple[list[str] | None, list[Row]]:
    """The columns' names if the file gives any, and the rows under them."""
    width = filled_width(sheet.header.cells)
    names = sheet.header.cells[:width]
    numbered = names[0] == "" and names[1:] == [str(arm) for arm in range(width - 1)]
    headless = _is_data(names) and not numbered
    lines, columns = sheet.columns(list(range(width)), width, with_header=headless)
    rows = [Row(line, list(cells)) for line, *cells in zip(lines, *columns, strict=True)]
    counted = headless and names in ([str(first + arm) for arm in range(width)] for first in (0, 1))
    if counted and any(cell not in names[:2] for column in columns for cell in column[1:]):  # 0,1 may be rewards.
        warn(f"{sheet.path}, line {lines[0]}: took {','.join(names)} for the names of the arms")
        return names, rows[1:]
    return None if headless else names, rows


def _without_margins(sheet: Sheet, rows: list[Row], mark: str) -> list[Row]:
    """Less a first row of units, and rows at either end that sum the others up."""
    if len(rows) > 1 and not any(map(is_number, rows[0].cells)):
        warn(f"{sheet.path}, line {rows[0].line}: skipped a row of units, which holds no number")
        rows = rows[1:]
    numbers = np.column_stack([loose_numbers(cells, mark) for cells in zip(*(row.cells for row in rows), strict=True)])
    for end in (-1, 0):
        while len(rows) > 1:
            rest = slice(0, -1) if end else slice(1, None)
            given = np.isfinite(numbers[end])
            labelled = is_labelled_summary(rows[end].cells, [row.cells for row in rows[rest][:_EDGE]])
            if not (labelled or sums_up(numbers[end, given], numbers[rest][:, given])):
                break
            warn(f"{sheet.path}, line {rows[end].line}: skipped a row that sums up the others")
            rows, numbers = rows[rest], numbers[rest]
    return rows


def _chosen(sheet: Sheet, names: list[str], arms: Sequence[str]) -> list[int]:
    wanted = [part.strip() for arm in arms for part in ([arm] if arm in names else str(arm).split(","))]
    chosen = [sheet.column_called(name, names) for name in wanted]
    if len(set(chosen)) < len(chosen):
        raise ValueError(f"arms names a column twice: {', '.join(wanted)}")
    return chosen


def _judged(sheet: Sheet, columns: list[Column], lines: list[int]) -> list[int]:
    """The columns that are arms."""
    reasons = why_no_arm(columns)
    if columns[0].name == "":
        reasons[0] = "counts the rows"
    arms = [index for index in range(len(columns)) if index not in reasons]
    if choice := choice_column(columns, [columns[index] for index in arms]):
        raise sheet.error(
            sheet.header.line,
            f"this looks like a log with a row a decision, where {choice.name!r} is the arm played. A table of rewards "
            f"has a column for each arm. To replay a log, see docs/river.md. If it is no log, {_HOW}",
        )
    for index, reason in sorted(reasons.items()):
        name, cells, _ = columns[index]
        if is_worded_date(cells[0]) and not readings(cells[-1]):
            raise sheet.error(lines[-1], f"{cells[-1]!r} is not a date like those above it. Is this a row of totals?")
        warn(f"{sheet.path}: column {index + 1}, {name!r}, {reason}, so it is not used as an arm. To choose, {_HOW}")
    return arms


def read_rewards(
    path: str | os.PathLike[str],
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    arms: Sequence[str] | None = None,
) -> pd.DataFrame:
    """Rewards in the order of the file, with a header row or without. `attrs["read"]` says what was read.

    A column of words, counts, identifiers or times is left out with a warning. docs/files.md has the rules.

    Args:
        arms: Take these columns and no others, by name or by position from 1.
    """
    sheet = Sheet(path, _find_header, "table of numbers with two or more columns", encoding)
    given, rows = _named_rows(sheet)
    names = given or [f"arm {index}" for index in range(len(rows[0].cells))]
    every_cell = [cell for row in rows for cell in row.cells]
    mark = check.choice("decimal", decimal, [None, ".", ","]) or settle_mark(every_cell, sheet)
    rows = _without_margins(sheet, rows, mark or ".")
    lines, cells = [row.line for row in rows], list(map(list, zip(*(row.cells for row in rows), strict=True)))
    if arms is None:
        columns = [Column(name, own, loose_numbers(own, mark or ".")) for name, own in zip(names, cells, strict=True)]
        chosen = _judged(sheet, columns, lines)
    else:
        chosen = _chosen(sheet, names, [arms] if isinstance(arms, str) else arms)
    if len(chosen) < 2:
        raise sheet.error(sheet.header.line, f"a bandit needs at least two columns of rewards. To choose, {_HOW}")
    labels, flat = [names[index] for index in chosen], [cell for index in chosen for cell in cells[index]]

    def fail(index: int, problem: str) -> DataError:
        return sheet.error(lines[index % len(lines)], f"column {labels[index // len(lines)]!r}: {problem}")

    values = parse_numbers(flat, mark, sheet.delimiter, fail)
    if (bad := np.flatnonzero(~(np.abs(values) <= check.LARGEST_REWARD))).size:
        raise fail(int(bad[0]), f"the reward {flat[bad[0]]!r} is missing or too large")
    table = pd.DataFrame(values.reshape(len(chosen), -1).T, columns=labels)
    taken = sheet.listing([f"{label} (column {index + 1})" for label, index in zip(labels, chosen, strict=True)])
    table.attrs["read"] = [f"{sheet.path}: the arms are {taken}; {len(lines):,} steps, lines {lines[0]} to {lines[-1]}"]
    return table
