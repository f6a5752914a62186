"""Opens Optuna storage, and refuses any that is not this study's."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import optuna
from optuna.storages import BaseStorage
from optuna.storages.journal import JournalFileBackend

from tradespace._errors import StudyError
from tradespace.study._identity import canonical, identity, refuse_other_study
from tradespace.study._problem import Problem, Setting
from tradespace.study._schema import FORMAT, check_format

_MARK = "tradespace"


def is_url(storage: str) -> bool:
    return "://" in storage


def without_password(storage: str) -> str:
    if not is_url(storage):
        return storage
    storage = re.sub(r"(?s)(://[^:/@]*:).*@", r"\1***@", storage, count=1)
    return re.sub(r"(?s)\?.*", "?...", storage)


@contextmanager
def opened(storage: str | None) -> Iterator[BaseStorage]:
    """The storage, with any failure of it turned into a short error."""
    if storage is None:
        yield optuna.storages.InMemoryStorage()
    elif is_url(storage):
        with _database(storage) as database:
            yield database
    else:
        try:
            yield _journal(Path(storage))
        except OSError as error:
            raise StudyError(f"{storage}: {error.strerror}; check the path and the disk") from None


def _journal(path: Path) -> BaseStorage:
    if path.exists():
        with path.open("rb") as file:
            start = file.read(16)
        if start and not start.startswith(b'{"op_code"'):
            mend = f"write sqlite:///{path}" if b"SQLite" in start else "name a new file"
            raise StudyError(f"{path}: is not an Optuna journal, and is left as it is; {mend}")
    path.parent.mkdir(parents=True, exist_ok=True)
    backend = JournalFileBackend(str(path))
    try:
        return optuna.storages.JournalStorage(backend)
    except (ValueError, KeyError, AssertionError):
        raise StudyError(
            f"{path}: the journal is damaged; restore it, or name a new file"
        ) from None


@contextmanager
def _database(url: str) -> Iterator[BaseStorage]:
    from sqlalchemy.exc import SQLAlchemyError

    def failure(error: BaseException) -> StudyError:
        while error.__cause__:
            error = error.__cause__
        reason = str(error).replace(url, without_password(url)).strip().partition("\n")[0]
        if isinstance(error, ImportError):
            return StudyError(f"{without_password(url)}: {reason}; install that database driver")
        return StudyError(f"{without_password(url)}: {reason}; check the URL and the database")

    try:
        database = optuna.storages.RDBStorage(url)
    except (SQLAlchemyError, ImportError, ValueError, RuntimeError) as error:
        raise failure(error) from None
    try:
        yield database
    except (SQLAlchemyError, optuna.exceptions.StorageInternalError) as error:
        raise failure(error) from None
    finally:
        database.remove_session()
        database.engine.dispose()


def open_study(
    storage: BaseStorage, label: str, problem: Problem, setting: Setting
) -> optuna.Study:
    """One Optuna study for each case, new or as it was left."""
    ours = identity(problem)
    for stored in storage.get_all_studies():
        if mark := stored.user_attrs.get(_MARK):
            check_format(mark["format"], label)
            refuse_other_study(label, mark["study"], ours)
    study = optuna.create_study(
        storage=storage,
        study_name=" ".join([_MARK, *(f"{n}={canonical(setting[n])}" for n in sorted(setting))]),
        directions=["maximize" if o.maximize else "minimize" for o in problem.goal.objectives],
        load_if_exists=True,
    )
    if _MARK not in study.user_attrs:
        if study.get_trials(deepcopy=False):
            raise StudyError(f"{label}: holds trials that tradespace did not make; use another")
        study.set_user_attr(_MARK, {"format": FORMAT, "study": ours})
    return study
