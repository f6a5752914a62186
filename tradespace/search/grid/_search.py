"""Exhaustive search: blocks of the grid go out as tasks, and their accumulators are merged."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from objectives._messages import option, phrase
from objectives._quantity import IntArray
from tradespace.search._cases import Finding, explain
from tradespace.search._options import Options
from tradespace.search._records import Case
from tradespace.search._reducers import LISTED_TIES, Accumulator, Shortfall
from tradespace.search._tasks import Workspace
from tradespace.search._workers import Workers
from tradespace.search.grid._checkpoint import Checkpoint, Pass, checkpoint_for
from tradespace.search.grid._envelope import Rivals
from tradespace.search.grid._scan import Reducer
from tradespace.study._batch import Batch, Block, block_shape, blocks
from tradespace.study._problem import Problem, Setting
from tradespace.values._rounding import TIE

MOST_DESIGNS = 10**12
_LARGE = 10**6  # designs, beyond which a front lists fewer of its ties
_FEWEST_BLOCKS, _MOST_PIECES = 32, 128
_LONGEST_BLOCK = 2e9  # nanoseconds, since an interruption loses the blocks under way
_LARGER_ON_A_CLUSTER = 16  # its scheduler spends milliseconds on each block


def grid_size(problem: Problem) -> int:
    """The number of designs, or the reason that they cannot all be covered."""
    optuna = option("method", "optuna")
    if problem.size is None:
        name = next(name for name in problem.axes if name not in problem.grid)
        raise problem.source.variables[name].error(
            phrase(
                "is continuous, so no grid covers it; give it a `step`, or run with {optuna}",
                optuna=optuna,
            )
        )
    if problem.size > MOST_DESIGNS:
        raise problem.source.entry("variables").error(
            phrase(
                "{size:.3g} designs are over the grid's limit of {limit:.0e}; "
                "take larger steps, or run with {optuna}",
                size=problem.size,
                limit=MOST_DESIGNS,
                optuna=optuna,
            )
        )
    return problem.size


@contextmanager
def open_grid(problem: Problem, options: Options, tolerance: float = TIE) -> Iterator["Grid"]:
    grid_size(problem)
    checkpoint = checkpoint_for(problem, options)
    with Workers(problem, options) as workers:
        yield Grid(problem, options, tolerance, workers, checkpoint)
    if options.storage is None:
        checkpoint.discard()
    else:
        checkpoint.save(now=True)


class GridSearch:
    exhaustive = True

    def search(self, problem: Problem, settings: list[Setting], options: Options) -> list[Case]:
        with open_grid(problem, options) as grid:
            return grid.cases(settings)


def show_grid(
    problem: Problem, reducers: Sequence[tuple[Setting, Reducer]], options: Options, task: str
) -> None:
    """Give each reducer every design, here and in the grid's own order."""
    size, done = grid_size(problem), 0
    problem.expect_whole_grid()
    whole = problem.whole_grid(memos=problem.memos())
    for block in blocks(whole.shape, block_shape(whole.shape, options.chunk // 4 or 1)):
        chunk = whole.cut(block)
        for setting, reducer in reducers:
            reducer.add(problem, chunk.varied(setting, problem.affected_by_sweep))
        done += chunk.size
        options.progress(task, done / size)


class Grid:
    """Keeps what it has computed from one search to the next, as far as that fits in memory."""

    def __init__(
        self,
        problem: Problem,
        options: Options,
        tolerance: float,
        workers: Workers,
        checkpoint: Checkpoint,
    ) -> None:
        self._problem, self._options, self._tolerance = problem, options, tolerance
        self._workers, self._checkpoint = workers, checkpoint
        self._scanner = workers.here.scanner

    def accumulators(
        self, settings: list[Setting], likely: Sequence[int] = ()
    ) -> list[Accumulator]:
        """The designs at the `likely` positions are tried first. They never change the answer."""
        few = self._problem.has_front and self._scanner.whole.size > _LARGE
        accumulators = [Accumulator(2 if few else LISTED_TIES, self._tolerance) for _ in settings]
        if likely and self._scanner.shortcuts:
            problem = self._problem
            designs = problem.grid_points(np.array(likely), self._scanner.whole.memos)
            for setting, accumulator in zip(settings, accumulators, strict=True):
                view, pilot = (
                    designs.varied(setting, problem.affected_by_sweep),
                    accumulator.fresh(),
                )
                pilot.add(problem, view)
                accumulator.tighten(pilot.archive.keys)
        is_primed = all(each.incumbent for each in accumulators)
        self._cover(settings, accumulators, "Searching", self._checkpoint, is_primed)
        return accumulators

    def cases(self, settings: list[Setting], likely: Sequence[int] = ()) -> list[Case]:
        problem, whole = self._problem, self._scanner.whole
        findings = [
            Finding(setting, accumulator, whole.size)
            for setting, accumulator in zip(
                settings, self.accumulators(settings, likely), strict=True
            )
        ]
        if unmet := [each for each in findings if each.accumulator.archive.entries is None]:
            shortfalls = [Shortfall(problem.goal) for _ in unmet]
            task = "Finding the nearest design"
            self._cover([each.setting for each in unmet], shortfalls, task, self._checkpoint)
            for each, shortfall in zip(unmet, shortfalls, strict=True):
                each.shortfall = shortfall
        swept = {name: np.array([setting[name] for setting in settings]) for name in problem.sweep}

        def lookup(cases: IntArray, positions: IntArray) -> Batch:
            batch = problem.grid_points(positions, whole.memos)
            batch.values |= {name: values[cases] for name, values in swept.items()}
            return batch

        return explain(problem, findings, lookup)

    def show(self, setting: Setting, rivals: Rivals) -> None:
        """Give it every design. Such a pass is not checkpointed."""
        self._cover(
            [setting], [rivals], "Looking between the values", Checkpoint(self._problem, None), True
        )

    def _cover(
        self,
        settings: list[Setting],
        reducers: Sequence[Any],
        task: str,
        checkpoint: Checkpoint,
        is_primed: bool = False,
    ) -> None:
        """Reducers that are primed with good designs gain nothing from small pieces."""
        scanner = self._scanner
        shape, piece = scanner.whole.shape, scanner.piece
        fewest = max(_FEWEST_BLOCKS, 4 * self._workers.count)
        most = min(piece * _MOST_PIECES, int(_LONGEST_BLOCK / max(scanner.cost_estimate, 1)))
        most *= _LARGER_ON_A_CLUSTER if self._options.scheduler else 1
        limit = max(piece, min(scanner.whole.size // fewest, most))
        if is_primed:
            share = math.ceil(scanner.whole.size / self._workers.count)
            piece = max(piece, min(share, most, self._options.chunk >> 2))
            limit = max(limit, piece)
        fresh = Pass(reducers, dict(zip(scanner.axes, block_shape(shape, limit), strict=True)))
        lengths = dict(zip(scanner.axes, shape, strict=True))
        fresh.split_cases(self._problem, lengths)
        progress = checkpoint.begin(settings, fresh)
        total = progress.total(lengths)
        if progress.done:
            self._options.notify(
                f"Going on from {checkpoint}: {progress.done / total:.0%} was done."
            )

        accumulators = [
            (s, j) for s, j in zip(settings, reducers, strict=True) if isinstance(j, Accumulator)
        ]
        prunes = bool(accumulators) and scanner.shortcuts and total - progress.done > 1
        if prunes and not is_primed and progress.regions(lengths) >= _FEWEST_BLOCKS // 4:
            scanner.probe(accumulators)

        waiting, whole = progress.to_do(lengths), True
        try:
            while progress.done < total:
                while self._workers.has_room(queued=2) and (next_up := next(waiting, None)):
                    for _, accumulator in accumulators if prunes else ():
                        accumulator.catch_up()
                    parts = [
                        (s, reducer.fresh()) for s, reducer in zip(settings, reducers, strict=True)
                    ][progress.cases(next_up[0], lengths)]
                    self._workers.submit(
                        next_up[0], reduce_block, next_up[1], parts, piece, alone=total == 1
                    )
                number, reduced = self._workers.collect()
                whole = False
                for reducer, part in zip(
                    reducers[progress.cases(number, lengths)], reduced, strict=True
                ):
                    reducer.merge(part)
                progress.mark(number)
                whole = True
                checkpoint.save()
                self._options.progress(task, progress.done / total)
        except KeyboardInterrupt:
            if whole:  # halfway through a merge, the last checkpoint is the better one
                checkpoint.save(now=True)
            raise
        if self._options.storage is not None and checkpoint is self._checkpoint:
            checkpoint.record_leaders(settings, progress)


def reduce_block(
    workspace: Workspace, block: Block, reducers: list[tuple[Setting, Any]], piece: int
) -> list[Any]:
    scanner = workspace.scanner
    (scanner.scan if isinstance(reducers[0][1], Accumulator) else scanner.show)(
        block, reducers, piece
    )
    for _, reducer in reducers:
        reducer.finish()
    return [reducer for _, reducer in reducers]
