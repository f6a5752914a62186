"""A grid search's progress on disk, so that the same command goes on after any interruption."""

import hashlib
import json
import math
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from tradespace._version import __version__
from tradespace.base._errors import StudyError
from tradespace.base._files import write_files
from tradespace.search._options import Options
from tradespace.search._reducers import Accumulator, Shortfall
from tradespace.study._batch import Block
from tradespace.study._identity import identity, refuse_other_study
from tradespace.study._problem import Problem
from tradespace.study._registry import MODEL_MODULES
from tradespace.study._schema import FORMAT, check_format

NAME = "checkpoint.json"
START = b'{"checkpoint":'


@dataclass
class Pass:
    """One trip through the grid, in blocks of `sides` along the variables."""

    reducers: Sequence[Accumulator | Shortfall]
    sides: dict[str, int]
    done_below: int = 0
    done_beyond: set[int] = field(default_factory=set)

    @property
    def done(self) -> int:
        return self.done_below + len(self.done_beyond)

    def total(self, lengths: dict[str, int]) -> int:
        return math.prod(self._counts(lengths))

    def to_do(self, lengths: dict[str, int]) -> Iterator[tuple[int, Block]]:
        """Blocks by number, with their slices in the order of `lengths`."""
        counts = self._counts(lengths)
        for number in range(self.done_below, math.prod(counts)):
            if number >= self.done_below and number not in self.done_beyond:
                corner = zip(self.sides.items(), np.unravel_index(number, counts), strict=True)
                slices = {n: slice(int(at) * side, int(at + 1) * side) for (n, side), at in corner}
                yield number, tuple(slices[name] for name in lengths)

    def _counts(self, lengths: dict[str, int]) -> list[int]:
        return [math.ceil(lengths[name] / side) for name, side in self.sides.items()]

    def mark(self, block: int) -> None:
        self.done_beyond.add(block)
        while self.done_below in self.done_beyond:
            self.done_beyond.remove(self.done_below)
            self.done_below += 1

    def state(self) -> dict[str, Any]:
        return {
            "sides": list(self.sides.items()),
            "done_below": self.done_below,
            "done_beyond": sorted(self.done_beyond),
            "judges": [reducer.state() for reducer in self.reducers],
        }


def grid_identity(problem: Problem) -> dict[str, str]:
    """A checkpoint holds positions and ranks, so the order of things matters too."""
    return identity(problem) | {
        **{name: f"swept over {axis}" for name, axis in problem.sweep.items()},
        "the order of the variables": ", ".join(problem.axes),
        "goal.break_ties": ", ".join(map(str, problem.goal.tie_breaks)),
    }


def digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:20]


class Checkpoint:
    """With no path it keeps nothing. One that is `incidental` never stops a search."""

    def __init__(self, problem: Problem, path: Path | None, incidental: bool = False) -> None:
        self._path, self._incidental = path, incidental
        self._study = grid_identity(problem) if path else {}
        self._stored: dict[str, Any] = {}
        self._live: dict[str, Pass] = {}
        self._due = time.monotonic() + 1
        if path is not None and path.exists():
            with suppress(*[StudyError] * incidental):
                self._stored = self._read(path)

    def __str__(self) -> str:
        return str(self._path)

    def _read(self, path: Path) -> dict[str, Any]:
        try:
            content = path.read_bytes()
            if not content:
                return {}
            if not content.startswith(START):
                raise StudyError(
                    f"{path}: is no grid checkpoint, and is left as it is; name another"
                )
            document = json.loads(content)
            check_format(document["format"], str(path))
            if digest(document["passes"]) != document["checkpoint"]:
                raise KeyError
            refuse_other_study(str(path), document["study"], self._study)
        except StudyError:
            raise
        except (OSError, ValueError, KeyError):
            raise StudyError(
                f"{path}: the checkpoint is damaged; delete it to start anew"
            ) from None
        return document["passes"]

    def begin(self, what: Any, fresh: Pass) -> Pass:
        """`fresh`, brought up to where the pass that is described by `what` had got."""
        if self._path is None:
            return fresh
        key = digest(what)
        self._live[key] = fresh
        if state := self._stored.pop(key, None):
            fresh.sides = dict(state["sides"])
            fresh.done_below, fresh.done_beyond = state["done_below"], set(state["done_beyond"])
            for reducer, stored in zip(fresh.reducers, state["judges"], strict=True):
                reducer.restore(stored)
        return fresh

    def save(self, *, now: bool = False) -> None:
        """About once a second, and never for more than a twentieth of the time."""
        started = time.monotonic()
        if self._path is None or not (now or started >= self._due):
            return
        passes = self._stored | {key: each.state() for key, each in self._live.items()}
        document = {"checkpoint": digest(passes), "format": FORMAT, "study": self._study}
        with suppress(*[StudyError] * self._incidental):
            write_files({self._path: json.dumps(document | {"passes": passes}).encode()})
        self._due = time.monotonic() + max(1, 20 * (time.monotonic() - started))

    def discard(self) -> None:
        if self._path is not None:
            with suppress(OSError):
                for path in (self._path, *self._path.parent.glob(f".{self._path.name}.*.part")):
                    path.unlink(missing_ok=True)


def checkpoint_for(problem: Problem, options: Options) -> Checkpoint:
    """At --storage; else in the --out folder; else, for a command, in the user's cache."""
    if options.storage is not None:
        if "://" in options.storage:
            raise StudyError("--storage: a grid's checkpoint is a file; give a path, not a URL")
        return Checkpoint(problem, Path(options.storage))
    if options.folder is not None:
        return Checkpoint(problem, options.folder / NAME)
    # Code may import more than the study can see change, so it never goes on unasked.
    if options.uses_cache and all(model.use in MODEL_MODULES for model in problem.source.models):
        from platformdirs import user_cache_path

        name = f"checkpoint-{digest([__version__, grid_identity(problem)])}.json"
        return Checkpoint(problem, user_cache_path("tradespace") / name, incidental=True)
    return Checkpoint(problem, None)
