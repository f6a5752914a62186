"""The arguments that commands share, and how their text is read."""

import functools
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tradespace.base._errors import StudyError, quote
from tradespace.cli._console import failing_on_warnings, working
from tradespace.search._options import DEFAULT_TRIALS, METHODS, SAMPLERS, Options

if TYPE_CHECKING:
    from tradespace.search._records import Solution
    from tradespace.study._source import Source
    from tradespace.tables._mapping import TableMapping

Command = Callable[..., None]


def _checked_figure(_context: click.Context, _flag: object, file: Path | None) -> Path | None:
    """Refuse before the work what would be refused after it."""
    if file:
        from tradespace.base._files import refuse_foreign_file
        from tradespace.report._figures import SUFFIXES

        refuse_foreign_file(file, SUFFIXES)
    return file


json = click.option("--json", is_flag=True, help="Print one JSON document.")
figure = click.option(
    "--figure", metavar="FILE", type=Path, callback=_checked_figure, help="Draw it, as PNG or SVG."
)
over = click.option(
    "--over",
    multiple=True,
    metavar="NAME=VALUES",
    help="Sweep 1,2,3 or 1..2 or 1..2:0.1 or 1..100:log, in place of the study's own sweep.",
)


def strict(command: Command) -> Command:
    @click.option("--strict", is_flag=True, help="Fail with status 3 if there is any warning.")
    @functools.wraps(command)
    def with_strict(strict: bool, **rest: Any) -> None:
        with failing_on_warnings(strict):
            command(**rest)

    return with_strict


def mapping(command: Command) -> Command:
    """Gives the command the user's `mapping` of its tables, and shows how they were read."""

    @click.option(
        "--column",
        multiple=True,
        metavar="HEADER=MEANING",
        help="Say what a table's column is, or ignore it.",
    )
    @click.option(
        "--word",
        multiple=True,
        metavar="WORD=MEANING",
        help="Say what a word in a table means, or ignore its rows.",
    )
    @click.option("--show-reading", is_flag=True, help="Show how each table was read.")
    @functools.wraps(command)
    def with_mapping(
        column: tuple[str, ...], word: tuple[str, ...], show_reading: bool, **rest: Any
    ) -> None:
        from tradespace.cli._readings import watching
        from tradespace.tables._mapping import TableMapping

        given = TableMapping(_meanings("--column", column), _meanings("--word", word))
        with watching(given, show_reading, is_data=bool(rest.get("json") or rest.get("csv"))):
            command(mapping=given, **rest)

    return with_mapping


def _meanings(flag: str, texts: tuple[str, ...]) -> dict[str, str]:
    """A header may itself have a = in it."""
    meanings: dict[str, str] = {}
    for text in texts:
        typed, equals, meaning = map(_unquoted, text.rpartition("="))
        if not equals or (flag == "--column" and not (typed and meaning)):
            raise StudyError(f'{flag} {quote(text)}: write it as "as it is typed=its meaning"')
        if meanings.setdefault(typed, meaning) != meaning:
            raise StudyError(f"{flag} {quote(typed)}: is given twice; keep one")
    return meanings


def study(command: Command) -> Command:
    """Gives the command the source of its `study`."""
    return _with_study(command, or_result=False)


def study_or_result(command: Command) -> Command:
    """Gives the command its `study`, and the `stored` result that it came from, if any."""
    return _with_study(command, or_result=True)


def studies_or_results(command: Command) -> Command:
    """Gives the command its `studies`: pairs of what `study_or_result` gives."""

    @click.argument("studies", metavar="STUDY|DIR STUDY|DIR ...", nargs=-1)
    @_set
    @_allow_code
    @functools.wraps(command)
    def with_studies(
        studies: tuple[str, ...],
        fixed: tuple[str, ...],
        allow_code: bool,
        mapping: "TableMapping",
        **rest: Any,
    ) -> None:
        command(studies=[_read(each, fixed, allow_code, True, mapping) for each in studies], **rest)

    return strict(mapping(with_studies))


_set = click.option(
    "--set",
    "fixed",
    multiple=True,
    metavar="NAME=VALUE",
    help="Fix an input, even a variable or a swept one; or give a variable the range 1..9:2.",
)
_allow_code = click.option(
    "--allow-code", is_flag=True, help="Let the study run the Python it names."
)


def _with_study(command: Command, or_result: bool) -> Command:
    @click.argument("study", metavar="STUDY|DIR" if or_result else "STUDY")
    @_set
    @_allow_code
    @functools.wraps(command)
    def with_study(
        study: str, fixed: tuple[str, ...], allow_code: bool, mapping: "TableMapping", **rest: Any
    ) -> None:
        source, stored = _read(study, fixed, allow_code, or_result, mapping)
        command(study=source, **rest, **({"stored": stored} if or_result else {}))

    return strict(mapping(with_study))


def _read(
    study: str, fixed: tuple[str, ...], allow_code: bool, or_result: bool, given: "TableMapping"
) -> "tuple[Source, Solution | None]":
    from tradespace.study._read import read_source
    from tradespace.tables._mapping import EVERY_TABLE, TableMapping

    values = {name: _unquoted(text) for name, text in _assignments("--set", fixed).items()}
    stored = None
    if or_result:
        from tradespace.storage._results import is_stored, read_stored

        with working():
            stored = read_stored(study, allow_code) if is_stored(study) else None
    source = stored.problem.source if stored else read_source(study, allow_code)
    if given.section():
        shared = given.before(source.reading.get(EVERY_TABLE, TableMapping()))
        source = replace(source, reading=source.reading | {EVERY_TABLE: shared})
    return source.fixing(values), stored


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
    "sampler": {
        "metavar": "|".join(SAMPLERS),
        "help": "Optuna's sampler (tpe; nsga2 for a front).",
    },
    "storage": {
        "metavar": "PATH|URL",
        "help": "Optuna's journal file or SQL database; with --method grid, a checkpoint file.",
    },
    "workers": {"metavar": "N", "type": int, "default": 1, "help": "Processes to use (1)."},
    "scheduler": {"metavar": "ADDRESS|FILE", "help": "Run on this Dask cluster."},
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
    values: dict[str, str] = {}
    for text in texts:
        name, _, value = (part.strip() for part in text.partition("="))
        if not (name and value):
            raise StudyError(f"{flag} {quote(text)}: write it as NAME=VALUE")
        if name in values:
            raise StudyError(f"{flag} {name}: is given twice; keep one")
        values[name] = value
    return values


def _unquoted(text: str) -> str:
    text = text.strip()
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] in "\"'" else text


def swept_values(texts: tuple[str, ...]) -> dict[str, Any]:
    lists = _assignments("--over", texts)
    for name, text in lists.items():
        if not all(part.strip() for part in text.split(",")):
            raise StudyError(f"--over {name}: has an empty value; write it as {name}=1,2,3")
    return {
        name: text if ".." in text else [*map(_unquoted, text.split(","))]
        for name, text in lists.items()
    }
