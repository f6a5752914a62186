"""The commands that show what there is to start from."""

from pathlib import Path

import click

from tradespace.base._errors import StudyError, quote, suggest
from tradespace.cli import _flags as flags
from tradespace.cli._console import say, say_json, tell, warn


@click.command()
@click.argument("file", required=False, type=Path)
@click.option(
    "--from",
    "name",
    default="fleet",
    metavar="NAME",
    help="The starter, or a bundled study (fleet).",
)
def new(file: Path | None, name: str) -> None:
    """Print a commented starter study, or write it to FILE.

    The starters are fleet, simulate and constellation, each for the model of that name.

    \b
    Example:
      tradespace new mine.toml --from simulate
    """
    from tradespace.base._files import write_files

    starter = _starter(name)
    if file is None:
        say(starter.decode().rstrip())
        return
    if file.exists() or file.is_symlink():
        raise StudyError(f"{file}: already exists, and is left as it is; name a new file")
    write_files({file: starter})
    tell(f"Wrote {file}. Edit it, then: tradespace run {file}")


def _starter(name: str) -> bytes:
    from tradespace.base._bundled import bundled_studies

    starters = sorted(Path(__file__).with_name("starters").glob("*.toml"))
    paths = {path.stem: path for path in starters}
    paths |= {study: path for study, path in bundled_studies().items() if study not in paths}
    if name not in paths:
        raise StudyError(f"--from {quote(name)}: is no starter; {suggest(name, paths)}")
    content = paths[name].read_bytes()
    if b'"data/' in content:
        raise StudyError(
            f"--from {name}: reads data files; copy {paths[name]} with the folder data beside it"
        )
    return content


@click.command()
@flags.json
def studies(json: bool) -> None:
    """List the bundled studies.

    \b
    Example:
      tradespace studies
    """
    from tradespace.report._catalogue import study_entries
    from tradespace.report._text import aligned

    entries = study_entries()
    if json:
        say_json({"studies": entries})
    else:
        say(aligned([[each["name"], each["title"]] for each in entries], left=(0, 1)))


@click.command()
@click.argument("name", required=False)
@flags.json
def models(name: str | None, json: bool) -> None:
    """List the models, or the inputs and outputs of the one NAME.

    \b
    Example:
      tradespace models fleet
    """
    from tradespace.report._catalogue import index_text, model_entries, model_text

    entries = model_entries(name, lambda text: warn([text]))
    if json:
        say_json({"models": entries})
    else:
        say(model_text(entries[0]) if name else index_text(entries))


@click.command()
def schema() -> None:
    """Print a JSON Schema of the study file, for editors.

    \b
    Example:
      tradespace schema > study.schema.json
    """
    from tradespace.base._json import to_json
    from tradespace.report._study_schema import study_schema

    say(to_json(study_schema()))


COMMANDS = (new, studies, models, schema)
