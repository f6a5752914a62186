"""Locks that the system releases when their process dies, so that none is ever stale."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout


class Locks:
    """For storage that only this process uses, or whose database offers no such lock."""

    are_shared = False  # whether other processes see them

    @contextmanager
    def held(self, name: str) -> Iterator[None]:
        self.acquire(name)
        try:
            yield
        finally:
            self.release(name)

    def acquire(self, name: str, wait: bool = True) -> bool:
        return True

    def release(self, name: str, for_good: bool = False) -> None:
        pass

    def close(self) -> None:
        pass


class FileLocks(Locks):
    """Empty files in a folder beside the storage."""

    are_shared = True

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

    are_shared = True

    def __init__(self, engine: Any) -> None:
        self._engine = engine
        self._connection: Any = None

    def acquire(self, name: str, wait: bool = True) -> bool:
        if self._connection is None:
            self._connection = self._engine.connect()
            self._connection.execution_options(isolation_level="AUTOCOMMIT")
            self._connection.detach()  # from the pool, where it would keep its locks
        return (
            bool(self._call("pg_advisory_lock" if wait else "pg_try_advisory_lock", name)) or wait
        )

    def release(self, name: str, for_good: bool = False) -> None:
        # If the connection is lost, so is the lock, and the next `acquire` reports it.
        with suppress(Exception):
            self._call("pg_advisory_unlock", name)

    def close(self) -> None:
        """Ends every lock. The next `acquire` connects again."""
        connection, self._connection = self._connection, None
        if connection is not None:
            with suppress(Exception):  # it may be lost already
                connection.close()

    def _call(self, function: str, name: str) -> Any:
        key = int.from_bytes(hashlib.sha256(name.encode()).digest()[:7])
        return self._connection.exec_driver_sql(f"SELECT {function}({key})").scalar()
