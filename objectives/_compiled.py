"""Numba, set up the same way for every kernel. Importing this takes half a second.

Compiled code is cached on disk, but the cache is disposable: whatever is wrong with it, the kernel
is compiled again.
"""

# mypy: allow-untyped-calls

import hashlib
import pickle
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec, resolve_name
from typing import Any

import numba
from numba.core import caching, serialize

_IMPORT = re.compile(r"(?m)^[ \t]*(?:from ([\w.]+) )?import (\([^)]*\)|.*)")


def compiled(function: Callable[..., Any]) -> Any:
    kernel = numba.njit(function, nogil=True, error_model="numpy")
    with suppress(Exception):  # if no folder can be written, each process compiles it anew
        vars(kernel)["_cache"] = _Cache(function)  # what `cache=True` does
    return kernel


class _Cache(caching.FunctionCache):
    """Numba's own looks only at the kernel's file, though it compiles in helpers and constants."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp(), _digest_of_imports(function.__module__)
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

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


@cache
def _digest_of_imports(module: str) -> str:
    """Of the module's source, and of all in its package that it imports, directly or not."""
    package = module.partition(".")[0]
    sources: dict[str, str] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        if name not in sources and name.partition(".")[0] == package and (spec := _spec(name)):
            loader: Any = spec.loader
            sources[name] = (loader and loader.get_source(name)) or ""
            waiting += _imported_names(sources[name], spec.parent)
    return hashlib.sha256(repr(sorted(sources.items())).encode()).hexdigest()


def _imported_names(source: str, package: str | None) -> Iterator[str]:
    """Every name that may be a module."""
    for origin, listed in _IMPORT.findall(source):
        names = re.findall(r"[\w.]+", listed)
        if origin:
            origin = resolve_name(origin, package)
            names = [origin, *(f"{origin}.{name}" for name in names)]
        yield from names


@cache
def _spec(name: str) -> ModuleSpec | None:
    """Finds a module without importing it, or the packages above it."""
    if "." not in name:
        return find_spec(name)
    parent = _spec(name.rpartition(".")[0])
    folders = parent.submodule_search_locations if parent else None
    return PathFinder.find_spec(name, folders) if folders else None
