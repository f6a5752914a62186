"""Bounded caches of what has been solved, keyed by a design's row.

A search, its front, its effects and its diagnostics ask for the same designs, in different batches.
"""

import hashlib
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from objectives._quantity import FloatArray

_BYTES_OF_AN_ENTRY = 350  # its key and its place in a dict, without its numbers


class Cache:
    """A mapping that holds about `most_bytes`, in two generations.

    When the newer generation has half of that, the older one is forgotten.
    """

    def __init__(self, most_bytes: int) -> None:
        self._most_bytes = most_bytes
        self.clear()
        _CACHES.append(self)

    def __len__(self) -> int:
        return len(self._newer.keys() | self._older.keys())

    def clear(self) -> None:
        self._newer: dict[bytes, Any] = {}
        self._older: dict[bytes, Any] = {}
        self._bytes = 0

    def get(self, keys: list[bytes]) -> list[Any]:
        """The value of each key, or None."""
        return list(map(self._newer.get, keys, map(self._older.get, keys)))

    def put(self, keys: list[bytes], values: Iterable[Any], bytes_of_each: int) -> None:
        """Keep the values, or as many of the first ones as fit in a generation."""
        each, room = _BYTES_OF_AN_ENTRY + bytes_of_each, self._most_bytes // 2
        keys = keys[: room // each]
        if self._bytes + len(keys) * each > room:
            self._older, self._newer, self._bytes = self._newer, {}, 0
        self._newer.update(zip(keys, values, strict=False))
        self._bytes += len(keys) * each

    def answers(
        self,
        rows: FloatArray,
        compute: Callable[[FloatArray], FloatArray],
        width: int,
        context: bytes = b"",
    ) -> FloatArray:
        """`compute(rows)`, which gives `width` numbers for each row. It sees only new rows, once.

        `context` stands for whatever else the answers depend on.
        """
        keys = keys_of(rows)
        if context:
            digest = hashlib.sha256(context).digest()
            keys = [key + digest for key in keys]
        kept = self.get(keys)
        new = {key: place for place, key in enumerate(keys) if kept[place] is None}
        if new:
            computed = compute(rows[list(new.values())]).reshape(-1, width)
            values = keys_of(computed)
            self.put(list(new), values, 8 * width)
            if len(new) == len(keys):
                return computed
            kept = list(map(dict(zip(new, values, strict=True)).get, keys, kept))
        return np.frombuffer(bytearray().join(kept)).reshape(-1, width)


_CACHES: list[Cache] = []


def forget() -> None:
    """Empty every cache."""
    for cache in _CACHES:
        cache.clear()


def keys_of(rows: FloatArray) -> list[bytes]:
    """The bytes of each row."""
    keys: list[bytes] = np.ascontiguousarray(rows).view(f"V{8 * rows.shape[1]}").ravel().tolist()
    return keys
