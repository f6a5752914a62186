"""An uncertain input's distribution, as typed under [uncertain]."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from objectives._messages import Message
from objectives._quantity import FloatArray, Quantity, domain
from tradespace.base._errors import StudyError, quote, suggest
from tradespace.study._formats import Format
from tradespace.values._analysis import Wanted
from tradespace.values._arithmetic import Values, evaluate
from tradespace.values._dimensions import PURE, Dimension
from tradespace.values._entries import Entry
from tradespace.values._expressions import (
    ZERO,
    Call,
    Constant,
    Expression,
    as_typed,
    names_in,
    parse,
)
from tradespace.values._measures import in_measure
from tradespace.values._units import KIND, PLAIN, example

# Everyday spellings, each with the SciPy family that it stands for.
_EVERYDAY = {
    "normal": ("norm", ("mean", "sd")),
    "uniform": ("uniform", ("low", "high")),
    "triangular": ("triang", ("low", "mode", "high")),
}
# Usual names that SciPy spells or parametrises otherwise. Each has SciPy's family, and for each
# set of usual arguments, SciPy's.
_USUAL = {
    "weibull": ("weibull_min", {"shape scale": {"c": "{shape}", "scale": "{scale}"}}),
    "exponential": ("expon", {"mean": {"scale": "{mean}"}, "rate": {"scale": "1 / {rate}"}}),
    "lognormal": (
        "lognorm",
        {
            "median sigma": {"s": "{sigma}", "scale": "{median}"},
            "mean sd": {
                "s": "sqrt(log1p(({sd} / {mean}) ** 2))",
                "scale": "{mean} / sqrt(1 + ({sd} / {mean}) ** 2)",
            },
        },
    ),
    "pert": (
        "beta",
        {
            "low mode high": {
                "a": "1 + 4 * ({mode} - {low}) / ({high} - {low})",
                "b": "1 + 4 * ({high} - {mode}) / ({high} - {low})",
                "loc": "{low}",
                "scale": "{high} - {low}",
            }
        },
    ),
}
_SAME = {
    "gaussian": "normal",
    "triangle": "triangular",
    "log-normal": "lognormal",
    "log_normal": "lognormal",
    "beta-pert": "pert",
    "binomial": "binom",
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
    # Set if a percentage as the spread may be absolute, which the unit of the mean can disprove.
    doubt: Message | None = None

    @property
    def names(self) -> list[str]:
        return [name for argument in self.arguments.values() for name in names_in(argument)]

    def with_units(
        self, rules: Format, known: Mapping[str, Dimension], own: Dimension, warnings: list[Message]
    ) -> tuple["Distribution", Dimension]:
        """With its arguments converted to the input's `own` dimension, which they may also tell."""
        if own.is_text or (self.quantity and self.quantity.switch):
            raise self.entry.error("is not a number, so it has no distribution; sweep it instead")
        if self.doubt:
            centre = self.arguments[self._centre_and_spread[0]]
            unit_of_centre = rules.read(centre, known, self.entry, []).dimension
            if rules.keeps_own_measures and any(unit_of_centre.exponents):
                return self._relative().with_units(rules, known, own, warnings)
            warnings.append(self.doubt)
        arguments = {}
        for key, argument in self.arguments.items():
            place, has_unit = self.entry.inner(key, self.entry.raw.get(key)), self._has_unit(key)
            typed = rules.read(argument, known, place, []).dimension
            if own.time is None and has_unit and typed.unit in KIND:
                own = typed.as_input()
            wanted = Wanted(key, own if has_unit else PURE)
            try:
                term = rules.read(
                    argument, known, place, warnings, None if argument == ZERO else wanted
                )
            except StudyError:
                if (unit := str(wanted.dimension.unit)) == typed.unit:
                    raise
                raise place.error(f"must be {KIND[unit]}, as in {example(unit, 3)}") from None
            arguments[key] = term.expression
        if own.time and not self.is_everyday and "scale" not in self.arguments:
            spelling = example(str(own.unit))
            raise self.entry.error(f"needs a `scale` with its unit; add scale = {spelling}")
        return replace(self, arguments=arguments, doubt=None), own

    def with_relative_spread(self, nominal: Values) -> "Distribution":
        """`sd = "20 %"` is a share of the mean, unless the mean is itself a share."""
        centre, spread = self._centre_and_spread
        mean, share = self.arguments.get(centre), self.arguments.get(spread)
        if mean is None or not (isinstance(share, Constant) and share.is_percentage):
            return self
        if isinstance(mean, Constant) and mean.is_percentage:
            return self
        if not self._is_share(mean, nominal):
            return self._relative()
        doubt = self.entry.inner(spread, None).warning(
            "absolute-percentage",
            "{typed} is read as {share}, not as a share of the {centre}; "
            'write {share} or "{share} * {mean}"',
            typed=quote(self.entry.raw[spread]),
            share=as_typed(share),
            centre=centre,
            mean=as_typed(mean, enclosed=True),
        )
        return replace(self, doubt=doubt)

    @property
    def _centre_and_spread(self) -> tuple[str, str]:
        return ("mean", "sd") if self.is_everyday else ("loc", "scale")

    def _relative(self) -> "Distribution":
        centre, spread = self._centre_and_spread
        relative = Call("*", (self.arguments[spread], Call("abs", (self.arguments[centre],))))
        return replace(self, arguments=self.arguments | {spread: relative}, doubt=None)

    def _is_share(self, mean: Expression, nominal: Values) -> bool:
        if mean == ZERO:
            return True
        if self.quantity and (self.quantity.unit or self.quantity.measure):
            return False
        if self.quantity and self.quantity.at_most == 1:
            return True
        try:
            is_bare = not isinstance(mean, Constant) or mean.unit == PLAIN
            return is_bare and bool(np.all(np.abs(evaluate(mean, nominal)) < 1))
        except KeyError:  # a model computes it
            return False

    def apart_from(self, nominal: Any, values: Values) -> tuple[float, float] | None:
        """The range of nearly all draws, if the nominal value lies well outside it."""
        try:
            low, high = (self.quantiles(np.asarray(share), values) for share in (0.0005, 0.9995))
        except KeyError:  # a model computes an argument
            return None
        with np.errstate(invalid="ignore"):
            slack = 0.1 * (high - low)
            outside = (nominal < low - slack) | (nominal > high + slack)
        return (float(np.min(low)), float(np.max(high))) if np.all(outside) else None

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
    name, typed = _in_scipys_terms(entry, name, typed)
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
        fix = suggest(name, [*_EVERYDAY, *_USUAL, *families])
        raise entry.error(f"{quote(name)} is no distribution of scipy.stats; {fix}")
    for key in (*(k for k in typed if k not in needed + optional), *set(needed) - typed.keys()):
        fault = "has no argument" if key in typed else "needs"
        raise entry.error(f"{name} {fault} `{key}`; give it {', '.join(needed + optional)}")
    arguments = {key: _argument(entry.inner(key, raw), quantity) for key, raw in typed.items()}
    if "b" in arguments and "mode" in entry.raw:
        _check_order(entry, arguments)
    return Distribution(entry, family, arguments, is_everyday, quantity)


