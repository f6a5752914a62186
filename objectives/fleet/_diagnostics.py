"""The notes and warnings that `fleet` gives about designs."""

from collections.abc import Iterator

import numpy as np

from objectives._declare import Diagnostic
from objectives._satellites._diagnostics import too_few_satellites, unused_inputs, validate
from objectives._satellites._inputs import Fleet, IgnoredInputs, PerformanceCurve
from objectives._satellites.chain._layout import (
    chain_parameters,
    design_rows,
    is_approximate,
    layout_in,
)

_APPROXIMATE = (
    "availability, launches and lifecycle_cost are approximate: these planes share a stock, and "
    "their exact chain is too large. Unavailability may be off by a third, or more where it is "
    "small; check the design with `tradespace simulate`"
)


def diagnose(fleet: Fleet, curve: PerformanceCurve, ignored: IgnoredInputs) -> Iterator[Diagnostic]:
    validate(fleet)
    yield too_few_satellites(fleet)
    _, rows = design_rows(*chain_parameters(fleet))
    approximate = np.array([is_approximate(layout_in(row)) for row in rows])
    yield Diagnostic(approximate, lambda _: _APPROXIMATE, is_warning=True)
    yield from unused_inputs(fleet, curve, ignored)
