"""Open-PSA's arithmetic, and the means of its random deviates."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

Operator = tuple[int, float, Callable[..., Any]]  # fewest and most operands, and the function


def _folded(function: Callable[..., Any]) -> Operator:
    return 1, math.inf, lambda *values: functools.reduce(function, values)


def _lognormal(first: Any, second: Any, level: Any = None) -> Any:
    """Three operands are the mean, an error factor and its level; two describe the logarithm."""
    return np.exp(first + second**2 / 2) if level is None else first


def _histogram(lowest: Any, *bins: Any) -> Any:
    """`bins` alternate upper bounds and weights; a value is uniform within its bin."""
    bounds, weights = (lowest, *bins[::2]), bins[1::2]
    rows = list(zip(bounds, bounds[1:], weights, strict=False))
    valid = functools.reduce(np.logical_and, ((a < b) & (w >= 0) for a, b, w in rows))
    return np.where(valid, sum((a + b) / 2 * w for a, b, w in rows) / sum(weights), np.nan)


def _switch(*operands: Any) -> Any:
    """Tests alternate with their values, and the default comes last."""
    result = operands[-1]
    for test, value in reversed(list(zip(operands[:-1:2], operands[1::2], strict=True))):
        result = np.where(test != 0, value, result)
    return result


_OF_ONE = ("abs", "cos", "sin", "tan", "cosh", "sinh", "tanh", "exp", "log", "log10", "sqrt")
_COMPARISONS = {"eq": np.equal, "df": np.not_equal, "lt": np.less, "gt": np.greater}
_COMPARISONS |= {"leq": np.less_equal, "geq": np.greater_equal}

OPERATORS: dict[str, Operator] = {
    **{name: (1, 1, getattr(np, name)) for name in (*_OF_ONE, "ceil", "floor")},
    **{f"a{name}": (1, 1, getattr(np, f"arc{name}")) for name in ("cos", "sin", "tan")},
    **{name: (2, 2, function) for name, function in _COMPARISONS.items()},
    "pi": (0, 0, lambda: np.pi),
    "neg": (1, 1, np.negative),
    "add": _folded(np.add),
    "sub": _folded(np.subtract),
    "mul": _folded(np.multiply),
    "div": _folded(np.divide),
    "min": _folded(np.minimum),
    "max": _folded(np.maximum),
    "mean": (1, math.inf, lambda *values: sum(values) / len(values)),
    "mod": (2, 2, np.fmod),
    "pow": (2, 2, np.power),
    "not": (1, 1, np.logical_not),
    "and": _folded(np.logical_and),
    "or": _folded(np.logical_or),
    "ite": (3, 3, _switch),
    "switch": (1, math.inf, _switch),
    "uniform-deviate": (2, 2, lambda low, high: np.where(low <= high, (low + high) / 2, np.nan)),
    "normal-deviate": (2, 2, lambda mean, deviation: np.where(deviation >= 0, mean, np.nan)),
    "lognormal-deviate": (2, 3, _lognormal),
    "gamma-deviate": (2, 2, lambda k, theta: np.where((k > 0) & (theta > 0), k * theta, np.nan)),
    "beta-deviate": (2, 2, lambda a, b: np.where((a > 0) & (b > 0), a / (a + b), np.nan)),
    "histogram": (2, math.inf, _histogram),
}
