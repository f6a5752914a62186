"""Retires a released name with a warning. It is never removed, so old programs keep working."""

import functools
import warnings
from collections.abc import Callable
from typing import ParamSpec, TypeVar

_Arguments = ParamSpec("_Arguments")
_Returned = TypeVar("_Returned")


def deprecated_alias(
    function: Callable[_Arguments, _Returned], old_name: str
) -> Callable[_Arguments, _Returned]:
    """The function or method under its old name, as in `old = deprecated_alias(new, "old")`."""

    @functools.wraps(function)
    def alias(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Returned:
        warn_deprecated(old_name, function.__name__)
        return function(*args, **kwargs)

    alias.__doc__ = f"Deprecated. Use `{function.__name__}`."
    return alias


def warn_deprecated(old: str, new: str) -> None:
    """Call it from the public function that was given the old argument."""
    warnings.warn(f"{old} is deprecated; use {new}", DeprecationWarning, stacklevel=3)
