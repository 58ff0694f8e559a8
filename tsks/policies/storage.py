"""The policy file: versioned JSON with a checksum. docs/library.md describes the format."""

import hashlib
import json
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tsks import _checks as check
from tsks._checks import LARGEST_COUNT
from tsks._files import write_atomically
from tsks.policies.migrations import FROM_VERSION, Body
from tsks.policies.state import arrays_of

FORMAT = "tsks-policy"
VERSION = 4
LARGEST_FILE = 2**30
_PROGRESS = {"steps": "steps", "change_points": "change_points", "outside": "_outside", "warned": "_warned"}


def _checksum(body: Any) -> str:
    return hashlib.sha256(json.dumps(body, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def _encode(array: NDArray[Any]) -> list[Any]:
    """JSON has no infinity, so that is written as text."""
    return [value if abs(value) != np.inf else str(value) for value in array.ravel().tolist()]


def _decode(name: str, values: Any, new: NDArray[Any]) -> NDArray[Any]:
    """The array that `values` stand for, exactly. `new` is that of a new policy."""
    numbers = [float(value) if value in ("inf", "-inf") else value for value in _listed(values)]
    if len(numbers) != new.size:
        raise ValueError(f"{name} has {len(numbers):,} numbers, not {new.size:,}")
    array = np.array(numbers, new.dtype).reshape(new.shape)
    is_exact = array.ravel().tolist() == numbers  # not so for NaN, text, or a fraction where a whole number belongs
    is_modest = (array >= -LARGEST_COUNT) & (array <= LARGEST_COUNT) if new.dtype.kind == "i" else np.isfinite(array)
    if not (is_exact and (is_modest | (array == new)).all()):
        raise ValueError(f"a number in {name} is out of its range")
    return array


def _listed(values: Any) -> list[Any]:
    """A file holds lists, and a migration may hand on arrays."""
    if not isinstance(values, list | tuple | np.ndarray):
        raise ValueError(f"a list was expected, not a {type(values).__name__}")
    return values.ravel().tolist() if isinstance(values, np.ndarray) else list(values)


def save(policy: Any, path: str | os.PathLike[str], delayed: Body | None = None) -> None:
    """Write one of this package's policies, and the part of any `Delayed` around it."""
    if not type(policy).__module__.startswith("tsks.policies."):
        raise ValueError(f"tsks.load could not rebuild a {type(policy).__name__}, so it is not saved; pickle it")
    body = {
        "class": type(policy).__name__,
        "settings": policy.settings,
        "progress": {key: getattr(policy, attribute) for key, attribute in _PROGRESS.items()},
        "arrays": {name: _encode(array) for name, array in arrays_of(policy._state)},
    }
    if delayed is not None:
        body["delayed"] = delayed
    document = {"format": FORMAT, "version": VERSION, "sha256": _checksum(body), "policy": body}
    write_atomically(path, json.dumps(document, allow_nan=False) + "\n")


def _read(path: str | os.PathLike[str]) -> tuple[int, Body]:
    """A file's format version and its contents, if they match their checksum."""
    if Path(path).stat().st_size > LARGEST_FILE:
        raise ValueError(f"{path} is too large for a policy file: the limit is {LARGEST_FILE >> 20} MiB")
    try:
        document = json.loads(Path(path).read_bytes())
        checksum = _checksum(document.get("policy")) if isinstance(document, dict) else None
    except (ValueError, RecursionError):
        raise ValueError(f"{path} is damaged, or not a tsks policy file: it is not valid JSON") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ValueError(f"{path} is not a tsks policy file")
    version, body = document.get("version"), document.get("policy")
    if isinstance(version, int) and version > VERSION:
        raise ValueError(f"{path} has format version {version}, newer than this release's {VERSION}: upgrade tsks")
    if version not in range(1, VERSION + 1) or not isinstance(body, dict) or document.get("sha256") != checksum:
        raise ValueError(f"{path} is damaged: its version or its checksum is wrong")
    return int(document["version"]), body


def _check_size(settings: Body, arrays: Body) -> None:
    """A small file must not make us build huge windows, which can take minutes and all the memory."""
    lengths = [settings.get(name) for name in ("n", "n_test", "n_estimate") if settings.get("detector", True)]
    per_arm = sum(length for length in lengths if isinstance(length, int))
    if check.whole("n_arms", settings["n_arms"]) * per_arm > sum(len(_listed(values)) for values in arrays.values()):
        raise ValueError("its arrays are too short for its settings")


def _restore_progress(policy: Any, progress: Body) -> None:
    policy.steps = check.whole("steps", progress["steps"], 0, LARGEST_COUNT)
    policy.change_points = [check.whole("a change point", step, 0) for step in _listed(progress["change_points"])]
    policy._outside = check.whole("outside", progress["outside"], 0, LARGEST_COUNT)
    policy._warned = check.choice("warned", progress["warned"], [False, True])


def _rebuild(cls: Any, body: Body) -> Any:
    _check_size(body["settings"], body["arrays"])
    policy = cls(**body["settings"], seed=0)
    _restore_progress(policy, body["progress"])
    for name, array in arrays_of(policy._state):
        array[...] = _decode(name, body["arrays"][name], array)
    if not policy._is_sound():
        raise ValueError("a number is out of its range")
    return policy


def load(path: str | os.PathLike[str], classes: Mapping[str, Any], delay: Callable[[Any, Body], Any]) -> Any:
    """Read a policy of one of `classes`. If a `Delayed` saved it, `delay` puts that around it again."""
    version, body = _read(path)
    name = body.get("class")
    if name not in list(classes):
        raise ValueError(f"{path} holds a {name!r}, which this release does not know: upgrade tsks")
    try:
        with np.errstate(all="ignore"):
            for older in range(version, VERSION):
                body = FROM_VERSION[older](body)
            policy = _rebuild(classes[body["class"]], body)
        return delay(policy, body["delayed"]) if "delayed" in body else policy
    except (ArithmeticError, AttributeError, LookupError, MemoryError, TypeError, ValueError) as error:
        raise ValueError(f"{path} is damaged: its contents do not fit a {name} ({error})") from None
