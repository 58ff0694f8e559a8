"""Find which columns of a price file hold the dates, the symbols and the closes."""

import re
from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from tsks.market import headings
from tsks.market.bars import Array, find_bar, find_volume, is_bar
from tsks.market.headings import as_symbol, find_column, symbol_from_name
from tsks.tables.dates import is_worded_date, readings
from tsks.tables.margins import are_units, is_unit
from tsks.tables.numbers import is_number, loose_numbers, mark_shown_by
from tsks.tables.text import DataError, Row, Sheet, filled_width, plain, warn

__all__ = ["Layout", "as_symbol", "find_header", "find_layout", "plain"]

_SAMPLE = 250  # rows by which the columns are judged
_METATRADER_PERIOD = re.compile(r"(?<=\D)(1|5|15|30|60|240|1440|10080|43200)$")


class Layout(NamedTuple):
    """Column indices. With a `symbol` column, `closes` has one entry, whose name is unused."""

    width: int
    date: int
    symbol: int | None
    closes: dict[str, int]
    headless: bool = False


def _is_record(cells: list[str]) -> bool:
    """A date and a number. A date that is itself a number must be a long one, and come first."""
    if any(map(is_worded_date, cells)):
        return any(map(is_number, cells))
    return len(cells[0]) >= 8 and cells[0].isdecimal() and bool(readings(cells[0])) and any(map(is_number, cells[1:]))


def _is_names(cells: list[str]) -> bool:
    return filled_width(cells) > 1 and not any(map(is_worded_date, cells))


def find_header(rows: list[Row]) -> int | None:
    """The row that names a date column, or else the names above the first record, or else that record."""
    for index, (_, cells) in enumerate(rows):
        above = [row.cells for row in rows[max(index - 2, 0) : index]]
        if _is_record(cells):
            if len(above) == 2 and _is_names(above[0]) and len(above[0]) == len(above[1]) and are_units(above[1]):
                return index - 2
            return index - 1 if above and _is_names(above[-1]) else index
        under_tickers = len(above) == 2 and "ticker" in (plain(names[0]) for names in above)
        named = find_column(headings.DATE, cells) is not None and not any(map(is_worded_date, cells))
        if named and len(cells) > 1 and (filled_width(cells) > 1 or under_tickers):
            return index
    return None


def _ask_for_the_close(sheet: Sheet, problem: str, names: list[str]) -> DataError:
    listing = sheet.numbered(names)
    hint = " If the names are garbled, give encoding (--encoding)." if sheet.guessed_encoding else ""
    how = "Give the name or the number of the close, as close_column (--close-column)."
    return sheet.error(sheet.header.line, f"{problem}. The columns are {listing}. {how}{hint}")


def _date_column(names: list[str], first: list[str]) -> int:
    """By name, unless that column has no date and another has."""
    named = find_column(headings.DATE, names)
    if named is not None and named < len(first) and readings(first[named]):
        return named
    return next((index for index, cell in enumerate(first) if is_worded_date(cell)), named or 0)


def _sampled_numbers(rows: list[Row], width: int) -> Array:
    full = [row.cells[:width] for row in rows if len(row.cells) >= width] or [[""] * width]
    cells = [cell for row in full for cell in row]
    return loose_numbers(cells, mark_shown_by(cells) or ".").reshape(-1, width)


def _two_row_header(sheet: Sheet, names: list[str], second: list[str]) -> tuple[list[str], list[str]] | None:
    """yfinance's fields and tickers, in either order: in three rows, or in two after `reset_index()`."""
    if filled_width(names) == 1:
        fields, tickers = sorted((row.cells for row in sheet.above[-2:]), key=lambda cells: plain(cells[0]) == "ticker")
        if len(tickers) < filled_width(fields):
            raise sheet.error(sheet.header.line, "the rows above it do not name a ticker for each column")
        return ["", *fields[1 : filled_width(fields)]], tickers
    first = (find_column(headings.DATE, names) or 0) + 1
    if (
        len(second) < len(names)
        or second[first - 1]
        or any(map(is_number, second))
        or not all(second[first : len(names)])
    ):
        return None
    for fields, tickers in [(names, second), (second, names)]:
        pairs = list(zip(fields[first:], tickers[first:], strict=False))
        is_grid = len(set(Counter(ticker for _, ticker in pairs).values())) == 1 and len(set(pairs)) == len(pairs)
        is_grid &= len(pairs) == len(set(fields[first : len(names)])) * len(set(tickers[first : len(names)]))
        if (
            is_grid
            and find_column(headings.CLOSE, fields[first:]) is not None
            and not all(map(is_unit, tickers[first:]))
        ):
            return [""] * first + fields[first : len(names)], tickers
    return None


