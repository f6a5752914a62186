"""Runs tasks here, in local processes or on a Dask cluster, behind one small interface."""

import multiprocessing
import os
import signal
import sys
import threading
import time
import warnings
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from concurrent.futures.process import ProcessPoolExecutor
from contextlib import suppress
from importlib.machinery import ModuleSpec
from multiprocessing.context import SpawnContext, SpawnProcess
from pathlib import Path
from typing import Any, Self

from objectives._messages import option, option_key, phrase
from tradespace._version import __version__
from tradespace.base._errors import StudyError
from tradespace.search._options import Options
from tradespace.search._tasks import Task, Workspace, current, run_task
from tradespace.study._problem import Problem

_MOST_DEATHS = 3


class Workers:
    """`submit` while it `has_room`; `collect` gives back finished tasks, in any order."""

    def __init__(self, problem: Problem, options: Options) -> None:
        if getattr(current, "is_loading", False) and (options.workers > 1 or options.scheduler):
            raise StudyError(
                "each worker runs this search again as it imports the model; in your script, put "
                'the search under `if __name__ == "__main__":`'
            )
        self.here = Workspace(problem, options.chunk, options.shortcuts)
        self._count, self._deaths = options.workers, 0
        self._pending: dict[Future[Any], tuple[Any, Task, tuple[Any, ...]]] = {}
        self._pool: Executor | None = None
        self._cluster = None
        if options.scheduler:
            from tradespace.search._cluster import Cluster

            self._cluster = Cluster(options.scheduler, self.here.job, options.notify)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stop_pool()
        if self._cluster:
            self._cluster.close()

    def start(self) -> None:
        """Start any processes now, and not with the first task."""
        if self._count > 1:
            with suppress(BrokenExecutor):  # the first task meets that too, and starts them again
                self._started().submit(int).result()

    @property
    def count(self) -> int:
        return self._cluster.threads if self._cluster else self._count

    def has_room(self, queued: int = 1) -> bool:
        """Whether fewer than `queued` tasks for each worker are under way."""
        if self._cluster:  # an adaptive one grows only while a task is waiting
            return len(self._pending) <= queued * self.count
        return len(self._pending) < (queued * self.count if self.count > 1 else 1)

    def submit(self, tag: Any, task: Task, *arguments: Any, alone: bool = False) -> None:
        """A task that is `alone` is not worth starting processes for."""
        future: Future[Any] = Future()
        if self._cluster:
            future = self._cluster.submit(task, *arguments)
        elif self._count == 1 or alone:
            future.set_result(task(self.here, *arguments))
        else:
            try:
                pool = self._started()
                future = pool.submit(run_task, __version__, self.here.job, task, *arguments)
            except BrokenExecutor as error:
                future.set_exception(error)
        self._pending[future] = tag, task, arguments

    def collect(self) -> tuple[Any, Any]:
        """The tag and result of one task. The work of a process that died is done again."""
        while True:
            done = wait(self._pending, 0.5 if self._cluster else None, FIRST_COMPLETED).done
            if self._cluster and not done:
                self._cluster.check()
                continue
            future = done.pop()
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
            problem = "{key}: the worker processes keep dying; run with {one} to see why"
            raise StudyError(phrase(problem, key=option_key("workers"), one=option("workers", 1)))
        self._stop_pool()
        lost, self._pending = self._pending, {}
        for tag, task, arguments in lost.values():
            self.submit(tag, task, *arguments)

    def _started(self) -> Executor:
        if self._pool is None:
            if multiprocessing.current_process().daemon:
                problem = (
                    "{key}: this process is itself a worker of a pool, and may start no others; "
                    "leave it out"
                )
                raise StudyError(phrase(problem, key=option_key("workers")))
            # A fork starts with all imports made and kernels loaded. A later fork would also
            # share the locks that have been taken since.
            forks = not self._deaths and _can_fork()
            current.key, current.workspace = self.here.job.key, self.here
            context = multiprocessing.get_context("fork") if forks else _FreshContext()
            self._pool = ProcessPoolExecutor(self._count, context, _start_worker)
        return self._pool

    def _stop_pool(self) -> None:
        if self._pool:
            if self._pending:  # do not wait for work that nobody will collect
                for process in list((vars(self._pool)["_processes"] or {}).values()):
                    process.kill()
            self._pool.shutdown(cancel_futures=True)
            self._pool = None
            vars(current).clear()


def _can_fork() -> bool:
    """A fork has none of its parent's threads, so OpenMP and the like wait for theirs for ever."""
    if sys.platform != "linux" or threading.active_count() > 1:
        return False
    with suppress(OSError), warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        # Libraries that are safe, such as OpenBLAS, end their threads at a fork.
        if (child := os.fork()) == 0:
            os._exit(0)
        os.waitpid(child, 0)
        for _ in range(10):  # a thread that has ended stays listed for a moment
            with suppress(OSError):
                if not _has_native_threads():
                    return True
            time.sleep(0.01)
    return False


def _has_native_threads() -> bool:
    names = [(each / "comm").read_bytes() for each in Path("/proc/self/task").iterdir()]
    harmless = names.count(b"jemalloc_bg_thd\n")  # Arrow's allocator, which pandas loads
    return len(names) - harmless > len(sys._current_frames())  # noqa: SLF001


class _FreshProcess(SpawnProcess):
    """Does not run the user's script again. No task needs it, and it may have no guard."""

    _starting = threading.Lock()

    def start(self) -> None:
        main = sys.modules["__main__"]
        with self._starting:
            # multiprocessing imports the main module by this name, and skips "__main__".
            spec, main.__spec__ = getattr(main, "__spec__", None), ModuleSpec("__main__", None)
            try:
                super().start()
            finally:
                main.__spec__ = spec


class _FreshContext(SpawnContext):
    Process = _FreshProcess


def _start_worker() -> None:
    def follow_parent() -> None:
        parent = multiprocessing.parent_process()
        if parent:
            parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    sys.stdout = sys.stderr
    threading.Thread(target=follow_parent, daemon=True).start()
