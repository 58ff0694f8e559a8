"""Compile kernels with Numba, with a disk cache that is never stale."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def _digest() -> str:
    root = Path(__file__).parent
    files = [Path(__file__), *root.glob("detectors/*.py"), *root.glob("policies/*.py")]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(files))).hexdigest()[:10]


# Numba notices a change to a kernel's own file, but not to a kernel that it calls in another.
# It names a cache file after its function, so a digest of the shared sources joins that name.
_DIGEST = _digest()


def kernel(function: F) -> F:
    """Compile a function that allocates nothing, and so needs no reference counting."""
    function.__qualname__ += f"_{_DIGEST}"
    options = {"cache": True, "nogil": True, "error_model": "numpy", "forceinline": True, "_nrt": False}
    return cast(F, cast(Any, numba.njit)(**options)(function))


def specialize(function: F, label: str, **replacements: Any) -> F:
    """Compile a copy of `function` in which some global names mean other kernels.

    Passing the kernels as arguments would do the same, but Numba cannot cache that.
    """
    copy = FunctionType(function.__code__, {**function.__globals__, **replacements})
    copy.__qualname__ = f"{function.__qualname__}_{label}"
    return cast(F, kernel(copy))


_ENTRIES: dict[Any, Callable[..., Any]] = {}


def entry_point(compiled: Any, *examples: Any) -> Callable[..., Any]:
    """A kernel's machine code for arguments like `examples`, which must never differ in type.

    Calling it skips Numba's type dispatch, which is most of the cost of one online step.
    """
    if compiled not in _ENTRIES:
        disabled = not hasattr(compiled, "compile")  # as under NUMBA_DISABLE_JIT
        _ENTRIES[compiled] = compiled if disabled else compiled.compile(tuple(map(cast(Any, numba.typeof), examples)))
    return _ENTRIES[compiled]
