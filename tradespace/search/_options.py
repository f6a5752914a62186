"""How to search, as opposed to what for."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral

from tradespace._errors import StudyError, quote, suggest

METHODS = ("grid", "optuna")
SAMPLERS = ("tpe", "nsga2", "random")
DEFAULT_TRIALS = 300

Progress = Callable[[str, float], None]  # the task, and the share of it that is done


def no_progress(task: str, share: float) -> None:
    pass


@dataclass(frozen=True)
class Options:
    method: str | None = None
    trials: int | None = None
    seed: int = 0
    sampler: str | None = None
    storage: str | None = None
    progress: Progress = no_progress
    chunk: int = 1 << 16

    def __post_init__(self) -> None:
        for flag, chosen, known in (
            ("--method", self.method, METHODS),
            ("--sampler", self.sampler, SAMPLERS),
        ):
            if chosen is not None and chosen not in known:
                raise StudyError(
                    f"{flag}: {quote(chosen)} is unknown; {suggest(str(chosen), known)}"
                )
        for flag, number, least in (("--trials", self.trials, 1), ("--seed", self.seed, 0)):
            if number is not None and not (isinstance(number, Integral) and int(number) >= least):
                raise StudyError(f"{flag}: must be a whole number of {least} or more, not {number}")

    @property
    def optuna_flags(self) -> list[str]:
        """Those given that mean nothing to a grid."""
        given = {"--trials": self.trials, "--sampler": self.sampler, "--storage": self.storage}
        return [flag for flag, value in given.items() if value is not None]
