"""Numba, set up the same way for every kernel. Importing this takes half a second.

Compiled code is cached on disk. Numba looks only at a kernel's own file, though it compiles in
helpers and constants, so the cache is also told of the modules that the kernel imports.
"""

import hashlib
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec, resolve_name
from typing import Any

import numba
from numba.extending import register_jitable

_IMPORT = re.compile(r"(?m)^[ \t]*(?:from ([\w.]+) )?import (\([^)]*\)|.*)")


def compiled(function: Callable[..., Any]) -> Any:
    jit = partial(numba.njit, function, nogil=True, error_model="numpy")
    with suppress(Exception):
        from objectives._kernel_cache import with_checked_cache

        return with_checked_cache(jit(), _digest_of_imports(function.__module__))
    with suppress(Exception):  # Numba's private classes have changed, so use its plain cache.
        # That names its files after the function, and would miss a change in an imported module.
        function.__qualname__ += f"_{_digest_of_imports(function.__module__)[:16]}"
        return jit(cache=True)
    return jit()  # No folder can be written, so each process compiles it anew.


def inlined(function: Callable[..., Any]) -> Any:
    """A helper that only kernels call. It must allocate nothing, as it counts no references."""
    return register_jitable(error_model="numpy", forceinline=True, _nrt=False)(function)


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
