"""Checks on entry. Each returns the value as a plain type, or raises an error that names it."""

import importlib
import math
from collections.abc import Collection
from decimal import Decimal
from numbers import Integral, Real
from types import ModuleType
from typing import Any

import numpy as np

LARGEST_REWARD = 1e100  # Sums of squares of such rewards still fit a float.
LARGEST_COUNT = 2**62  # No run gets here, and counting on from here, a kernel cannot overflow.


def whole(name: str, value: Any, least: int = 1, most: float = math.inf) -> int:
    """An integer from `least` to `most`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        span = f"of at least {least}" if most == math.inf else f"from {least} to {most:,}"
        raise ValueError(f"{name} must be a whole number {span}, not {value!r}")
    return int(value)


def as_float(value: Any) -> float:
    """Any kind of real number as a float. It is NaN for all else, and for a number that no float can hold."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if not isinstance(value, (float, int, Real, Decimal, np.bool_)):
        return math.nan
    try:
        return float(value)
    except (OverflowError, TypeError, ValueError):
        return math.nan


def index(name: str, value: Any, count: int) -> int:
    """One of 0 to `count` - 1. A table may have turned it into 2.0, so the type of number is free."""
    number = as_float(value)
    if isinstance(value, (bool, np.bool_)) or not 0 <= number < count or value != int(number):
        raise ValueError(f"{name} must be a whole number from 0 to {count - 1:,}, not {value!r}")
    return int(number)


def reward(name: str, value: Any) -> float:
    """A real number of a size that the policies can work with."""
    number = as_float(value)
    if not abs(number) <= LARGEST_REWARD:
        raise ValueError(f"{name} must be a finite number within ±{LARGEST_REWARD:g}, not {value!r}")
    return number


def real(name: str, value: Any, low: float = -math.inf, high: float = math.inf, ends: str = "()") -> float:
    """A number in an interval, whose `ends` are written as in mathematics."""
    number = math.nan if isinstance(value, (bool, np.bool_)) else as_float(value)
    if low < number < high or (number, ends[0]) == (low, "[") or (number, ends[1]) == (high, "]"):
        return number
    raise ValueError(f"{name} must be a number in {ends[0]}{low:g}, {high:g}{ends[1]}, not {value!r}")


def probability(name: str, value: Any) -> float:
    """A number strictly between 0 and 1."""
    return real(name, value, 0, 1)


def span(name: str, value: Any, least: float = -math.inf, point: bool = False) -> tuple[float, float]:
    """A pair (low, high). The two may be equal only if `point` is set."""
    try:
        low, high = value
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a pair (low, high), not {value!r}") from None
    low, high = real(name, low), real(name, high)
    if low > high or (low == high and not point):
        raise ValueError(f"{name} must have its low end below its high end, not {value!r}")
    if low < least:
        raise ValueError(f"{name} must not start below {least:g}, not {value!r}")
    return low, high


def choice(name: str, value: Any, options: Collection[Any]) -> Any:
    """One of `options`."""
    if value not in list(options):
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}")
    return value


class MissingExtraError(ImportError):
    """An optional package is needed and not installed."""


def optional(module: str, extra: str) -> ModuleType:
    """Import a package that comes with one of the extras."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise MissingExtraError(
            f"this needs {error.name or module}, which comes with tsks[{extra}]. "
            f'In a copy of the tsks repository, run: pip install ".[{extra}]"'
        ) from error
