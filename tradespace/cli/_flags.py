"""The arguments that commands share, and how their text is read."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tradespace._errors import StudyError, quote
from tradespace.search._options import DEFAULT_TRIALS, METHODS, SAMPLERS, Options

if TYPE_CHECKING:
    from tradespace._api import Study

Command = Callable[..., None]

json = click.option("--json", is_flag=True, help="Print one JSON document.")
out = click.option("--out", metavar="DIR", type=Path, help="Store the result as JSON and CSV.")


def study(command: Command) -> Command:
    """Gives the command a loaded `study`."""

    @click.argument("study")
    @click.option(
        "--set",
        "fixed",
        multiple=True,
        metavar="NAME=VALUE",
        help="Fix an input, even a variable or a swept one.",
    )
    @click.option("--allow-code", is_flag=True, help="Let the study run the Python it names.")
    @functools.wraps(command)
    def with_study(study: str, fixed: tuple[str, ...], allow_code: bool, **rest: Any) -> None:
        values = {name: _unquoted(text) for name, text in _assignments("--set", fixed).items()}
        command(study=_open(study, values, allow_code), **rest)

    return with_study


def _open(study: str, fixed: dict[str, str], allow_code: bool) -> "Study":
    from tradespace._api import Study
    from tradespace.study._source import read_source

    return Study(read_source(study, allow_code), fixed)


_SEARCH_FLAGS: dict[str, dict[str, Any]] = {
    "method": {
        "metavar": "|".join(METHODS),
        "help": "By default grid, unless the space is continuous or huge.",
    },
    "trials": {
        "metavar": "N",
        "type": int,
        "help": f"Optuna trials for each case, stored ones included ({DEFAULT_TRIALS}).",
    },
    "seed": {"metavar": "N", "type": int, "default": 0, "help": "Optuna's seed (0)."},
    "sampler": {"metavar": "|".join(SAMPLERS), "help": "Optuna's sampler (tpe)."},
    "storage": {
        "metavar": "PATH|URL",
        "help": "Keep Optuna's trials in a journal file or an SQL database.",
    },
}


def options(command: Command) -> Command:
    """Gives the command the search's `options`."""

    @functools.wraps(command)
    def with_options(**given: Any) -> None:
        chosen = Options(**{name: given.pop(name) for name in _SEARCH_FLAGS})
        command(options=chosen, **given)

    decorated: Command = with_options
    for name, settings in reversed(_SEARCH_FLAGS.items()):
        decorated = click.option(f"--{name}", **settings)(decorated)
    return decorated


def _assignments(flag: str, texts: tuple[str, ...]) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in texts:
        name, _, value = (part.strip() for part in text.partition("="))
        if not (name and value):
            raise StudyError(f"{flag} {quote(text)}: write it as NAME=VALUE")
        if name in found:
            raise StudyError(f"{flag} {name}: is given twice; keep one")
        found[name] = value
    return found


def _unquoted(text: str) -> str:
    text = text.strip()
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] in "\"'" else text


def swept_values(texts: tuple[str, ...]) -> dict[str, Any]:
    lists = _assignments("--over", texts)
    for name, text in lists.items():
        if not all(part.strip() for part in text.split(",")):
            raise StudyError(f"--over {name}: has an empty value; write it as {name}=1,2,3")
    return {name: [*map(_unquoted, text.split(","))] for name, text in lists.items()}
