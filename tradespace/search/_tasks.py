"""What a worker is sent, and how it runs a task, in a local process or on a cluster."""

import io
import pickle
import threading
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePath
from typing import Any, NamedTuple

from tradespace._version import __version__
from tradespace.base._errors import StudyError
from tradespace.search.grid._scan import Scanner
from tradespace.study._problem import Problem
from tradespace.study._resolve import resolve


@dataclass
class Workspace:
    """What a worker keeps from one task to the next."""

    problem: Problem
    chunk: int
    shortcuts: bool

    @cached_property
    def scanner(self) -> Scanner:
        return Scanner(self.problem, self.chunk, self.shortcuts)

    @cached_property
    def job(self) -> "Job":
        source = io.BytesIO()
        _PortablePickler(source).dump(self.problem.source)
        return Job(uuid.uuid4().hex, source.getvalue(), self.chunk, self.shortcuts)


class Job(NamedTuple):
    """All that a worker needs. The source carries the study's files, so no disk is shared."""

    key: str
    source: bytes  # pickled, so that a worker checks its version before it reads this
    chunk: int
    shortcuts: bool


class _PortablePickler(pickle.Pickler):
    """A Windows path cannot be unpickled on Linux, nor the reverse."""

    def reducer_override(self, value: Any) -> Any:
        return (_local_path, (str(value),)) if isinstance(value, PurePath) else NotImplemented


def _local_path(text: str) -> Path:
    return Path(text)


Task = Callable[..., Any]  # takes a Workspace first
current = threading.local()  # each thread's latest job; a forked worker inherits its parent's


def run_task(version: str, job: Job, task: Task, *arguments: Any) -> Any:
    if version != __version__:
        raise StudyError(f"a worker has tradespace {__version__}; install {version} there too")
    if getattr(current, "key", None) != job.key:
        current.is_loading = True
        try:
            problem = resolve(pickle.loads(job.source))
        finally:
            current.is_loading = False
        current.key, current.workspace = job.key, Workspace(problem, job.chunk, job.shortcuts)
    return task(current.workspace, *arguments)
