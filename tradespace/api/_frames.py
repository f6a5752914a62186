"""Rows to and from a pandas frame. pandas is imported only when one is asked for."""

from collections.abc import Iterable, Mapping
from os import PathLike, fspath
from pathlib import Path
from typing import TYPE_CHECKING, Any

from objectives._details import MONEYS, Detail
from tradespace.base._errors import StudyError
from tradespace.base._text import read_bytes

if TYPE_CHECKING:
    import pandas as pd


def frame(
    rows: Iterable[dict[str, Any]],
    columns: list[str] | None = None,
    units: Mapping[str, str] | None = None,
) -> "pd.DataFrame":
    """Its `units` go with it, so that `Study.evaluate` can take it back."""
    import pandas as pd

    made = pd.DataFrame(list(rows), columns=columns)
    if units:
        made.attrs["units"] = {name: unit for name, unit in units.items() if unit}
    return made


def table_content(table: Any, argument: str) -> tuple[bytes, str]:
    """A file or a frame, as the readers of tables take it, and its name in messages."""
    if isinstance(table, str | PathLike):
        return read_bytes(Path(table)), fspath(table)
    if hasattr(table, "to_csv"):
        return table.to_csv(index=any(table.index.names)).encode(), argument
    raise StudyError(f"{argument}: must be a file or a frame, not a {type(table).__name__}")


def spending_frame(
    details: Mapping[Any, Iterable[Detail]], index: str, currency: str
) -> "pd.DataFrame":
    from tradespace.model_analyses._outcomes import spending_rows

    rows = ({index: key} | row for key, own in details.items() for row in spending_rows(own))
    columns = [index, "year", "element", *MONEYS]
    return frame(rows, columns, dict.fromkeys(MONEYS, currency)).set_index(index)
