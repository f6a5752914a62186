"""A value by its keys in a table. Text is matched, and numbers are interpolated linearly."""

import hashlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tradespace.values._dimensions import Dimension

_SAME_KEY = 1e-12  # relative, so that a change of unit puts no end outside the table


class _Level(NamedTuple):
    keys: NDArray[Any]  # sorted, and each once
    below: "NDArray[Any] | list[_Level]"  # for each key, its value or the next level


class LookupTable:
    """With several numeric keys it is multilinear. It is NaN outside the table.

    The rows are read as curves along the last key, each of which may have its own points. Where
    those curves do not reach, the curves along each other key are tried.

    >>> table = LookupTable([["a", "a", "b"], [1.0, 3.0, 1.0]], [10.0, 20.0, 7.0], Dimension())
    >>> table(np.array(["a", "a", "B", "b"]), np.array([2.0, 4.0, 1.0, 2.0]))
    array([15., nan,  7., nan])
    """

    def __init__(
        self, keys: Sequence[Sequence[Any]], values: Sequence[Any], dimension: Dimension
    ) -> None:
        self.keys = [_folded(np.array(each)) for each in keys]
        self.values, self.dimension = np.array(values), dimension
        texts = [at for at, each in enumerate(self.keys) if _is_text(each)]
        numbers = [at for at in range(len(keys)) if at not in texts]
        orders = [texts + [at for at in numbers if at != last] + [last] for last in numbers[::-1]]
        self._orders, self._tops = orders or [texts], dict[int, _Level]()

    def _level(self, rows: NDArray[Any], order: list[int]) -> _Level:
        column, rest = self.keys[order[0]], order[1:]
        rows = rows[np.argsort(column[rows], kind="stable")]
        keys, starts = np.unique(column[rows], return_index=True)
        if not rest:
            return _Level(keys, self.values[rows[starts]])
        return _Level(keys, [self._level(part, rest) for part in np.split(rows, starts[1:])])

    def __call__(self, *keys: NDArray[Any]) -> NDArray[Any]:
        spread = np.broadcast_arrays(*map(_folded, keys))
        points = [each.ravel() for each in spread]
        found = self._along(0, points)
        for other in range(1, len(self._orders)):
            if (missing := np.isnan(found)).any():
                found[missing] = self._along(other, [each[missing] for each in points])
        return found.reshape(spread[0].shape)

    def _along(self, which: int, points: list[NDArray[Any]]) -> NDArray[Any]:
        order = self._orders[which]
        if which not in self._tops:
            self._tops[which] = self._level(np.arange(len(self.values)), order)
        return _value(self._tops[which], [points[at] for at in order])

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
    least, most = (keys + side * _SAME_KEY * np.abs(keys) for side in (-1, 1))
    lower = np.maximum(np.searchsorted(least, given, side="right") - 1, 0)
    is_inside = (given >= least[0]) & (given <= most[-1])
    is_between = is_inside & (given > most[lower])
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
