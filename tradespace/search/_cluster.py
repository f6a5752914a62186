"""Tasks on a running Dask scheduler."""

import logging
import time
from concurrent.futures import CancelledError, Future
from typing import Any

from tradespace._version import __version__
from tradespace.base._errors import StudyError, needs_extra
from tradespace.search._workers import Job, Task, run_task

with needs_extra("dask", "--scheduler"):
    import distributed

_PATIENCE = 10  # seconds, for the scheduler and then for a first worker


def _same(job: Job) -> Job:
    return job


class Cluster:
    def __init__(self, address: str, job: Job) -> None:
        self._address, self._counted_at, self._threads = address, 0.0, 1
        self._log = logging.getLogger("distributed")
        self._level = self._log.level
        self._log.setLevel(logging.CRITICAL + 1)  # it logs tracebacks of what is reported below
        try:
            self._client: Any = distributed.Client(address, timeout=_PATIENCE, set_as_default=False)
        except (OSError, ValueError):
            self._log.setLevel(self._level)
            raise self._error("no scheduler answers; start one with `dask scheduler`") from None
        try:
            self._client.wait_for_workers(1, timeout=_PATIENCE)
        except TimeoutError:
            self.close()
            raise self._error(f"has no workers; start one with `dask worker {address}`") from None
        # Sent once as a task, which unlike scattered data outlives the worker that holds it.
        self._job = self._client.submit(_same, job, key=f"study-{job.key}")
        self._executor = self._client.get_executor(pure=False)

    @property
    def threads(self) -> int:
        if time.monotonic() - self._counted_at > 5:
            try:
                self._threads = max(1, sum(self._client.nthreads().values()))
            except (OSError, AttributeError):
                raise self._lost() from None
            self._counted_at = time.monotonic()
        return self._threads

    def submit(self, task: Task, *arguments: Any) -> "Future[Any]":
        if self._client.status != "running":
            raise self._lost()
        return self._executor.submit(run_task, __version__, self._job, task, *arguments)

    def result(self, future: "Future[Any]") -> Any:
        try:
            return future.result()
        except distributed.KilledWorker:
            raise self._error("its workers keep dying on one task; see their logs") from None
        except (CancelledError, OSError):
            raise self._lost() from None
        except (ImportError, RuntimeError) as error:
            raise self._error(
                f"could not run a task ({str(error)[:120]}); install tradespace {__version__} "
                "for the scheduler and every worker"
            ) from None

    def close(self) -> None:
        self._client.close(timeout=_PATIENCE)
        self._log.setLevel(self._level)

    def _lost(self) -> StudyError:
        return self._error("the connection was lost; restart it, and run the same command again")

    def _error(self, problem: str) -> StudyError:
        return StudyError(f"--scheduler {self._address}: {problem}")
