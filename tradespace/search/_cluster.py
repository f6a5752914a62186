"""Tasks on a running Dask scheduler."""

import json
import logging
import os
import re
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from objectives._messages import Typed, option_key, phrase
from tradespace._version import __version__
from tradespace.base._errors import StudyError, needs_extra
from tradespace.search._tasks import Job, Task, Workspace, run_task

with needs_extra("dask", option_key("scheduler")):
    import dask.config
    import dask.utils
    import distributed

# In seconds:
_PATIENCE = 10  # to connect
_ANSWER_PATIENCE = 120  # for a scheduler that is connected, but silent
_WORKER_PATIENCE, _ADAPTIVE_PATIENCE = 60, 3600  # with no workers
_RECOUNT = 2

_WORKER_TIMEOUT = "distributed.scheduler.no-workers-timeout"
_TLS_SETTINGS = "DASK_DISTRIBUTED__COMM__TLS__CA_FILE, ...__CLIENT__CERT and ...__CLIENT__KEY"


def _same(job: Job) -> Job:
    return job


class TaskError(Exception):
    """A fault of the task itself, as opposed to the connection or a worker's installation."""


def _guarded(workspace: Workspace, task: Task, *arguments: Any) -> Any:
    try:
        return task(workspace, *arguments)
    except (StudyError, MemoryError, ImportError):
        raise
    except Exception as error:
        raise TaskError(f"{type(error).__name__} on a worker: {error}") from error


