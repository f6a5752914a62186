"""An uncertain input's distribution, as typed under [uncertain]."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from objectives._quantity import FloatArray, Quantity, domain
from tradespace.base._errors import quote, suggest
from tradespace.values._arithmetic import Values, evaluate
from tradespace.values._dimensions import unit_of
from tradespace.values._entries import Entry
from tradespace.values._expressions import Constant, Expression, names_in, parse
from tradespace.values._measures import in_measure
from tradespace.values._units import KIND, PLAIN, TEXT, example

# Everyday spellings, each with the SciPy family that it stands for.
_EVERYDAY = {
    "normal": ("norm", ("mean", "sd")),
    "uniform": ("uniform", ("low", "high")),
    "triangular": ("triang", ("low", "mode", "high")),
}
_WITH_UNIT = ("loc", "scale", "mean", "sd", "low", "mode", "high")


@dataclass(frozen=True)
class Distribution:
    """Its arguments may be expressions, in which every name stands at its nominal value."""

    entry: Entry
    family: Any
    arguments: dict[str, Expression]
    is_everyday: bool
    quantity: Quantity | None

    @property
    def names(self) -> list[str]:
        return [name for argument in self.arguments.values() for name in names_in(argument)]

    def unit(self, known: Mapping[str, str | None], own: str | None) -> str | None:
        """The unit of what is drawn, once it is seen to fit the input's `own`."""
        if own == TEXT or (self.quantity and self.quantity.switch):
            raise self.entry.error("is not a number, so it has no distribution; sweep it instead")
        for key, argument in self.arguments.items():
            place = Entry(self.entry.raw[key], f"{self.entry.where}.{key}")
            unit, has_unit = unit_of(argument, known, place), self._has_unit(key)
            own = unit if own is None and has_unit else own
            wanted = own if has_unit else PLAIN
            if unit not in (None, wanted) and argument != Constant(0.0, PLAIN):
                spelling = example(str(wanted), 3)
                raise place.error(f"must be {KIND[str(wanted)]}, as in {spelling}")
        if own and not self.is_everyday and "scale" not in self.arguments:
            raise self.entry.error(f"needs a `scale` with its unit; add scale = {example(own)}")
        return own

    def _has_unit(self, key: str) -> bool:
        return key in _WITH_UNIT if self.is_everyday else key in ("loc", "scale")

    def quantiles(self, shares: FloatArray, values: Values) -> FloatArray:
        """Of the distribution cut off at the ends of the input's valid range."""
        arguments, (below, within) = self._scipy_arguments(values), self.valid_share(values)
        with np.errstate(all="ignore"):
            drawn = self.family.ppf(below + shares * within, **arguments)
        low, high = self._range()
        drawn = np.clip(np.where(within > 0, drawn, np.nan), low, high)
        return np.round(drawn) if self.quantity and self.quantity.whole else drawn

    def valid_share(self, values: Values) -> tuple[FloatArray, FloatArray]:
        """How much of the distribution lies below the valid range, and how much within it."""
        arguments, (low, high) = self._scipy_arguments(values), self._range()
        rounds = self.quantity and self.quantity.whole and hasattr(self.family, "pdf")
        low, high = (low - 0.5, high + 0.5) if rounds else (np.nextafter(low, -np.inf), high)
        with np.errstate(all="ignore"):
            below, up_to = (self.family.cdf(end, **arguments) for end in (low, high))
        return below, up_to - below

    def check(self) -> None:
        """Refuse at once what would otherwise make every design NaN."""
        within = np.asarray(1.0) if self.names else self.valid_share({})[1]
        if np.isnan(within):
            raise self.entry.error(
                f"is no valid {self.entry.raw['distribution']} distribution; "
                "check that spreads and shapes are above 0, and that ends are in order"
            )
        if self.quantity and within == 0:
            raise self.entry.error(f"is never {domain(self.quantity)}; move the distribution")

    def _range(self) -> tuple[float, float]:
        quantity = self.quantity or Quantity("")
        above = None if quantity.above is None else math.nextafter(quantity.above, math.inf)
        low = next((end for end in (quantity.at_least, above) if end is not None), -math.inf)
        return low, math.inf if quantity.at_most is None else quantity.at_most

    def _scipy_arguments(self, values: Values) -> dict[str, Any]:
        given = {key: evaluate(argument, values) for key, argument in self.arguments.items()}
        if not self.is_everyday:
            return given
        if "sd" in given:
            return {"loc": given["mean"], "scale": given["sd"]}
        span = {"loc": given["low"], "scale": given["high"] - given["low"]}
        with np.errstate(all="ignore"):
            peak = {"c": (given["mode"] - span["loc"]) / span["scale"]} if "mode" in given else {}
        return span | peak


def read_distribution(entry: Entry, quantity: Quantity | None) -> Distribution:
    from scipy import stats

    if not isinstance(entry.raw, dict) or not isinstance(entry.raw.get("distribution"), str):
        raise entry.error(
            'names no distribution; write { distribution = "normal", mean = 1, sd = 2 }'
        )
    typed = dict(entry.raw)
    name = typed.pop("distribution")
    kinds = stats.rv_continuous | stats.rv_discrete
    families = {key: each for key, each in vars(stats).items() if isinstance(each, kinds)}
    is_everyday = name in _EVERYDAY and (name not in families or {"loc", "scale"}.isdisjoint(typed))
    if is_everyday:
        family, needed, optional = families[_EVERYDAY[name][0]], [*_EVERYDAY[name][1]], []
    elif name in families:
        family = families[name]
        needed = (family.shapes or "").replace(",", " ").split()
        optional = ["loc", "scale"] if hasattr(family, "pdf") else ["loc"]
    else:
        fix = suggest(name, [*_EVERYDAY, *families])
        raise entry.error(f"{quote(name)} is no distribution of scipy.stats; {fix}")
    for key in (*(k for k in typed if k not in needed + optional), *set(needed) - typed.keys()):
        fault = "has no argument" if key in typed else "needs"
        raise entry.error(f"{name} {fault} `{key}`; give it {', '.join(needed + optional)}")
    arguments = {
        key: _argument(Entry(raw, f"{entry.where}.{key}"), quantity) for key, raw in typed.items()
    }
    return Distribution(entry, family, arguments, is_everyday, quantity)


def _argument(entry: Entry, quantity: Quantity | None) -> Expression:
    measured = quantity and quantity.measure and in_measure(str(entry.raw), quantity.measure)
    return Constant(float(measured), PLAIN) if measured else parse(entry)
