"""Find the cheapest design that meets its requirements.

The names in `__all__` are the whole public interface; every module under this one is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tradespace._errors import StudyError, StudyWarning
from tradespace._version import __version__

if TYPE_CHECKING:
    from tradespace._api import Study, load, load_result
    from tradespace._result import Result
    from tradespace.formats._tree_reader import load_fault_tree
    from tradespace.search._effects import Effects

__all__ = [
    "Effects",
    "Result",
    "Study",
    "StudyError",
    "StudyWarning",
    "__version__",
    "load",
    "load_fault_tree",
    "load_result",
]

# Loaded on first use, so that `tradespace --help` does not wait for NumPy.
_HOMES = {
    "Effects": "search._effects",
    "Result": "_result",
    "Study": "_api",
    "load": "_api",
    "load_fault_tree": "formats._tree_reader",
    "load_result": "_api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'tradespace' has no attribute {name!r}")
    return getattr(import_module(f"tradespace.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
