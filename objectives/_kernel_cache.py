"""A cache of compiled code that is disposable: whatever is wrong with it, Numba compiles again.

This is the one file that builds on Numba's private cache classes. It raises if they have changed.
"""

# mypy: allow-untyped-calls

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba.core import caching, serialize


def with_checked_cache(kernel: Any, digest: str) -> Any:
    """As `cache=True`. An entry is used only while `digest` stays the same."""
    _replace(kernel, "_cache", _Cache(kernel.py_func, digest))
    return kernel


def _replace(owner: object, attribute: str, value: object) -> None:
    getattr(owner, attribute)  # If Numba has renamed it, setting it would do nothing.
    setattr(owner, attribute, value)


class _Cache(caching.FunctionCache):
    def __init__(self, function: Callable[..., Any], digest: str) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp(), digest
        files = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)
        _replace(self, "_cache_file", files)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(Exception):
            return super().load_overload(sig, target_context)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)


class _CheckedFiles(caching.IndexDataCacheFile):
    """Each entry says what it is, since the index is written first and can point to older code."""

    def save(self, key: Any, data: Any) -> None:
        code = serialize.dumps(data)
        super().save(key, (self._label(key, code), code))

    def load(self, key: Any) -> Any:
        label, code = super().load(key) or (None, b"")
        return pickle.loads(code) if label == self._label(key, code) else None

    def _label(self, key: Any, code: bytes) -> tuple[Any, ...]:
        return key, self._version, self._source_stamp, hashlib.sha256(code).digest()

    def _load_index(self) -> Any:
        with suppress(Exception):
            return super()._load_index()
        return {}
