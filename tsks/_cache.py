"""A disk cache of compiled kernels that is never stale, and that never stops a program.

It builds on private parts of Numba, so `_jit` does without it if it cannot be imported or set up.
"""

import contextlib
import hashlib
import pickle
from pathlib import Path
from typing import Any

from numba.core import caching, serialize

_ABOVE_KERNELS = {"cli", "market", "paper", "pipeline", "tables"}  # Here, only a file with kernels feeds one.


def _digest() -> bytes:
    """Numba watches only a kernel's own file. But a kernel takes in all that it calls, and the constants it reads."""
    root, digest = Path(__file__).parent, hashlib.sha256()
    for path in sorted(root.rglob("*.py")):
        names = path.relative_to(root).with_suffix("").parts
        folder = names[0]
        is_module = all(name.isidentifier() for name in names) and path.is_file()  # An editor's lock file is none.
        if is_module and folder != "_project":
            text = path.read_bytes()
            if folder not in _ABOVE_KERNELS or b"tsks._jit" in text:
                digest.update(text)
    return digest.digest()


_DIGEST = _digest()


def _seal(payload: bytes) -> bytes:
    return hashlib.sha256(_DIGEST + payload).digest()


class _Entries:
    """One function's compiled versions. Each has its own index, so processes side by side cannot mix them up."""

    def __init__(self, folder: str, name: str) -> None:
        self.folder, self.name = folder, name

    def _file(self, key: Any) -> Any:
        version = hashlib.sha256(repr(key).encode()).hexdigest()[:12]
        return caching.IndexDataCacheFile(self.folder, f"{self.name}-{version}", _DIGEST)

    def load(self, key: Any) -> Any:
        seal, payload = self._file(key).load(key) or (None, b"")
        return pickle.loads(payload) if seal == _seal(payload) else None

    def save(self, key: Any, data: Any) -> None:
        file, payload = self._file(key), serialize.dumps(data)
        file.flush()  # The old index may be damaged.
        file.save(key, (_seal(payload), payload))


class _Cache(caching.FunctionCache):
    def __init__(self, function: Any) -> None:
        super().__init__(function)  # type: ignore[no-untyped-call]
        if not hasattr(self, "_cache_file"):  # Numba would go on with files of its own, which can be stale.
            raise AttributeError("Numba's cache has no _cache_file to replace")
        self._cache_file: Any = _Entries(self.cache_path, self._impl.filename_base)

    def load_overload(self, *arguments: Any, **options: Any) -> Any:
        with contextlib.suppress(Exception):  # Unreadable or damaged in any way: compile instead.
            return super().load_overload(*arguments, **options)  # type: ignore[no-untyped-call]
        return None

    def save_overload(self, *arguments: Any, **options: Any) -> None:
        with contextlib.suppress(Exception):  # a full disk, say
            super().save_overload(*arguments, **options)  # type: ignore[no-untyped-call]


def keep_on_disk(compiled: Any) -> None:
    """Cache a Numba function."""
    if hasattr(compiled, "py_func"):  # Under NUMBA_DISABLE_JIT it is plain Python.
        compiled._cache = _Cache(compiled.py_func)
