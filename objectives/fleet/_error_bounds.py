"""Where the true outputs may lie, for fleets in several planes that are only approximated.

The margins are measured against the simulator, by the benchmarks `fleet` and `planes`;
they are not proved. The approximation mostly errs away from 1/2, and the more so the rarer the
event, so the error of a probability is bounded in its log odds.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from objectives._declare import ErrorBound
from objectives._messages import command, phrase
from objectives._quantity import BoolArray, FloatArray
from objectives._satellites._cost_elements import elements_of
from objectives._satellites._costs import Prices, committed_parts
from objectives._satellites._inputs import Fleet
from objectives._satellites.chain._layout import Layout, chain_parameters, is_approximate

_Computed = Mapping[str, FloatArray]
_Ranges = dict[str, tuple[FloatArray, FloatArray]]

_REASON = phrase(
    "its planes are approximated; check it with {simulate}",
    simulate=command("simulate"),
)
# No simulation resolves log odds much beyond 8, so the last two margins are extrapolated.
_LOG_ODDS = (0, 2, 4, 8, 16, 750)


class _Margins(NamedTuple):
    """In log odds: towards 1/2, at each of `_LOG_ODDS`, and away from it."""

    inward: tuple[float, ...]
    outward: float


_OF_A_MEAN = _Margins((0.25, 0.25, 0.3, 0.8, 3, 375), 0.25)
_AT_ONE_TIME = _Margins((0.3, 0.65, 1.4, 3.7, 8, 375), 0.4)
_OF_NEVER_SHORT = _Margins((0.12, 0.3, 0.65, 0.8, 3, 375), 0.12)
# Shares of what accrues after deployment.
_OF_LAUNCHES, _OF_STOCK = 0.035, 0.075
_WITH_APPROXIMATE_LOADS = 0.16  # of either
_OF_DRIVERS = {
    "launches": _OF_LAUNCHES,
    "satellites_launched": _OF_LAUNCHES,
    "satellites_built": _OF_STOCK,
    "spare_years": _OF_STOCK,
}
# The parts of the cost that come from the chain, each with the widest share of its drivers.
OF_PARTS = {
    element.part: max(_OF_DRIVERS.get(driver, 0) for driver in element.drivers)
    for element in elements_of(_OF_DRIVERS)
}


def approximated(fleet: Fleet, *, never_short: bool = False) -> BoolArray:
    return has_too_many_states(fleet, never_short=never_short) | has_approximate_loads(fleet)


def has_approximate_loads(fleet: Fleet) -> BoolArray:
    """With one satellite in each plane, it does not matter which slots are empty."""
    layout, _ = chain_parameters(fleet)
    applies = layout.has_random_loads & (layout.slots > layout.pooled)
    return np.broadcast_to(applies, np.broadcast(*layout).shape).ravel()


def has_too_many_states(fleet: Fleet, *, never_short: bool = False) -> BoolArray:
    """For an exact chain of planes that share a stock. That of `never_short` has fewer."""
    layout, _ = chain_parameters(fleet)
    layout = layout._replace(minimum=fleet.required if never_short else 0)
    columns = np.column_stack([np.ravel(each) for each in np.broadcast_arrays(*layout)])
    if not np.any(layout.planes > 1):
        return np.zeros(len(columns), dtype=bool)
    distinct, places = np.unique(columns.astype(np.int64), axis=0, return_inverse=True)
    return np.array([is_approximate(Layout(*row)) for row in distinct.tolist()])[places.ravel()]


def of_availability(computed: _Computed, fleet: Fleet) -> Iterator[ErrorBound]:
    if (applies := approximated(fleet)).any():
        ranges: _Ranges = {}
        for kind in ("mean", "least", "final"):
            up, down = f"{kind}_availability", f"{kind}_unavailability"
            margins = _OF_A_MEAN if kind == "mean" else _AT_ONE_TIME
            low, high = _log_odds_range(computed[up], computed[down], margins)
            ranges |= {up: (expit(low), expit(high)), down: (expit(-high), expit(-low))}
        yield ErrorBound(applies, _REASON, ranges)


def of_never_short(computed: _Computed, fleet: Fleet) -> Iterator[ErrorBound]:
    if (applies := approximated(fleet, never_short=True)).any():
        value = computed["never_short"]
        low, high = _log_odds_range(value, 1 - value, _OF_NEVER_SHORT)
        yield ErrorBound(applies, _REASON, {"never_short": (expit(low), expit(high))})


def of_spares_last(computed: _Computed, fleet: Fleet) -> Iterator[ErrorBound]:
    if (applies := approximated(fleet)).any():
        value = computed["spares_last"]
        low, high = _log_odds_range(value, 1 - value, _AT_ONE_TIME)  # the widest margins
        yield ErrorBound(applies, _REASON, {"spares_last": (expit(low), expit(high))})


def of_usage(computed: _Computed, fleet: Fleet) -> Iterator[ErrorBound]:
    if (applies := approximated(fleet)).any():
        restocked = computed["satellites_built"] - fleet.satellites - fleet.ground_spares
        errors = {
            "launches": _share(fleet, _OF_LAUNCHES) * computed["launches"],
            "satellites_built": _share(fleet, _OF_STOCK) * restocked,
        }
        yield ErrorBound(applies, _REASON, _around(computed, errors))


def of_lifecycle(computed: _Computed, fleet: Fleet, prices: Prices) -> Iterator[ErrorBound]:
    if (applies := approximated(fleet)).any():
        committed = committed_parts(fleet, prices)
        errors = {
            part: _share(fleet, of) * (computed[part] - committed[part])
            for part, of in OF_PARTS.items()
        }
        errors["lifecycle_cost"] = np.sum(list(errors.values()), axis=0)
        yield ErrorBound(applies, _REASON, _around(computed, errors))


def _share(fleet: Fleet, usual: float) -> FloatArray:
    return np.where(has_approximate_loads(fleet), _WITH_APPROXIMATE_LOADS, usual)


def _around(computed: _Computed, errors: _Computed) -> _Ranges:
    return {name: (computed[name] - each, computed[name] + each) for name, each in errors.items()}


def _log_odds_range(
    up: FloatArray, down: FloatArray, margins: _Margins
) -> tuple[FloatArray, FloatArray]:
    with np.errstate(divide="ignore"):
        odds = np.log(up) - np.log(down)
    inward = np.interp(np.abs(odds), _LOG_ODDS, margins.inward)
    below, above = (
        np.where(odds > 0, inward, margins.outward),
        np.where(odds > 0, margins.outward, inward),
    )
    return odds - below, odds + above