def _headless(sheet: Sheet, rows: list[Row], symbol: str | None, close_column: str | int | None) -> Layout:
    """With no names, only a lone price is beyond doubt, and MetaTrader's date, time, open, high, low and close."""
    first = sheet.header.cells[: filled_width(sheet.header.cells)]
    width, date, name = len(first), _date_column([], first), symbol_from_name(sheet.path)
    if close_column is not None:
        close = sheet.column_called(close_column, [""] * width)
    elif width == 2:
        close = 1 - date
    elif width >= 6 and re.fullmatch(r"\d{4}\.\d\d\.\d\d", first[0]) and re.fullmatch(r"\d\d?:\d\d(:\d\d)?", first[1]):
        table, close, name = _sampled_numbers([sheet.header, *rows], width), 5, _METATRADER_PERIOD.sub("", name)
        high, low, closes = table[(table[:, 3:6] > 0).all(axis=1), 3:6].T
        if not (closes.size and is_bar(high, closes, low)):
            raise _ask_for_the_close(sheet, "there is no header, and the values are not in MetaTrader's order", first)
    else:
        raise _ask_for_the_close(sheet, "there is no header", first)
    return Layout(width, date, None, {as_symbol(symbol or name): close}, headless=True)


def _counts_rows(values: Array) -> bool:
    """It counts from 0 or 1, or it holds Unix times."""
    steps = np.diff(values)
    from_the_start = len(values) > 4 and values[0] in (0, 1) and (steps == 1).all()
    return bool(from_the_start or (len(values) > 4 and values.min() >= 1e9 and abs(np.sign(steps).sum()) == steps.size))


def _a_column_a_symbol(
    sheet: Sheet, names: list[str], date: int, rows: list[Row], wanted: Collection[str]
) -> list[int]:
    """The columns of a file that has no close, unless they are the fields of one instrument."""
    columns = [index for index, name in enumerate(names) if index != date and (name or index > date)]
    if wanted and {as_symbol(names[index]) for index in columns} & set(wanted):
        return columns  # The caller says that these are symbols.
    if find_column(headings.NEVER_A_SYMBOL, names) is not None:
        raise _ask_for_the_close(sheet, "there is no Close column", names)
    table = _sampled_numbers(rows, len(names))
    if bar := find_bar([names[index] for index in columns], table[:, columns]):
        together = ", ".join(repr(names[columns[index]]) for index in bar)
        raise _ask_for_the_close(sheet, f"{together} behave as one instrument, and none is known as its close", names)
    counters = [index for index in columns if _counts_rows(table[:, index])]
    if (volume := find_volume(table[:, columns])) is not None:
        raise _ask_for_the_close(sheet, f"{names[columns[volume]]!r} behaves as a volume, not as a price", names)
    for index in counters:
        warn(f"{sheet.path}: the column {names[index]!r} counts the rows, so it is not used as a symbol")
    return [index for index in columns if index not in counters]


def _by_symbol(sheet: Sheet, columns: list[tuple[str, int]]) -> dict[str, int]:
    if not columns:
        raise sheet.error(sheet.header.line, "no column of prices stands beside the dates")
    closes: dict[str, int] = {}
    for name, column in columns:
        if not name or as_symbol(name) in closes:
            problem = f"repeats the symbol {name!r}" if name else "has no name"
            raise sheet.error(sheet.header.line, f"column {column + 1} {problem}")
        closes[as_symbol(name)] = column
    return closes


def find_layout(
    sheet: Sheet, symbol: str | None, close_column: str | int | None = None, wanted: Collection[str] = ()
) -> Layout:
    """Tell apart one symbol a file, a row a symbol and day, a column a symbol, and yfinance's headers."""
    rows = sheet.sample(_SAMPLE)
    if _is_record(sheet.header.cells):
        return _headless(sheet, rows, symbol, close_column)
    names, second = sheet.header.cells[: filled_width(sheet.header.cells)], rows[0].cells if rows else []
    stacked = _two_row_header(sheet, names, second)
    if len(names) > 1 and len(rows) > 1 and not any(is_number(cell) or readings(cell) for cell in second):
        sheet.skip(rows.pop(0).line, None if stacked else "a row of units")
    date = _date_column(names, rows[0].cells if rows else [])
    fields, tickers = stacked or (names, None)
    close = find_column(headings.CLOSE, fields) if close_column is None else sheet.column_called(close_column, fields)
    if close is None and stacked:
        raise _ask_for_the_close(sheet, "the rows above it do not name a Close column for each ticker", fields)
    if close is None:
        columns = [(names[index], index) for index in _a_column_a_symbol(sheet, names, date, rows, wanted)]
        return Layout(len(names), date, None, _by_symbol(sheet, columns))
    alike = [index for index, field in enumerate(fields) if plain(field) == plain(fields[close])]
    if tickers:
        return Layout(len(fields), date, None, _by_symbol(sheet, [(tickers[index], index) for index in alike]))
    if len(alike) > 1 and close_column is None:
        raise _ask_for_the_close(sheet, f"two columns are called {names[close]!r}", names)
    if (symbol_column := find_column(headings.SYMBOL, names)) is not None:
        return Layout(len(names), date, symbol_column, {"": close})
    return Layout(len(names), date, None, _by_symbol(sheet, [(symbol or symbol_from_name(sheet.path), close)]))
