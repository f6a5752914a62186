"""Numba, set up the same way for every kernel. Importing this takes half a second."""

from collections.abc import Callable
from typing import Any

import numba


def compiled(function: Callable[..., Any]) -> Any:
    try:
        return numba.njit(function, cache=True, nogil=True, error_model="numpy")
    except RuntimeError:  # no folder can be written, so it is compiled anew in each process
        return numba.njit(function, nogil=True, error_model="numpy")
