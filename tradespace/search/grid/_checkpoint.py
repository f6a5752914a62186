"""A grid search's progress on disk, so that the same command goes on after any interruption."""

import hashlib
import json
import math
import os
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from tradespace.base._errors import StudyError
from tradespace.base._files import write_files
from tradespace.search._options import Options, option_error
from tradespace.search._reducers import Accumulator, Shortfall
from tradespace.study._axes import spread
from tradespace.study._batch import Batch, Block
from tradespace.study._identity import (
    disagreement,
    identity,
    provenance,
    refuse_other_inputs,
    refuse_other_study,
    stale_store,
)
from tradespace.study._problem import Design, Problem, Setting
from tradespace.study._registry import MODEL_MODULES
from tradespace.study._schema import FORMAT, check_format
from tradespace.study._steps import CHEAP

NAME = "checkpoint.json"
_MOST_CHECKED = 20  # cases, whose leaders are evaluated again
START = b'{"checkpoint":'
_CASES = "the cases"  # among the sides of a block; no variable can have this name
_MOST_SPLIT_BLOCKS = 128


@dataclass
class Pass:
    """One trip through the grid, in blocks of `sides` along the variables, and maybe the cases."""

    reducers: Sequence[Accumulator | Shortfall]
    sides: dict[str, int]
    done_below: int = 0
    done_beyond: set[int] = field(default_factory=set)
    leaders: list[tuple[int, int, Design]] = field(default_factory=list)  # by case and position

    @property
    def done(self) -> int:
        return self.done_below + len(self.done_beyond)

    def total(self, lengths: dict[str, int]) -> int:
        return math.prod(self._counts(lengths))

    def regions(self, lengths: dict[str, int]) -> int:
        """The number of blocks that one case is in."""
        return math.prod(self._counts(lengths)[_CASES in self.sides :])

    def cases(self, block: int, lengths: dict[str, int]) -> slice:
        """Those that this block covers."""
        side = self.sides.get(_CASES, len(self.reducers))
        first = block // self.regions(lengths) * side
        return slice(first, first + side)

    def split_cases(self, problem: Problem, lengths: dict[str, int]) -> None:
        """Take a small grid's cases a few at a time, so that an interruption keeps the finished.

        That is not done if the cases are cheap, or if it would repeat much work that they share.
        """
        groups = min(len(self.reducers), _MOST_SPLIT_BLOCKS // self.total(lengths))
        swept = [s for s in problem.steps if not problem.affected_by_sweep.isdisjoint(s.outputs)]
        if groups < 2 or all(step.cost_estimate <= CHEAP for step in swept):
            return
        kept = problem.memos()
        repeated = [step for step in problem.steps if step not in swept and step not in kept]
        if 10 * problem.work(repeated) <= problem.work(swept):
            self.sides = {_CASES: math.ceil(len(self.reducers) / groups)} | self.sides

    def to_do(self, lengths: dict[str, int]) -> Iterator[tuple[int, Block]]:
        """Blocks by number, with their slices in the order of `lengths`."""
        counts = self._counts(lengths)
        for number in range(self.done_below, math.prod(counts)):
            if number >= self.done_below and number not in self.done_beyond:
                corner = zip(self.sides.items(), np.unravel_index(number, counts), strict=True)
                slices = {n: slice(int(at) * side, int(at + 1) * side) for (n, side), at in corner}
                yield number, tuple(slices[name] for name in lengths)

    def _counts(self, lengths: dict[str, int]) -> list[int]:
        lengths = lengths | {_CASES: len(self.reducers)}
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
            "leaders": self.leaders,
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
        self._problem, self._study = problem, grid_identity(problem) if path else {}
        self._provenance = provenance(problem) if path else {}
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
            refuse_other_inputs(str(path), document, self._problem)
        except StudyError:
            raise
        except (OSError, ValueError, KeyError):
            raise StudyError(
                f"{path}: the checkpoint is damaged; delete it to start anew"
            ) from None
        return document["passes"]

    def begin(self, settings: list[Setting], fresh: Pass) -> Pass:
        """`fresh`, brought up to where the stored pass over these settings had got."""
        if self._path is None:
            return fresh
        key = digest([isinstance(fresh.reducers[0], Accumulator), settings])
        self._live[key] = fresh
        if state := self._stored.pop(key, None):
            if difference := self._disagreement(settings, fresh, state):
                if self._incidental:
                    return fresh
                raise stale_store(str(self._path), difference)
            fresh.sides = dict(state["sides"])
            fresh.done_below, fresh.done_beyond = state["done_below"], set(state["done_beyond"])
            for reducer, stored in zip(fresh.reducers, state["judges"], strict=True):
                reducer.restore(stored)
        return fresh

    def _disagreement(
        self, settings: list[Setting], fresh: Pass, state: dict[str, Any]
    ) -> str | None:
        """Evaluates the stored leaders again."""
        for at, position, values in state.get("leaders", ()):
            if difference := disagreement(values, self._tested(settings[at], position)):
                return difference
        checked = spread(len(settings), _MOST_CHECKED).tolist()
        if _CASES in dict(state["sides"]):
            # On a small grid, checking every leader would repeat much of the work.
            begun = [at for at, each in enumerate(state["judges"]) if each.get("evaluated", 1)]
            most = min(max(2, len(begun) * (self._problem.size or 0) // 10), _MOST_CHECKED)
            checked = [begun[at] for at in spread(len(begun), most)]
        for at in checked:
            stored, again = fresh.reducers[at].fresh(), fresh.reducers[at].fresh()
            stored.restore(state["judges"][at])
            if (entries := stored.archive.entries) is None:
                continue
            again.add(self._problem, self._design(settings[at], int(entries.positions[0])))
            keys = again.archive.keys
            if keys is None or not np.allclose(keys[0], entries.keys[0], rtol=1e-6, atol=0):
                return "another objective, or another verdict, when it is evaluated again"
        return None

    def record_leaders(self, settings: list[Setting], finished: Pass) -> None:
        """Keep what the goal saw of the best designs, as a margin may change unseen otherwise."""
        finished.leaders = [
            (at, position, self._tested(settings[at], position))
            for at in spread(len(settings), _MOST_CHECKED).tolist()
            if (entries := finished.reducers[at].archive.entries)
            for position in entries.positions[:1].tolist()
        ]

    def _design(self, setting: Setting, position: int) -> Batch:
        batch = self._problem.grid_points(np.array([position]), {})
        batch.values |= {name: np.asarray(value) for name, value in setting.items()}
        return batch

    def _tested(self, setting: Setting, position: int) -> Design:
        batch = self._design(setting, position)
        return {name: batch[name].item() for name in self._problem.goal.names}

    def save(self, *, now: bool = False) -> None:
        """About once a second, and never for more than a twentieth of the time."""
        started = time.monotonic()
        if self._path is None or not (now or started >= self._due):
            return
        passes = self._stored | {key: each.state() for key, each in self._live.items()}
        document = {"checkpoint": digest(passes), "format": FORMAT, "study": self._study}
        with suppress(*[StudyError] * self._incidental):
            write_files(
                {self._path: json.dumps(document | {"passes": passes} | self._provenance).encode()}
            )
        self._due = time.monotonic() + max(1, 20 * (time.monotonic() - started))

    def discard(self) -> None:
        if self._path is not None:
            with suppress(OSError):
                for path in (self._path, *self._path.parent.glob(f".{self._path.name}.*.part")):
                    path.unlink(missing_ok=True)


def checkpoint_for(problem: Problem, options: Options) -> Checkpoint:
    """At --storage; else in the --out folder; else, for a command, in the user's cache."""
    if options.storage is not None:
        if not isinstance(options.storage, str | os.PathLike) or "://" in str(options.storage):
            raise option_error(
                "storage", "a grid's checkpoint is a file; give a path, not a URL or an object"
            )
        return Checkpoint(problem, Path(options.storage))
    if options.folder is not None:
        return Checkpoint(problem, options.folder / NAME)
    # Code may import more than the study can see change, so it never goes on unasked.
    if options.uses_cache and all(model.use in MODEL_MODULES for model in problem.source.models):
        from platformdirs import user_cache_path

        name = f"checkpoint-{digest([provenance(problem), grid_identity(problem)])}.json"
        return Checkpoint(problem, user_cache_path("tradespace") / name, incidental=True)
    return Checkpoint(problem, None)
