"""How to search, as opposed to what for."""

import os
import re
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tradespace.base._errors import StudyError, quote, suggest

if TYPE_CHECKING:
    from distributed import Client
    from distributed.deploy.cluster import Cluster
    from optuna.samplers import BaseSampler
    from optuna.storages import BaseStorage

    Sampler = str | BaseSampler
    Storage = str | os.PathLike[str] | BaseStorage
    Scheduler = str | os.PathLike[str] | Client | Cluster

# Each names a class that follows `_solve.Method`. It is imported only when it is used.
METHODS = {
    "grid": "tradespace.search.grid._search:GridSearch",
    "optuna": "tradespace.search.optuna._search:OptunaSearch",
}
SAMPLERS = ("tpe", "nsga2", "nsga3", "random", "qmc", "cmaes", "gp")
DEFAULT_TRIALS = 300

Progress = Callable[[str, float], None]  # the task, and the share of it that is done


def option_error(name: str, problem: str) -> StudyError:
    from objectives._messages import option_key, phrase  # `--help` does not wait for NumPy

    return StudyError(phrase("{key}: {problem}", key=option_key(name), problem=problem))


def silently(*_: object) -> None:
    pass


@dataclass(frozen=True)
class Options:
    method: str | None = None
    trials: int | None = None
    seed: int = 0
    sampler: "Sampler | None" = None
    storage: "Storage | None" = field(default=None, repr=False)  # it may hold a password
    workers: int = 1
    scheduler: "Scheduler | None" = field(default=None, repr=False)
    # The rest are not the user's to set.
    progress: Progress = silently
    notify: Callable[[str], None] = silently
    folder: Path | None = None  # where the result will go, and so a checkpoint may
    uses_cache: bool = False
    chunk: int = 1 << 18
    shortcuts: bool = True
    compares_nominal: bool = True  # whether to search again with nothing uncertain

    def __post_init__(self) -> None:
        _refuse_other_type("sampler", self.sampler, str, "a name", "samplers", "BaseSampler")
        paths = (str, os.PathLike)
        _refuse_other_type(
            "storage", self.storage, paths, "a path, a URL", "storages", "BaseStorage"
        )
        if isinstance(self.storage, str | os.PathLike):
            _refuse_mistyped_url(os.fspath(self.storage))
        for flag, chosen, known in (
            ("method", self.method, METHODS),
            ("sampler", self.sampler if isinstance(self.sampler, str) else None, SAMPLERS),
        ):
            if chosen is not None and chosen not in known:
                raise option_error(
                    flag, f"{quote(chosen)} is unknown; {suggest(str(chosen), known)}"
                )
        for flag, number, least in (
            ("trials", self.trials, 1),
            ("seed", self.seed, 0),
            ("workers", self.workers, 1),
        ):
            if number is not None and not (isinstance(number, Integral) and int(number) >= least):
                raise option_error(flag, f"must be a whole number of {least} or more, not {number}")
        if self.scheduler and self.workers > 1:
            raise option_error("workers", "the cluster's own workers are used; leave it out")

    @property
    def requested_method(self) -> str | None:
        """The method that is named, or that the other options imply."""
        implied = any(each is not None for each in (self.trials, self.sampler, self.storage))
        return self.method or ("optuna" if implied else None)


def _refuse_other_type(
    argument: str, value: object, plain: Any, words: str, module: str, base: str
) -> None:
    """Whoever has one of Optuna's objects has imported it, so this need not."""
    optunas = getattr(sys.modules.get(f"optuna.{module}"), base, ())
    if not (value is None or isinstance(value, (plain, optunas))):
        given = "a class" if isinstance(value, type) else f"a {type(value).__name__}"
        raise StudyError(
            f"{argument}: is {given}; give {words}, or an instance of optuna.{module}.{base}"
        )


PASSWORD_SETTING = r"(?i)(password|passwd|\bpwd)\s*="
_SETTING = r"(?i)(^|[\s;])(host|hostaddr|port|dbname|user|service|server|database|dsn)\s*="
_CREDENTIALS = r"(?s)^(?!(\\\\\?\\)?[A-Za-z]:[\\/]).*:.*@"  # but not after a drive letter
_SERVER = (
    r"(?i)^\s*(postgres(ql)?|mysql|mariadb|mssql|sqlite3?)(\+\w+)?(:|;/|//)"
    r"|^[\w.@-]+:\d{4,5}(/|$)"
)


def _refuse_mistyped_url(text: str) -> None:
    """It would become the name of a file. No message quotes it, as it may hold a password."""
    if re.match(r"[\w+]+://", text):
        return

    def has(secret: str, harmless: str) -> bool:
        is_found = re.search(harmless, text) and not os.path.isfile(text)  # noqa: PTH113
        return bool(re.search(secret, text) or is_found)

    if has(PASSWORD_SETTING, _SETTING):
        problem = "is a list of connection settings, not a URL"
    elif has(f"{_CREDENTIALS}|://", _SERVER):
        problem = "looks like a mistyped URL"
    else:
        return
    raise option_error(
        "storage",
        f"{problem}; write postgresql://USER:PASSWORD@HOST/DATABASE or "
        "sqlite:///FILE, or give a file a plainer name",
    )