def _in_scipys_terms(entry: Entry, name: str, typed: dict[str, Any]) -> tuple[str, dict[str, Any]]:
    """A usual name with its usual arguments, as SciPy's family and expressions for its own."""
    name = _SAME.get(name.lower(), name)
    if name.lower() not in _USUAL:
        return name.lower() if name.lower() in _EVERYDAY else name, typed
    family, forms = _USUAL[name.lower()]
    for keys, arguments in forms.items():
        if set(keys.split()) == typed.keys():
            given = {key: f"({_as_typed(entry, typed, key)})" for key in typed}
            return family, {key: text.format(**given) for key, text in arguments.items()}
    from scipy import stats

    if name.lower() != "pert" and typed.keys() >= set(
        (getattr(stats, family).shapes or "scale").split()
    ):
        return family, typed
    choices = "; or ".join(keys.replace(" ", ", ") for keys in forms)
    raise entry.error(f"{name} needs other arguments; give it {choices}")


def _as_typed(entry: Entry, typed: dict[str, Any], key: str) -> str:
    parsed = parse(entry.inner(key, typed[key]))
    is_share = isinstance(parsed, Constant) and parsed.is_percentage
    if key == "sd" and is_share and "%" not in str(typed["mean"]):
        return f"{typed[key]} * ({typed['mean']})"
    return str(typed[key])


def _check_order(entry: Entry, shapes: dict[str, Expression]) -> None:
    """A PERT's shapes are at least 1 just if its mode lies between its ends."""
    for shape in (shapes["a"], shapes["b"]):
        if not names_in(shape) and not evaluate(shape, {}) >= 1:
            raise entry.error("is no valid pert distribution; put low, mode and high in order")


def _argument(entry: Entry, quantity: Quantity | None) -> Expression:
    measured = quantity and quantity.measure and in_measure(str(entry.raw), quantity.measure)
    return Constant(float(measured), PLAIN) if measured else parse(entry)
