"""Find the cheapest design that meets its requirements.

The names in `__all__` are the whole public interface; every module under this one is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tradespace._version import __version__
from tradespace.base._errors import StudyError, StudyWarning

if TYPE_CHECKING:
    from tradespace.adapters.fault_tree._reader import load_fault_tree
    from tradespace.api._calibration import Calibration, calibrate
    from tradespace.api._comparison import Comparison, compare
    from tradespace.api._lifetimes import Lifetimes, fit
    from tradespace.api._result import Effects, Result
    from tradespace.api._risk import Risk
    from tradespace.api._sensitivity import Sensitivity
    from tradespace.api._study import Study, load, load_result

__all__ = [
    "Calibration",
    "Comparison",
    "Effects",
    "Lifetimes",
    "Result",
    "Risk",
    "Sensitivity",
    "Study",
    "StudyError",
    "StudyWarning",
    "__version__",
    "calibrate",
    "compare",
    "fit",
    "load",
    "load_fault_tree",
    "load_result",
]

# Loaded on first use, so that `tradespace --help` does not wait for NumPy.
_HOMES = {
    "Calibration": "api._calibration",
    "Comparison": "api._comparison",
    "Effects": "api._result",
    "Lifetimes": "api._lifetimes",
    "Result": "api._result",
    "Risk": "api._risk",
    "Sensitivity": "api._sensitivity",
    "Study": "api._study",
    "calibrate": "api._calibration",
    "compare": "api._comparison",
    "fit": "api._lifetimes",
    "load": "api._study",
    "load_fault_tree": "adapters.fault_tree._reader",
    "load_result": "api._study",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'tradespace' has no attribute {name!r}")
    return getattr(import_module(f"tradespace.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
