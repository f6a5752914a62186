"""The commands that show what there is to start from."""

import re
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
    The data files of a bundled study are copied to the folder data beside FILE.

    \b
    Example:
      tradespace new mine.toml --from simulate
    """
    from tradespace.base._files import write_files

    starter = _starter(name)
    content = starter.read_bytes()
    tables = dict.fromkeys(re.findall(r'"(data/[^"]+)"', content.decode()))
    if file is None and tables:
        raise StudyError(f"--from {name}: reads data files; name a FILE, to copy them beside it")
    if file is None:
        say(content.decode().rstrip())
        return
    if file.exists() or file.is_symlink():
        raise StudyError(f"{file}: already exists, and is left as it is; name a new file")
    copies = {file.parent / each: (starter.parent / each).read_bytes() for each in tables}
    for path in [each for each in copies if each.exists() or each.is_symlink()]:
        if not path.is_file() or path.read_bytes() != copies.pop(path):
            raise StudyError(f"{path}: already exists with other contents; choose another folder")
    write_files({file: content} | copies)
    tell(f"Wrote {', '.join(map(str, [file, *copies]))}. Edit it, then: tradespace run {file}")


def _starter(name: str) -> Path:
    from tradespace.base._bundled import bundled_studies

    starters = sorted(Path(__file__).with_name("starters").glob("*.toml"))
    paths = {path.stem: path for path in starters}
    paths |= {study: path for study, path in bundled_studies().items() if study not in paths}
    if name not in paths:
        raise StudyError(f"--from {quote(name)}: is no starter; {suggest(name, paths)}")
    return paths[name]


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
