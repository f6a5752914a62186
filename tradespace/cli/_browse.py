"""The commands that show what there is to start from."""

from pathlib import Path

import click

from tradespace.base._errors import StudyError
from tradespace.cli import _flags as flags
from tradespace.cli._console import say, say_json, tell, warn


@click.command()
@click.argument("file", required=False, type=Path)
def new(file: Path | None) -> None:
    """Print a commented starter study, or write it to FILE."""
    from tradespace.base._files import write_files

    starter = Path(__file__).with_name("starter.toml").read_bytes()
    if file is None:
        say(starter.decode().rstrip())
        return
    if file.exists() or file.is_symlink():
        raise StudyError(f"{file}: already exists, and is left as it is; name a new file")
    write_files({file: starter})
    tell(f"Wrote {file}. Edit it, then: tradespace run {file}")


@click.command()
@flags.json
def studies(json: bool) -> None:
    """List the bundled studies."""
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
    """List each model's inputs and outputs."""
    from tradespace.report._catalogue import model_entries, model_text

    entries = model_entries(name, lambda text: warn([text]))
    if json:
        say_json({"models": entries})
    else:
        say("\n\n".join(map(model_text, entries)))


@click.command()
def schema() -> None:
    """Print a JSON Schema of the study file, for editors."""
    from tradespace.base._json import to_json
    from tradespace.report._study_schema import study_schema

    say(to_json(study_schema()))


COMMANDS = (new, studies, models, schema)
