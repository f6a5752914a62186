"""Optuna storage that several processes may share, and that holds only this study.

The system releases each lock when its process dies, so none is ever stale.
"""

import hashlib
import os
import re
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import optuna
from filelock import FileLock, Timeout
from optuna.storages import BaseStorage
from optuna.storages.journal import JournalFileBackend, JournalFileOpenLock

from tradespace._version import __version__
from tradespace.base._errors import StudyError, needs_extra
from tradespace.search.grid._checkpoint import START
from tradespace.study._identity import (
    canonical,
    identity,
    provenance,
    refuse_other_inputs,
    refuse_other_study,
)
from tradespace.study._problem import Problem, Setting
from tradespace.study._schema import FORMAT, check_format


class Locks:
    """For storage that only this process uses, or whose database offers no such lock."""

    def acquire(self, name: str, wait: bool = True) -> bool:
        return True

    def release(self, name: str, for_good: bool = False) -> None:
        pass

    def close(self) -> None:
        pass


class FileLocks(Locks):
    """Empty files in a folder beside the storage."""

    def __init__(self, storage: Path) -> None:
        storage = storage.resolve()
        self._folder = storage.with_name(f".{storage.name}.locks")
        self._folder.mkdir(exist_ok=True)
        self._held: dict[str, Any] = {}

    def acquire(self, name: str, wait: bool = True) -> bool:
        lock = FileLock(self._path(name))
        try:
            lock.acquire(blocking=wait, poll_interval=0.002)
        except Timeout:
            return False
        self._held[name] = lock
        return True

    def release(self, name: str, for_good: bool = False) -> None:
        self._held.pop(name).release()
        if for_good:
            with suppress(OSError):
                self._path(name).unlink()

    def _path(self, name: str) -> Path:
        return self._folder / hashlib.sha256(name.encode()).hexdigest()[:16]


class PostgresLocks(Locks):
    """Advisory locks, which end with their connection."""

    def __init__(self, url: Any) -> None:
        import sqlalchemy

        engine = sqlalchemy.create_engine(
            url, isolation_level="AUTOCOMMIT", poolclass=sqlalchemy.NullPool
        )
        self._connection = engine.connect()

    def acquire(self, name: str, wait: bool = True) -> bool:
        return (
            bool(self._call("pg_advisory_lock" if wait else "pg_try_advisory_lock", name)) or wait
        )

    def release(self, name: str, for_good: bool = False) -> None:
        self._call("pg_advisory_unlock", name)

    def close(self) -> None:
        self._connection.close()

    def _call(self, function: str, name: str) -> Any:
        key = int.from_bytes(hashlib.sha256(name.encode()).digest()[:7])
        return self._connection.exec_driver_sql(f"SELECT {function}({key})").scalar()


_MARK = "tradespace"
_JOURNAL_START = b'{"op_code"'
_PASSWORD = re.compile(r"(?s)(://[^:/@]*:)(.*)@")


@contextmanager
def _held(locks: Locks, name: str) -> Iterator[None]:
    locks.acquire(name)
    try:
        yield
    finally:
        locks.release(name)


@dataclass
class Store:
    """Storage that several processes may share. Each holds a lock for as long as it lives."""

    storage: BaseStorage
    label: str
    locks: Locks
    owner: str = field(default_factory=lambda: uuid.uuid4().hex)

    @contextmanager
    def alone(self) -> Iterator[None]:
        """No other process chooses a design meanwhile."""
        with _held(self.locks, _MARK):
            yield

    def is_alive(self, owner: str | None) -> bool:
        if owner is None or owner == self.owner:
            return owner is not None
        if not self.locks.acquire(owner, wait=False):
            return True
        self.locks.release(owner, for_good=True)
        return False

    def study(self, problem: Problem, setting: Setting) -> optuna.Study:
        """One Optuna study for each case, new or as it was left."""
        ours = identity(problem)
        name = " ".join([_MARK, *(f"{n}={canonical(setting[n])}" for n in sorted(setting))])
        with self.alone():
            for stored in self.storage.get_all_studies():
                if mark := stored.user_attrs.get(_MARK):
                    check_format(mark["format"], self.label)
                    refuse_other_study(self.label, mark["study"], ours)
                    refuse_other_inputs(self.label, mark, problem)
            study = optuna.create_study(
                storage=self.storage,
                study_name=name,
                directions=[
                    "maximize" if o.maximize else "minimize" for o in problem.goal.objectives
                ],
                load_if_exists=True,
            )
            if _MARK not in study.user_attrs:
                if study.get_trials(deepcopy=False):
                    raise StudyError(f"{self.label}: holds trials that tradespace did not make")
                study.set_user_attr(_MARK, {"format": FORMAT, "study": ours} | provenance(problem))
        return study


