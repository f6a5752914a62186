"""The command that fits lifetimes to a fleet's records."""

from pathlib import Path

import click

from tradespace.cli import _flags as flags
from tradespace.cli._console import say, say_json, warn, working
from tradespace.cli._deliver import Outputs


@click.command()
@click.argument("records")
@click.option("--as-of", metavar="DATE", help="Use what was known then (GCAT's date, or today).")
@click.option("--kind", multiple=True, metavar="PATTERN", help='Pool these kinds, as in "GPS I*".')
@click.option("--by-kind", is_flag=True, help="Fit each kind by itself.")
@click.option(
    "--forecast", multiple=True, metavar="TIME", help='How many still work after, say, "2 years".'
)
@click.option("--replay", is_flag=True, help="Test the forecast from every past New Year.")
@flags.strict
@flags.figure
@flags.json
def fit(
    records: str,
    as_of: str | None,
    kind: tuple[str, ...],
    by_kind: bool,
    forecast: tuple[str, ...],
    replay: bool,
    figure: Path | None,
    json: bool,
) -> None:
    """Fit lifetimes to a fleet's records, and forecast it.

    RECORDS is a CSV file or workbook with the columns launched and ended, or age and failed; or
    GCAT's psatcat.tsv.

    \b
    Example:
      tradespace fit launches.csv --forecast "2 years"
    """
    from tradespace.adapters.records import read_records
    from tradespace.base._text import read_bytes
    from tradespace.model_analyses._fit import fit_records
    from tradespace.report._lifetimes import chart, document, summary
    from tradespace.values._entries import Entry

    Outputs(None, figure, json).check()
    with working() as progress:
        found = fit_records(
            read_records(read_bytes(Path(records)), records),
            as_of=None if as_of is None else Entry(as_of, "--as-of"),
            kinds=kind,
            by_kind=by_kind,
            horizons=[Entry(time, "--forecast") for time in forecast],
            replay=replay,
            progress=progress,
        )
    try:
        if figure:
            from tradespace.report._figures import draw, save

            save(draw(chart(found)), figure)
    finally:  # the answer is shown even if it cannot be drawn
        if json:
            say_json(document(found))
        else:
            say(summary(found))
        warn(map(str, found.warnings))


COMMANDS = (fit,)
