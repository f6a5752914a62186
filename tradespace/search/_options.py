"""How to search, as opposed to what for."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path

from tradespace.base._errors import StudyError, quote, suggest

# Each names a class that follows `_solve.Method`. It is imported only when it is used.
METHODS = {
    "grid": "tradespace.search.grid._search:GridSearch",
    "optuna": "tradespace.search.optuna._search:OptunaSearch",
}
SAMPLERS = ("tpe", "nsga2", "random")
DEFAULT_TRIALS = 300

Progress = Callable[[str, float], None]  # the task, and the share of it that is done


def silently(*_: object) -> None:
    pass


@dataclass(frozen=True)
class Options:
    method: str | None = None
    trials: int | None = None
    seed: int = 0
    sampler: str | None = None
    storage: str | None = None
    workers: int = 1
    scheduler: str | None = None
    # The rest are not the user's to set.
    progress: Progress = silently
    notify: Callable[[str], None] = silently
    folder: Path | None = None  # where the result will go, and so a checkpoint may
    uses_cache: bool = False
    chunk: int = 1 << 18
    shortcuts: bool = True
    compares_nominal: bool = True  # whether to search again with nothing uncertain

    def __post_init__(self) -> None:
        for flag, chosen, known in (
            ("--method", self.method, METHODS),
            ("--sampler", self.sampler, SAMPLERS),
        ):
            if chosen is not None and chosen not in known:
                raise StudyError(
                    f"{flag}: {quote(chosen)} is unknown; {suggest(str(chosen), known)}"
                )
        for flag, number, least in (
            ("--trials", self.trials, 1),
            ("--seed", self.seed, 0),
            ("--workers", self.workers, 1),
        ):
            if number is not None and not (isinstance(number, Integral) and int(number) >= least):
                raise StudyError(f"{flag}: must be a whole number of {least} or more, not {number}")
        if self.scheduler and self.workers > 1:
            raise StudyError("--workers: the cluster's own workers are used; leave it out")

    @property
    def requested_method(self) -> str | None:
        """The method that is named, or that the other options imply."""
        implied = any(each is not None for each in (self.trials, self.sampler, self.storage))
        return self.method or ("optuna" if implied else None)
