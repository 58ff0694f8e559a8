"""Dates as people write them. The order of day and month is settled once for a whole file."""

import re
from collections.abc import Callable
from datetime import date, timedelta, tzinfo

import numpy as np
from numpy.typing import NDArray

from tsks.tables.numbers import is_number
from tsks.tables.text import warn
from tsks.tables.zones import trading_days, unix_moment

_MONTHS = "january february march april may june july august september october november december".split()
_TIME = re.compile(
    r"(?:[t\s,]+|\s+at\s+)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:[ap]m)?\s*(?:[a-z]{1,4})?(?:[-+][\d:]{1,5})?$"
)
_FILLER = re.compile(r"^'|^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+|(?<=\d)(?:st|nd|rd|th)\b")
_ORDERS = {"day first": (2, 1, 0), "month first": (2, 0, 1), "year first": (0, 1, 2)}


def _date(year: str, month: str | int, day: str) -> date | None:
    century = 0 if len(year) == 4 else 2000 if year < "69" else 1900
    try:
        result = date(century + int(year), int(month), int(day))
    except (ValueError, OverflowError):
        return None
    return result if len(year) in (2, 4) and len(day) <= 2 and 1700 <= result.year <= 2200 else None


def readings(cell: str) -> dict[str, date]:
    """The dates that a cell can mean, by the order of its fields. An unambiguous one fits every order."""
    text = _FILLER.sub("", _TIME.sub("", cell[:80].lower()))
    parts = re.split(r"[-/.,\s年月년월]+", text.rstrip(".日일"))
    sure = None
    if moment := unix_moment(text):
        sure = moment.date()
    elif re.fullmatch(r"\d{8}", text):
        sure = _date(text[:4], text[4:6], text[6:])
    elif re.fullmatch(r"[2-7]\d{4}(\.0+)?", text):  # a spreadsheet's day number
        sure = date(1899, 12, 30) + timedelta(int(text[:5]))
    elif len(parts) == 3:
        numbers = [part for part in parts if part.isdecimal()]
        months = [n for n, name in enumerate(_MONTHS, 1) for part in parts if len(part) > 2 and name.startswith(part)]
        if len(numbers) == 2 and months:
            day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
            sure = _date(year, months[0], day)
        elif len(numbers) == 3 and len(parts[0]) == 4:
            sure = _date(*parts)
        elif len(numbers) == 3:
            options = {order: _date(*(parts[i] for i in fields)) for order, fields in _ORDERS.items()}
            return {order: option for order, option in options.items() if option}
    return dict.fromkeys(_ORDERS, sure) if sure else {}


def is_worded_date(cell: str) -> bool:
    """Whether a cell is a date that cannot be taken for a number."""
    return bool(readings(cell)) and not is_number(cell)


def parse_dates(
    cells: list[str], dayfirst: bool | None, fail: Callable[[int, str], Exception], zone: tzinfo | None = None
) -> NDArray[np.datetime64]:
    """The cells as days, in `zone` if they carry their own. `fail(index, problem)` makes the error for a cell."""
    known = {cell: readings(cell) for cell in dict.fromkeys(cells)}
    orders = list(_ORDERS) if dayfirst is None else ["day first" if dayfirst else "month first"]
    for cell, options in known.items():
        if not any(order in options for order in orders):
            hint = f" when read {' or '.join(orders)}" if options else ""
            raise fail(cells.index(cell), f"{cell[:40]!r} is not a date{hint}")
        orders = [order for order in orders if order in options]

    def extent(order: str) -> timedelta:
        days = [options[order] for options in known.values()]
        return max(days) - min(days)

    # A two-digit year comes last, unless that scatters the rows over more years than having it first.
    if "year first" in orders and len(orders) > 1 and min(map(extent, orders[:-1])) < extent("year first"):
        orders.pop()
    for cell, options in known.items():
        by_dots = re.match(r"\d\d?\.\s?\d\d?\.", cell) and orders == ["day first", "month first"]
        if len({options[order] for order in orders}) > 1 and not by_dots:
            meanings = " or ".join(dict.fromkeys(str(options[order]) for order in orders))
            problem = (
                f"the date {cell!r} is ambiguous: {meanings}? Give dayfirst=True or False (--day-first, --month-first)"
            )
            raise fail(cells.index(cell), problem)
    written = {cell: options[orders[0]] for cell, options in known.items()}
    days = trading_days(written, zone, lambda cell, problem: fail(cells.index(cell), problem), warn)
    numbers = {cell: (day - date(1970, 1, 1)).days for cell, day in days.items()}
    return np.array([numbers[cell] for cell in cells]).astype("datetime64[D]")