class Cluster:
    """By an address, a scheduler file, or the user's own client or cluster, which stays open."""

    def __init__(self, scheduler: Any, job: Job, notify: Callable[[str], None]) -> None:
        self._notify, self._label = notify, option_key("scheduler")
        self._threads, self._counted_at = 0, -float("inf")
        self._empty_since: float | None = None
        self._had_workers = False
        with ExitStack() as stack:
            log = logging.getLogger("distributed")
            stack.callback(log.setLevel, log.level)
            log.setLevel(logging.CRITICAL + 1)  # it logs tracebacks of what is reported below
            self._client: Any = scheduler
            if getattr(scheduler, "asynchronous", False) is True:
                raise self._error("is asynchronous; give an ordinary Client, or its address")
            if not isinstance(scheduler, distributed.Client):
                self._client = self._connect(scheduler)
                stack.callback(self._client.close, timeout=_PATIENCE)
            elif scheduler.status != "running":
                raise self._error("the Client is closed; make a new one")
            with self._connected():
                # Sent once as a task, which unlike scattered data outlives the worker that holds
                # it. It is also what makes an adaptive cluster start its first worker.
                self._job = self._client.submit(_same, job, key=f"study-{job.key}")
                stack.callback(self._cancel)
                self._executor = self._client.get_executor(pure=False)
            self._cleanup = stack.pop_all()

    def _connect(self, scheduler: Any) -> Any:
        if isinstance(scheduler, str | os.PathLike):
            scheduler = address = self._address(os.fspath(scheduler))
        elif isinstance(scheduler, distributed.deploy.cluster.Cluster):
            address = scheduler.scheduler_address
        else:
            raise self._error(
                f"is a {type(scheduler).__name__}; give an address, a scheduler file, or Dask's "
                "Client or cluster"
            )
        try:
            # Versions of Python and NumPy may differ. Each task checks the one that matters.
            mismatch = distributed.versions.VersionMismatchWarning
            with warnings.catch_warnings(action="ignore", category=mismatch):
                return distributed.Client(scheduler, timeout=_PATIENCE, set_as_default=False)
        except Exception as error:
            raise self._error(_why_not_connected(error, address)) from None

    def _address(self, text: str) -> str:
        is_file = os.path.isfile(text)  # noqa: PTH113
        if "@" in text and not is_file:
            raise self._error("Dask takes no user name or password; give HOST:PORT")
        self._label = Typed(f"--scheduler {text}", f"scheduler {text}")
        if not is_file and ("://" in text or not re.search(r"[/\\]|\.json$", text)):
            return text
        fix = "give the file that `dask scheduler --scheduler-file` writes, or HOST:PORT"
        try:  # Dask itself would wait for ever for a missing file
            return str(json.loads(Path(text).read_bytes())["address"])
        except OSError as error:
            raise self._error(f"{error.strerror}; {fix}") from None
        except (ValueError, LookupError, TypeError):
            raise self._error(f"holds no scheduler's address; {fix}") from None

    @property
    def threads(self) -> int:
        if time.monotonic() - self._counted_at > _RECOUNT:
            with self._connected():
                counts = self._client.nthreads(callback_timeout=_ANSWER_PATIENCE)
            self._threads, self._counted_at = sum(counts.values()), time.monotonic()
            self._had_workers |= bool(counts)
        return max(1, self._threads)

    def check(self) -> None:
        """Called while no task finishes. Raises if none ever will."""
        if self._client.status != "running":
            raise self._lost()
        if self.threads == self._threads:
            self._empty_since = None
            return
        state = "has no workers left" if self._had_workers else "has no workers"
        patience = self._worker_patience()
        if self._empty_since is None:
            self._empty_since = time.monotonic()
            self._notify(f"The cluster {state}. Waiting up to {patience:g} s for one.")
        elif time.monotonic() - self._empty_since > patience:
            raise self._error(
                f"{state}; start one with `dask worker`, and run the same command again. To wait "
                "longer, set DASK_DISTRIBUTED__SCHEDULER__NO_WORKERS_TIMEOUT=1h"
            )

    def _worker_patience(self) -> float:
        if setting := dask.config.get(_WORKER_TIMEOUT, None):
            try:
                return float(dask.utils.parse_timedelta(setting))
            except (ValueError, LookupError):
                raise self._error(f"{_WORKER_TIMEOUT} is no time; write it as 90s or 1h") from None
        cluster = self._client.cluster  # known only if it was given as an object
        is_adaptive = getattr(cluster, "_adaptive", None) is not None
        return _ADAPTIVE_PATIENCE if is_adaptive else _WORKER_PATIENCE

    def submit(self, task: Task, *arguments: Any) -> "Future[Any]":
        with self._connected():
            return self._executor.submit(
                run_task, __version__, self._job, _guarded, task, *arguments
            )

    def result(self, future: "Future[Any]") -> Any:
        try:
            result = future.result()
        except (StudyError, MemoryError, TaskError):
            raise
        except distributed.KilledWorker:
            raise self._error("its workers keep dying on one task; see their logs") from None
        except (CancelledError, OSError):
            raise self._lost() from None
        except Exception as error:
            if type(error).__name__ == "NoWorkerError":  # the scheduler's own time limit
                raise self._error("has no workers; start one with `dask worker`") from None
            raise self._error(
                f"could not run a task ({_brief(error)}); install tradespace {__version__} "
                "for the scheduler and every worker"
            ) from None
        self._had_workers, self._empty_since = True, None
        return result

    def close(self) -> None:
        with suppress(Exception):  # the connection may be gone, which has been reported
            self._cleanup.close()

    def _cancel(self) -> None:
        """Cancelling the job cancels the tasks that nobody will collect."""
        if self._client.status == "running":
            self._job.cancel()

    @contextmanager
    def _connected(self) -> Iterator[None]:
        """Dask reports a lost scheduler by errors of many types."""
        if self._client.status != "running":
            raise self._lost()
        try:
            yield
        except Exception:
            raise self._lost() from None

    def _lost(self) -> StudyError:
        return self._error("the connection was lost; restart it, and run the same command again")

    def _error(self, problem: str) -> StudyError:
        return StudyError(phrase("{label}: {problem}", label=self._label, problem=problem))


def _why_not_connected(error: BaseException, address: str) -> str:
    while error.__cause__:
        error = error.__cause__
    reason, is_tls = _brief(error), address.startswith("tls://")
    if is_tls and isinstance(error, TypeError):  # for want of an SSL context
        return f"TLS needs certificates; set {_TLS_SETTINGS}"
    if isinstance(error, FileNotFoundError):
        return f"a TLS certificate or key is missing; check {_TLS_SETTINGS}"
    if "ssl" in f"{type(error)} {error}".lower():
        return f"TLS failed ({reason}); check {_TLS_SETTINGS}"
    if isinstance(error, ConnectionRefusedError) or "ConnectionRefused" in str(error):
        return "no scheduler answers; start one with `dask scheduler`"
    fix = "the certificates" if is_tls else "whether it needs tls://"
    return f"cannot connect ({reason}); check the address that `dask scheduler` prints, and {fix}"


def _brief(error: BaseException) -> str:
    return str(error).strip().partition("\n")[0][:120] or type(error).__name__
