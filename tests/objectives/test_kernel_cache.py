"""Numba's cache is disposable."""

import errno
import importlib
import sys

import numba
import pytest
from numba.core import caching

from objectives import _compiled, _kernel_cache

KERNEL = """
from objectives._compiled import compiled
from kernels.helper import helper

@compiled
def kernel(x):
    return helper(x)
"""
HELPER = """
from numba.extending import register_jitable
from . import (
    constants,
)

@register_jitable
def helper(x):
    return x * constants.FACTOR
"""


@pytest.fixture
def run(write, folder, monkeypatch):
    """Calls the kernel as a new process would. Gives its value, and whether it was cached."""
    for name, code in {"__init__": "", "kernel": KERNEL, "helper": HELPER}.items():
        write(code, f"kernels/{name}.py")
    write("FACTOR = 2", "kernels/constants.py")
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(folder / "cache"))

    def call():
        _compiled._digest_of_imports.cache_clear()
        _compiled._spec.cache_clear()
        try:
            kernel = importlib.import_module("kernels.kernel").kernel
            return kernel(1), bool(kernel.stats.cache_hits)
        finally:
            for name in [name for name in sys.modules if name.split(".")[0] == "kernels"]:
                del sys.modules[name]

    assert call() == (2, False)
    return call


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_file_is_replaced(run, folder, suffix):
    (path,) = folder.rglob(f"*.{suffix}")
    whole = path.read_bytes()
    for damaged in (b"", whole[:99] + bytes(200) + whole[299:]):
        path.write_bytes(damaged)
        assert [run(), run()] == [(2, False), (2, True)]


def test_a_change_in_another_file_rebuilds_the_kernel(run, write):
    write("FACTOR = 3", "kernels/constants.py")
    assert run() == (3, False)
    write(HELPER.replace("x *", "x +"), "kernels/helper.py")
    write("", "kernels/unrelated.py")
    assert [run(), run()] == [(4, False), (4, True)]


@pytest.mark.parametrize("writing", ["_save_index", "_save_data"])
def test_a_full_disk_neither_ends_the_run_nor_revives_old_code(run, write, monkeypatch, writing):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(caching.IndexDataCacheFile, writing, full)
    write("FACTOR = 3", "kernels/constants.py")
    assert [run(), run()] == [(3, False), (3, False)]


@pytest.mark.parametrize("change", ["a class is gone", "a class takes other arguments"])
def test_numbas_plain_cache_if_its_private_classes_change(run, write, monkeypatch, change):
    if change == "a class is gone":
        monkeypatch.delitem(sys.modules, _kernel_cache.__name__)
        monkeypatch.delattr(caching, "FunctionCache")
    else:
        monkeypatch.setattr(_kernel_cache._CheckedFiles, "__init__", lambda self: None)
    assert [run(), run()] == [(2, False), (2, True)]
    write("FACTOR = 3", "kernels/constants.py")
    assert [run(), run()] == [(3, False), (3, True)]


def test_no_cache_if_no_folder_can_be_written(run, monkeypatch):
    def read_only(*_):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", read_only)
    assert [run(), run()] == [(2, False), (2, False)]
