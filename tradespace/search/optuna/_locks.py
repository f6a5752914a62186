"""Locks that the system lets go of when their process dies, so none is ever stale."""

import hashlib
from contextlib import suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout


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
