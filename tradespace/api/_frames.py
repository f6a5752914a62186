"""Rows as a pandas frame. pandas is imported only when one is asked for."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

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
