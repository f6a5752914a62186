"""Shows how a command's tables were read."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout

from tradespace.base._errors import StudyError
from tradespace.cli._console import say, warn
from tradespace.tables._mapping import IGNORE, TableMapping, as_typed
from tradespace.tables._reading import Reading, latest, recorded, unmatched
from tradespace.values._format import shown


@contextmanager
def watching(given: TableMapping, shows: bool, is_data: bool) -> Iterator[None]:
    """The readings are shown after an error too, and never among JSON or CSV."""
    with recorded() as readings:
        try:
            yield
        except StudyError:
            is_data = True
            raise
        finally:
            warn(unmatched(given, latest(readings)) if readings or not is_data else ())
            with redirect_stdout(sys.stderr if is_data else sys.stdout):
                if shows:
                    say(
                        "\n"
                        + ("\n\n".join(map(_as_text, latest(readings))) or "No table was read.")
                    )


def _as_text(table: Reading) -> str:
    from tradespace.report._text import aligned

    meanings = {column.place: meaning for meaning, column in table.used.items()}
    columns = [["column", "header", "read as"]]
    for column in table.columns:
        idle = "ignored" if column.is_mapped and column.name == IGNORE else "not used"
        meaning = meanings.get(column.place, idle)
        by_whom = " (mapped)" * (column.is_mapped and column.place in meanings)
        columns.append([str(column.place + 1), shown(column.typed), meaning + by_whom])
    cells = {
        meaning: [_cell(c.raw) for c in column.cells] for meaning, column in table.used.items()
    }
    cells |= {name: [*own] for name, own in table.details().items()}
    rows = [
        [where.rpartition(" ")[2], *own]
        for where, *own in zip(table.rows, *cells.values(), strict=True)
    ]
    chosen = [row for row in rows if "not chosen" not in row[len(table.used) + 1 :]]
    others = [f"{len(rows) - len(chosen):,} other rows: not chosen"] * (len(chosen) < len(rows))
    left_out = others + [
        f"row {line}: left out ({what})" for line, what in table.other_rows.items()
    ]
    return "\n".join(
        [
            f"How {shown(table.file)} was read:",
            *([aligned(columns, (1, 2)), ""] if table.used or table.unused else ()),
            aligned([["row", *map(shown, cells)], *chosen], range(1, len(cells) + 1)),
            *left_out,
        ]
    )


def _cell(text: str) -> str:
    typed = as_typed(text)
    return shown(text if typed == text else f"{typed} = {text}")
