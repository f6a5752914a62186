"""Optuna storage that several processes may share, and that holds only this study."""

import hashlib
import os
import re
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import optuna
from optuna.storages import BaseStorage
from optuna.storages.journal import JournalFileBackend, JournalFileOpenLock

from objectives._messages import option, phrase
from tradespace._version import __version__
from tradespace.base._errors import StudyError, needs_extra
from tradespace.search.grid._checkpoint import START
from tradespace.search.optuna._locks import FileLocks, Locks, PostgresLocks
from tradespace.study._identity import (
    canonical,
    identity,
    provenance,
    refuse_other_inputs,
    refuse_other_study,
)
from tradespace.study._problem import Problem, Setting
from tradespace.study._schema import FORMAT, check_format

if TYPE_CHECKING:
    from tradespace.search._options import Storage
    from tradespace.search.optuna._url import DatabaseUrl

_MARK = "tradespace"
_JOURNAL_START = b'{"op_code"'
_LONGEST_KEY = 512  # in Optuna's SQL tables
_PATIENCE = 60  # seconds, for a database that has gone away
# Without these, libpq waits minutes for a host that is down, and hours on a dead connection.
_LIBPQ_DEFAULTS = {"connect_timeout": "20", "keepalives_idle": "30", "keepalives_interval": "10"}

_T = TypeVar("_T")


def as_key(text: str, prefix: str = "") -> str:
    """The text, cut short but still distinct if it would not fit a key after this prefix."""
    room = _LONGEST_KEY - len(prefix)
    digest = f"... {hashlib.sha256(text.encode()).hexdigest()[:12]}"
    return text if len(text) <= room else text[: room - len(digest)] + digest


@dataclass
class SharedStorage:
    """Storage that several processes may share. Each holds a lock for as long as it lives."""

    storage: BaseStorage
    label: str
    locks: Locks
    is_outage: Callable[[BaseException], bool] = lambda _: False
    owner: str = field(default_factory=lambda: uuid.uuid4().hex)
    _is_announced: bool = False

    @contextmanager
    def alone(self) -> Iterator[None]:
        """No other process chooses a design meanwhile."""
        # After an outage, the server may hold this lock for our old connection a little longer.
        self._is_announced = self._is_announced or self.locks.acquire(self.owner, wait=False)
        with self.locks.held(_MARK):
            yield

    def leave(self) -> None:
        if self._is_announced:
            self.locks.release(self.owner, for_good=True)

    def patiently(self, step: Callable[..., _T], *arguments: Any) -> _T:
        """Takes a step again, from its start, if the connection drops."""
        deadline, pause = None, 0.05
        while True:
            try:
                if deadline is not None:
                    self.locks.close()
                    self._is_announced = self.locks.acquire(self.owner, wait=False)
                return step(*arguments)
            except Exception as error:
                if not self.is_outage(error):
                    raise
                deadline = deadline or time.monotonic() + _PATIENCE
                if time.monotonic() > deadline:
                    raise StudyError(
                        f"{self.label}: the connection was lost, and is not back after {_PATIENCE} "
                        "s; once the database is up, run the same command again"
                    ) from None
            time.sleep(pause := min(2 * pause, 2))

    def is_alive(self, owner: object) -> bool | None:
        """None if nothing tells: the trial is another client's, or the storage has no locks."""
        if not (self.locks.are_shared and re.fullmatch(r"[0-9a-f]{32}", str(owner))):
            return None
        if not self.locks.acquire(str(owner), wait=False):
            return True
        self.locks.release(str(owner), for_good=True)
        return False

    def study(self, problem: Problem, setting: Setting) -> optuna.Study:
        """One Optuna study for each case, new or as it was left."""
        ours = identity(problem)
        name = " ".join([_MARK, *(f"{n}={canonical(setting[n])}" for n in sorted(setting))])
        with self.alone():
            studies = self.storage.get_all_studies()
            if all(stored.study_name != name for stored in studies):
                name = as_key(name)
            for stored in studies:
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
def opened(storage: "Storage | None") -> Iterator[SharedStorage]:
    """The storage, with any failure of it turned into a short error."""
    if storage is None:
        yield SharedStorage(optuna.storages.InMemoryStorage(), "", Locks())
        return
    if isinstance(storage, BaseStorage):
        opening = _users_own(storage)
    else:
        text = os.fspath(storage)
        opening = _database(text) if "://" in text else _journal(Path(text))
    with opening as store:
        try:
            yield store
        finally:
            store.leave()


