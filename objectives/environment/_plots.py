"""The table that compares 217Plus with 217F, part by part."""

from collections.abc import Iterator

import numpy as np

from objectives._details import Detail, Listing
from objectives._quantity import FloatArray
from objectives.environment._failure_rates import PartsList

_MILLION_HOURS = 1e6 / 24  # days


def parts_table(lines: PartsList, system_factor: FloatArray, **_: FloatArray) -> Iterator[Detail]:
    rates = np.column_stack([lines.base, lines.fixed, lines.mobile, lines.base * system_factor])
    numbers = np.column_stack([[part.quantity for part in lines.parts], rates * _MILLION_HOURS])
    labels = [*(part.kind for part in lines.parts), "total"]
    rows = np.vstack([numbers, numbers.sum(axis=0)]).tolist()
    yield Listing(
        "Hardware failures per million hours",
        ("part", "quantity", "before_factors", "fixed_217f", "mobile_217f", "by_217plus"),
        [[label, *row] for label, row in zip(labels, rows, strict=True)],
        "217F and 217Plus are two estimates of one rate. Use either; do not multiply them.",
    )
