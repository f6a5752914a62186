"""Where the true flux may lie, for sizes outside a flux table."""

from collections.abc import Iterator, Mapping

import numpy as np

from objectives._declare import ErrorBound
from objectives._messages import Name, phrase
from objectives._quantity import FloatArray
from objectives.debris._flux import FluxTable


def table_bounds(
    table: FluxTable,
    computed: Mapping[str, FloatArray],
    altitude: FloatArray | None = None,
    **size: FloatArray,
) -> Iterator[ErrorBound]:
    """A cumulative flux falls with size, which is all that is known beyond the table's ends."""
    ((name, diameter),), ((output, flux),) = size.items(), computed.items()
    diameter, smallest, largest = np.broadcast_arrays(diameter, *table.sizes_covered(altitude))
    reason = phrase("{name} is above the flux table's sizes; extend the table", name=Name(name))
    yield ErrorBound(diameter > largest, reason, {output: (0, flux)})
    if (is_below := diameter < smallest).any():
        reason = phrase("{name} is below the flux table's sizes; extend the table", name=Name(name))
        yield ErrorBound(is_below, reason, {output: (table.above(smallest, altitude), flux)})
