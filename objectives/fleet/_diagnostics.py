"""The notes and warnings that `fleet` gives about designs."""

from collections.abc import Iterator

import numpy as np

from objectives._declare import Diagnostic
from objectives._messages import command, warning
from objectives._satellites._diagnostics import (
    launch_rate_limit,
    too_few_satellites,
    unused_inputs,
    validate,
)
from objectives._satellites._inputs import Fleet, IgnoredInputs, PerformanceCurve
from objectives._satellites._outputs import SERVICE_OUTPUTS
from objectives._satellites._spending import Spend
from objectives._satellites.chain._layout import chain_parameters, launches_at_once
from objectives.fleet._error_bounds import OF_PARTS, has_approximate_loads, has_too_many_states

_APPROXIMATE = warning(
    "approximate-chain",
    "availability, launches and {@lifecycle_cost} are approximate: these planes share a stock, and "
    "their exact chain is too large. Unavailability may be off by a third, or more where it is "
    "small; check the design with {simulate}",
    simulate=command("simulate"),
)
_APPROXIMATE_LOADS = warning(
    "approximate-loads",
    "availability, launches and {@lifecycle_cost} are approximate: a later launch serves only "
    "{@planes_per_launch} of the planes, and the empty slots are taken as spread at random. "
    "Availability may be off by 0.05 if launches fall behind; check the design with {simulate}",
    simulate=command("simulate"),
)
_AVAILABILITIES = tuple(name for name in SERVICE_OUTPUTS if "availability" in name)
_FROM_THE_CHAIN = (
    *_AVAILABILITIES,
    "launches",
    "satellites_built",
    *OF_PARTS,
    "lifecycle_cost",
    *Spend._fields,
)


def diagnose(fleet: Fleet, curve: PerformanceCurve, ignored: IgnoredInputs) -> Iterator[Diagnostic]:
    validate(fleet)
    yield too_few_satellites(fleet)
    yield Diagnostic(has_too_many_states(fleet), _APPROXIMATE, outputs=_FROM_THE_CHAIN)
    every_output = (*_FROM_THE_CHAIN, "never_short", "spares_last")
    yield Diagnostic(has_approximate_loads(fleet), _APPROXIMATE_LOADS, outputs=every_output)
    _, rates = chain_parameters(fleet)
    yield launch_rate_limit(fleet, rates.loss)
    yield from unused_inputs(fleet, curve, ignored)
    if fleet.ground_lead_time is not None:
        share = np.ravel(launches_at_once(fleet) * fleet.ground_lead_time / fleet.horizon)
        message = warning(
            "lead-time-taken-as-zero",
            "{@ground_lead_time} is so short that it is taken as 0. Each launch may add up to "
            '{share:.2g} to {@mean_unavailability}; write "0 days" to accept this',
            share=share,
        )
        yield Diagnostic(share > 0, message, outputs=_AVAILABILITIES)


def diagnose_never_short(fleet: Fleet) -> Iterator[Diagnostic]:
    """Its chain is smaller, and may be exact where that of availability is not."""
    message = warning(
        "approximate-never-short",
        "{@never_short} is approximate, as these planes share a stock; {simulate} checks it",
        simulate=command("simulate"),
    )
    yield Diagnostic(has_too_many_states(fleet, never_short=True), message)


def diagnose_spares_last(fleet: Fleet) -> Iterator[Diagnostic]:
    message = warning(
        "approximate-spares-last", "{@spares_last} is approximate, as these planes share a stock"
    )
    yield Diagnostic(has_too_many_states(fleet), message, outputs=("spares_last",))