def is_of_this_version(study: optuna.Study) -> bool:
    return bool(study.user_attrs[_MARK].get("version") == __version__)


@contextmanager
def opened(storage: str | None) -> Iterator[Store]:
    """The storage, with any failure of it turned into a short error."""
    if storage is None:
        yield Store(optuna.storages.InMemoryStorage(), "", Locks())
        return
    with _database(storage) if "://" in storage else _journal(Path(storage)) as store:
        store.locks.acquire(store.owner)
        try:
            yield store
        finally:
            store.locks.release(store.owner, for_good=True)


@contextmanager
def _journal(path: Path) -> Iterator[Store]:
    try:
        start = b""
        if path.exists():
            with path.open("rb") as file:
                start = file.read(16)
        if not _JOURNAL_START.startswith(start[: len(_JOURNAL_START)]):
            fix = f"write sqlite:///{path}" if b"SQLite" in start else "name a new file"
            fix = "add --method grid to go on from it" if start.startswith(START) else fix
            raise StudyError(f"{path}: is not an Optuna journal, and is left as it is; {fix}")
        path.parent.mkdir(parents=True, exist_ok=True)
        locks = FileLocks(path)
        try:
            storage = optuna.storages.JournalStorage(
                JournalFileBackend(str(path), _JournalLock(path))
            )
        except (ValueError, KeyError, AssertionError):
            raise StudyError(
                f"{path}: the journal is damaged; restore it, or name a new file"
            ) from None
        yield Store(storage, str(path), locks)
    except OSError as error:
        raise StudyError(f"{path}: {error.strerror}; check the path and the disk") from None


class _JournalLock(JournalFileOpenLock):
    """Optuna's own outlives a killed process. This one also drops a last line left half written."""

    def __init__(self, path: Path) -> None:
        self._path, self._locks = path, FileLocks(path)

    def acquire(self) -> bool:
        self._locks.acquire("append")
        with self._path.open("r+b") as file:
            size = file.seek(0, os.SEEK_END)
            file.seek(max(size - 1, 0))
            if file.read(1) not in (b"", b"\n"):
                file.seek(0)
                file.truncate(file.read().rfind(b"\n") + 1)
        return True

    def release(self) -> None:
        self._locks.release("append")


@contextmanager
def _database(url: str) -> Iterator[Store]:
    import sqlalchemy

    label = re.sub(r"(?s)\?.*", "?...", _PASSWORD.sub(r"\1***@", url, count=1))
    failures = (sqlalchemy.exc.SQLAlchemyError, optuna.exceptions.StorageInternalError, OSError)
    try:
        with ExitStack() as stack:
            try:
                parsed, locks = sqlalchemy.make_url(url), Locks()
                if "@" in (parsed.host or ""):
                    raise StudyError(f"{label}: write an @ in the password as %40")
                if parsed.get_backend_name() == "postgresql":
                    with needs_extra("postgres", label):
                        locks = PostgresLocks(parsed)
                elif parsed.get_backend_name() == "sqlite" and parsed.database not in (
                    None,
                    "",
                    ":memory:",
                ):
                    locks = FileLocks(Path(str(parsed.database)))
                stack.callback(locks.close)
                with _held(locks, _MARK):  # or two first runs would both make the tables
                    # With no pool, a study handed to the user leaves no file open behind it.
                    pool = {"poolclass": sqlalchemy.NullPool} if type(locks) is FileLocks else {}
                    database = optuna.storages.RDBStorage(url, engine_kwargs=pool)
            except StudyError:
                raise
            except (ImportError, ValueError, RuntimeError) as error:
                raise _failure(error, url, label) from None
            stack.callback(database.engine.dispose)
            stack.callback(database.remove_session)
            yield Store(database, label, locks)
    except failures as error:
        raise _failure(error, url, label) from None


def _failure(error: BaseException, url: str, label: str) -> StudyError:
    while error.__cause__:
        error = error.__cause__
    reason = str(error).replace(url, label).strip().partition("\n")[0]
    secrets = [m[2] for m in _PASSWORD.finditer(url)] + re.findall(r"password=([^&]*)", url)
    for secret in filter(None, re.split(r"[@:/?#]", "@".join([*secrets, *map(unquote, secrets)]))):
        reason = reason.replace(secret, "***")
    fix = (
        "install its driver" if isinstance(error, ImportError) else "check the URL and the database"
    )
    return StudyError(f"{label}: {reason}; {fix}")
