"""What `fleet` has to say of designs."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from objectives._declare import Diagnostic
from objectives.fleet._fleet import Fleet, flat_designs, fleet_of, layout_in
from objectives.fleet._groups import gathering
from objectives.fleet._idle import idle
from objectives.fleet._size import is_approximate


def remarks(**inputs: Any) -> Iterator[Diagnostic]:
    """Given the inputs of `availability`."""
    yield from _on_the_chain(**inputs)
    yield from idle(**inputs)


@gathering(fleet=fleet_of)
def _on_the_chain(fleet: Fleet) -> list[Diagnostic]:
    _, rows = flat_designs(fleet)
    return [
        Diagnostic(
            np.asarray(fleet.need > fleet.layout.slots),
            lambda _: "availability is 0: satellites is below the need",
        ),
        Diagnostic(
            np.array([is_approximate(layout_in(row)) for row in rows]),
            lambda _: (
                "availability, launches and lifecycle_cost are approximate: these planes share a "
                "stock, and their exact chain is too large. Unavailability may be off by a third, "
                "or more where it is small; check the design with `tradespace simulate`"
            ),
            is_warning=True,
        ),
    ]
