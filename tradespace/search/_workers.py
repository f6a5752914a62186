"""Runs tasks here, in local processes or on a Dask cluster, behind one small interface."""

import multiprocessing
import os
import signal
import sys
import threading
import uuid
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from concurrent.futures.process import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

from tradespace._version import __version__
from tradespace.base._errors import StudyError
from tradespace.search._options import Options
from tradespace.search.grid._scan import Scanner
from tradespace.study._problem import Problem
from tradespace.study._resolve import resolve
from tradespace.study._source import Source

_MOST_DEATHS = 3


@dataclass
class Workspace:
    """What a worker keeps from one task to the next."""

    problem: Problem
    chunk: int
    shortcuts: bool

    @cached_property
    def scanner(self) -> Scanner:
        return Scanner(self.problem, self.chunk, self.shortcuts)


class Job(NamedTuple):
    """All that a worker needs. The source carries the study's files, so no disk is shared."""

    key: str
    source: Source
    chunk: int
    shortcuts: bool


Task = Callable[..., Any]  # takes a Workspace first
_current = threading.local()  # each thread's latest job; a forked worker inherits its parent's


def run_task(version: str, job: Job, task: Task, *arguments: Any) -> Any:
    if version != __version__:
        raise StudyError(f"a worker has tradespace {__version__}; install {version} there too")
    if getattr(_current, "key", None) != job.key:
        _current.workspace = Workspace(resolve(job.source), job.chunk, job.shortcuts)
        _current.key = job.key
    return task(_current.workspace, *arguments)


class Workers:
    """`submit` while it `has_room`; `collect` gives back finished tasks, in any order."""

    def __init__(self, problem: Problem, options: Options) -> None:
        self.here = Workspace(problem, options.chunk, options.shortcuts)
        self._job = Job(uuid.uuid4().hex, problem.source, options.chunk, options.shortcuts)
        self._count, self._deaths = options.workers, 0
        self._pending: dict[Future[Any], tuple[Any, Task, tuple[Any, ...]]] = {}
        self._pool: Executor | None = None
        self._cluster = None
        if options.scheduler:
            from tradespace.search._cluster import Cluster

            self._cluster = Cluster(options.scheduler, self._job)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stop_pool()
        if self._cluster:
            self._cluster.close()

    def start(self) -> None:
        """Start any processes now, and not with the first task."""
        if self._count > 1:
            self._started().submit(int).result()

    @property
    def count(self) -> int:
        return self._cluster.threads if self._cluster else self._count

    def has_room(self, queued: int = 1) -> bool:
        """Whether fewer than `queued` tasks for each worker are under way."""
        return len(self._pending) < (queued * self.count if self._cluster or self.count > 1 else 1)

    def submit(self, tag: Any, task: Task, *arguments: Any, alone: bool = False) -> None:
        """A task that is `alone` is not worth starting processes for."""
        future: Future[Any] = Future()
        if self._cluster:
            future = self._cluster.submit(task, *arguments)
        elif self._count == 1 or alone:
            future.set_result(task(self.here, *arguments))
        else:
            try:
                future = self._started().submit(run_task, __version__, self._job, task, *arguments)
            except BrokenExecutor as error:
                future.set_exception(error)
        self._pending[future] = tag, task, arguments

    def collect(self) -> tuple[Any, Any]:
        """The tag and result of one task. The work of a process that died is done again."""
        while True:
            future = next(iter(wait(self._pending, return_when=FIRST_COMPLETED).done))
            try:
                result = self._cluster.result(future) if self._cluster else future.result()
            except BrokenExecutor:
                self._restart()
            else:
                self._deaths = 0
                return self._pending.pop(future)[0], result

    def _restart(self) -> None:
        self._deaths += 1
        if self._deaths >= _MOST_DEATHS:
            raise StudyError(
                "--workers: the worker processes keep dying; run with --workers 1 to see why"
            )
        self._stop_pool()
        lost, self._pending = self._pending, {}
        for tag, task, arguments in lost.values():
            self.submit(tag, task, *arguments)

    def _started(self) -> Executor:
        if self._pool is None:
            # A fork starts with all imports made and kernels loaded, but only one thread is safe.
            # A later fork would also share the locks that have been taken since.
            forks = sys.platform == "linux" and threading.active_count() == 1 and not self._deaths
            _current.key, _current.workspace = self._job.key, self.here
            context = multiprocessing.get_context("fork" if forks else "spawn")
            self._pool = ProcessPoolExecutor(self._count, context, _start_worker)
        return self._pool

    def _stop_pool(self) -> None:
        if self._pool:
            if self._pending:  # do not wait for work that nobody will collect
                for process in list((vars(self._pool)["_processes"] or {}).values()):
                    process.kill()
            self._pool.shutdown(cancel_futures=True)
            self._pool = None
            vars(_current).clear()


def _start_worker() -> None:
    def follow_parent() -> None:
        parent = multiprocessing.parent_process()
        if parent:
            parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    sys.stdout = sys.stderr
    threading.Thread(target=follow_parent, daemon=True).start()