@contextmanager
def _users_own(storage: BaseStorage) -> Iterator[SharedStorage]:
    """It stays open. It shares the locks of a command that names the same file or database."""
    backend = vars(storage).get("_backend", storage)  # of a journal, or behind Optuna's cache
    if isinstance(backend, optuna.storages.RDBStorage):
        from tradespace.search.optuna._url import DatabaseUrl

        url = DatabaseUrl(backend.engine.url)
        with _reported(url), ExitStack() as stack:
            locks = _locks_of(url, lambda: backend.engine)
            stack.callback(locks.close)
            yield SharedStorage(storage, url.label, locks, _is_outage)
        return
    file = vars(backend).get("_file_path") if isinstance(backend, JournalFileBackend) else None
    label = str(file or type(storage).__name__)
    try:
        yield SharedStorage(storage, label, FileLocks(Path(file)) if file else Locks())
    except OSError as error:
        raise StudyError(f"{label}: {error.strerror}; check the storage") from None


@contextmanager
def _journal(path: Path) -> Iterator[SharedStorage]:
    try:
        start = b""
        if path.exists():
            with path.open("rb") as file:
                start = file.read(16)
        if not _JOURNAL_START.startswith(start[: len(_JOURNAL_START)]):
            fix: Any = f"write sqlite:///{path}" if b"SQLite" in start else "name a new file"
            if start.startswith(START):
                fix = ["add ", option("method", "grid"), " to go on from it"]
            template = "{path}: is not an Optuna journal, and is left as it is; {fix}"
            raise StudyError(phrase(template, path=path, fix=fix))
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
        yield SharedStorage(storage, str(path), locks)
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
def _database(text: str) -> Iterator[SharedStorage]:
    import sqlalchemy

    from tradespace.search.optuna._url import read_url

    url = read_url(text)
    with _reported(url), ExitStack() as stack:
        try:
            settings: dict[str, Any] = {"pool_pre_ping": True}
            if url.parsed.get_backend_name() == "postgresql":
                is_libpq = url.parsed.get_driver_name().startswith("psycopg")
                defaults = _LIBPQ_DEFAULTS if is_libpq else {}
                settings["connect_args"] = {
                    key: value for key, value in defaults.items() if key not in url.parsed.query
                }

            def engine() -> Any:
                with needs_extra("postgres", url.label):
                    return sqlalchemy.create_engine(
                        url.parsed, poolclass=sqlalchemy.NullPool, **settings
                    )

            locks = _locks_of(url, engine)
            stack.callback(locks.close)
            if isinstance(locks, FileLocks):
                # With no pool, a study handed to the user leaves no file open behind it.
                settings = {"poolclass": sqlalchemy.NullPool}
            with locks.held(_MARK):  # or two first runs would both make the tables
                database = optuna.storages.RDBStorage(url.template, engine_kwargs=settings)
        except StudyError:
            raise
        except Exception as error:  # drivers refuse a bad setting with errors of any type
            raise url.failure(error) from None
        stack.callback(database.engine.dispose)
        stack.callback(database.remove_session)
        yield SharedStorage(database, url.label, locks, _is_outage)


def _locks_of(url: "DatabaseUrl", engine: Callable[[], Any]) -> Locks:
    backend, database = url.parsed.get_backend_name(), url.parsed.database
    if backend == "postgresql":
        return PostgresLocks(engine())
    if backend == "sqlite" and database and database != ":memory:" and not url.parsed.host:
        return FileLocks(Path(database))
    return Locks()


@contextmanager
def _reported(url: "DatabaseUrl") -> Iterator[None]:
    from sqlalchemy.exc import SQLAlchemyError

    try:
        yield
    except (SQLAlchemyError, optuna.exceptions.StorageInternalError, OSError) as error:
        raise url.failure(error) from None


def _is_outage(error: BaseException | None) -> bool:
    """Whether a connection was dropped, or a server could not be reached."""
    from sqlalchemy import exc

    while error is not None:
        if isinstance(error, exc.PendingRollbackError):  # on a connection that was found dead
            return True
        if isinstance(error, exc.DBAPIError):
            is_local = type(error.orig).__module__.startswith("sqlite")
            is_unreached = isinstance(error, exc.OperationalError) and error.statement is None
            return not is_local and (error.connection_invalidated or is_unreached)
        error = error.__cause__
    return False
