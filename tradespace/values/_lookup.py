"""A value by its keys in a table. Text is matched, and numbers are interpolated linearly."""

import hashlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tradespace.values._dimensions import Dimension

_SAME_KEY = 1e-12  # of the greatest key, so that a change of unit puts no end outside the table


class _Level(NamedTuple):
    keys: NDArray[Any]  # sorted, and each once
    below: "NDArray[Any] | list[_Level]"  # for each key, its value or the next level


class LookupTable:
    """With several numeric keys it is multilinear, and NaN wherever a corner is missing.

    It takes the key with the fewest values first, so each of its curves may have its own points.

    >>> table = LookupTable([["a", "a", "b"], [1.0, 3.0, 1.0]], [10.0, 20.0, 7.0], Dimension())
    >>> table(np.array(["a", "a", "B", "b"]), np.array([2.0, 4.0, 1.0, 2.0]))
    array([15., nan,  7., nan])
    """

    def __init__(
        self, keys: Sequence[Sequence[Any]], values: Sequence[Any], dimension: Dimension
    ) -> None:
        self.keys = [_folded(np.array(each)) for each in keys]
        self.values, self.dimension = np.array(values), dimension
        self._order = sorted(
            range(len(keys)), key=lambda at: (not _is_text(self.keys[at]), len(set(keys[at])))
        )
        self._top = self._level(np.arange(len(values)), 0)

    def _level(self, rows: NDArray[Any], depth: int) -> _Level:
        column = self.keys[self._order[depth]]
        rows = rows[np.argsort(column[rows], kind="stable")]
        keys, starts = np.unique(column[rows], return_index=True)
        if depth + 1 == len(self._order):
            return _Level(keys, self.values[rows[starts]])
        return _Level(keys, [self._level(part, depth + 1) for part in np.split(rows, starts[1:])])

    def __call__(self, *keys: NDArray[Any]) -> NDArray[Any]:
        spread = np.broadcast_arrays(*map(_folded, keys))
        found = _value(self._top, [spread[at].ravel() for at in self._order])
        return found.reshape(spread[0].shape)

    @property
    def digest(self) -> str:
        rows = sorted(zip(*(each.tolist() for each in (*self.keys, self.values)), strict=True))
        return hashlib.sha256(repr(rows).encode()).hexdigest()[:12]


def _is_text(values: NDArray[Any]) -> bool:
    return values.dtype.kind == "U"


def _folded(values: NDArray[Any]) -> NDArray[Any]:
    if not _is_text(values):
        return values
    distinct, which = np.unique(values, return_inverse=True)
    folded = np.array([each.casefold() for each in distinct.tolist()], dtype=np.str_)
    return np.asarray(folded[which]).reshape(values.shape)


def _value(level: _Level, points: list[NDArray[Any]]) -> NDArray[Any]:
    keys, (given, *rest) = level.keys, points
    if _is_text(keys):
        at = np.minimum(np.searchsorted(keys, given), len(keys) - 1)
        return _below(level, at, keys[at] == given, rest)
    slack = _SAME_KEY * np.abs(keys).max()
    lower = np.maximum(np.searchsorted(keys, given + slack, side="right") - 1, 0)
    is_inside = (given >= keys[0] - slack) & (given <= keys[-1] + slack)
    is_between = is_inside & (given > keys[lower] + slack)
    upper = lower + is_between
    low, high = _below(level, lower, is_inside, rest), _below(level, upper, is_between, rest)
    with np.errstate(all="ignore"):
        share = (given - keys[lower]) / (keys[upper] - keys[lower])
        return np.where(is_between, low + share * (high - low), low)


def _below(
    level: _Level, at: NDArray[Any], wanted: NDArray[Any], rest: list[NDArray[Any]]
) -> NDArray[Any]:
    if not isinstance(level.below, list):
        return np.where(wanted, level.below[at], "" if _is_text(level.below) else np.nan)
    values = np.full(len(at), np.nan)
    for place in np.unique(at[wanted]).tolist():
        own = wanted & (at == place)
        values[own] = _value(level.below[place], [each[own] for each in rest])
    return values
