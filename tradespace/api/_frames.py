"""Rows as a pandas frame. pandas is imported only when one is asked for."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from objectives._details import MONEYS, Detail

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


def spending_frame(
    details: Mapping[Any, Iterable[Detail]], index: str, currency: str
) -> "pd.DataFrame":
    from tradespace.model_analyses._outcomes import spending_rows

    rows = ({index: key} | row for key, own in details.items() for row in spending_rows(own))
    columns = [index, "year", "element", *MONEYS]
    return frame(rows, columns, dict.fromkeys(MONEYS, currency)).set_index(index)
