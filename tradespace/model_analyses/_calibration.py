"""The reliability-cost law, fitted to quotes by least squares:

    ln price = ln unit_cost + ln cost_exponent · (R - 0.5) / 0.1 + ln learning_slope · log2 n

A quote is the mean price in a lot of n satellites, so the last term is Wright's learning curve.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from objectives._messages import Message, note, warning
from objectives._quantity import FloatArray
from objectives._satellites._costs import UnitPrice
from tradespace.adapters._quotes import Quotes
from tradespace.values._format import counted, shown

_REFERENCE, _STEP = UnitPrice.reference_reliability, UnitPrice.reliability_step
_CONFOUNDED = 0.9  # a squared correlation; the variance inflation factor is then 10
_ROUNDING = 1e-9


class Interval(NamedTuple):
    """An estimate and its 90 % interval. What the quotes do not determine is NaN."""

    estimate: float = math.nan
    low: float = math.nan
    high: float = math.nan


class Law:
    """The fit, with or without learning. With one reliability, it holds only at that one."""

    def __init__(self, quotes: Quotes, learns: bool) -> None:
        self.learns, self.has_exponent = learns, bool(np.ptp(quotes.reliability) > _ROUNDING)
        self.centre = float(quotes.reliability.mean())
        terms, logs = self._terms(quotes.reliability, quotes.quantity), np.log(quotes.price)
        self.freedom = len(logs) - terms.shape[1]
        self._inverse = np.linalg.pinv(terms)
        self._coefficients = self._inverse @ logs
        residuals = logs - terms @ self._coefficients
        self.fitted: FloatArray = quotes.price * np.exp(-residuals)
        self.scatter = math.sqrt(residuals @ residuals / self.freedom) if self.freedom else math.nan

    def price(self, reliability: float, quantity: float = 1) -> Interval:
        return self._exponential(self._terms(reliability, quantity)[0])

    def parameters(self) -> dict[str, Interval]:
        unit = np.eye(len(self._coefficients))
        fitted = {"cost_exponent": Interval(), "unit_cost": Interval()}
        if self.has_exponent:
            fitted = {
                "cost_exponent": self._exponential(unit[1]),
                "unit_cost": self.price(_REFERENCE),
            }
        if self.learns:
            fitted["learning_slope"] = self._exponential(unit[-1])
        return fitted

    def _terms(self, reliability: Any, quantity: Any) -> FloatArray:
        steps = (np.atleast_1d(reliability) - self.centre) / _STEP
        columns = [np.ones_like(steps), *([steps] if self.has_exponent else [])]
        return np.column_stack([*columns, *([np.log2(quantity)] if self.learns else [])])

    @np.errstate(over="ignore", under="ignore")
    def _exponential(self, weights: FloatArray) -> Interval:
        """Of a weighted sum of the coefficients, whose interval is Student's."""
        error = self.scatter * np.linalg.norm(weights @ self._inverse)
        margin = stdtrit(max(self.freedom, 1), 0.95) * error
        return Interval(*np.exp(weights @ self._coefficients + [0, -margin, margin]).tolist())


def is_usable(value: float) -> bool:
    """Quotes of nearly one reliability give extremes that no study could compute with."""
    return 1e-20 < value < 1e20


def fit_law(quotes: Quotes) -> tuple[Law, list[Message]]:
    law, messages = _with_any_learning(quotes)
    messages += [*_undetermined(quotes, law), *_misranked(quotes, law)]
    return law, [*quotes.messages, *messages, *_extrapolated(quotes, law)]


def _with_any_learning(quotes: Quotes) -> tuple[Law, list[Message]]:
    """Learning is fitted if the quotes can tell it from reliability, and a study can take it."""
    plain = Law(quotes, learns=False)
    if quotes.quantity is None or not np.ptp(quotes.quantity):
        return plain, []
    doublings = np.log2(quotes.quantity)
    overlap = np.corrcoef(quotes.reliability, doublings)[0, 1] ** 2 if plain.has_exponent else 0
    confounded = warning(
        "quantity-confounded",
        "quantity changes together with reliability in these quotes, so their effects on the price "
        "cannot be told apart; ask for one reliability in two quantities",
    )
    messages = [confounded] if overlap > _CONFOUNDED and len(doublings) > 2 else []
    if plain.freedom < 2:
        reason = "the quotes are too few"
    elif overlap > 1 - _ROUNDING:
        reason = "quantity follows from reliability"
    else:
        law = Law(quotes, learns=True)
        slope = law.parameters()["learning_slope"].estimate
        if 0.5 + 1e-6 < slope < 1 + _ROUNDING:
            text = "the model constellation has no learning; use fleet, simulate or schedule"
            return law, [*messages, note("learning-models", text)]
        reason = f"it would be {slope:.4g}, and a study needs one above 0.5 and at most 1"
    template = (
        "the quantities differ, but no {@learning_slope} is fitted: {reason}. Any effect of "
        "quantity is therefore mixed into the other figures; ask for quotes of one quantity"
    )
    return plain, [*messages, warning("no-learning", template, reason=reason)]


def _undetermined(quotes: Quotes, law: Law) -> Iterator[Message]:
    exponent = law.parameters()["cost_exponent"]
    if not law.has_exponent:
        yield warning(
            "one-reliability",
            "every quote has the reliability {reliability:.6g}, so {@cost_exponent} cannot be "
            "determined; add a quote for another reliability",
            reliability=law.centre,
        )
    elif not all(is_usable(each.estimate) for each in law.parameters().values()):
        yield warning(
            "one-reliability",
            "the reliabilities are so close together that the law cannot be determined; add a "
            "quote for a clearly different one",
        )
    elif not law.freedom:
        yield warning(
            "no-degrees-of-freedom",
            "the law passes through any {count}, so its intervals cannot be determined; add more",
            count=counted(len(quotes.price), "quote"),
        )
    if exponent.estimate < 1 - _ROUNDING:
        yield warning(
            "exponent-below-one",
            "{@cost_exponent} is below 1, so a more reliable satellite would be cheaper, and a "
            "search would favour the highest reliability; check that the quotes are comparable",
        )
    elif exponent.low < 1 - _ROUNDING:
        yield warning(
            "exponent-uncertain",
            "the interval of {@cost_exponent} includes 1, so the quotes do not show that "
            "reliability raises the price; add quotes over a wider range of reliability",
        )


def _misranked(quotes: Quotes, law: Law) -> Iterator[Message]:
    """Names the pair that the law reverses by the most."""
    order = np.lexsort((law.fitted, quotes.price))
    fitted = law.fitted[order]
    reversal = np.maximum.accumulate(fitted) / fitted
    if reversal.max() > 1 + _ROUNDING:
        worst = int(reversal.argmax())
        cheaper, dearer = pair = order[[int(fitted[:worst].argmax()), worst]]
        yield warning(
            "ranking-differs",
            "the law ranks the quotes differently from their prices: {cheaper} is quoted below "
            "{dearer} ({quoted}), but the law puts it above ({fitted}). To choose between these "
            "offers, use their own prices",
            cheaper=shown(quotes.names[cheaper]),
            dearer=shown(quotes.names[dearer]),
            quoted=" against ".join(map(shown, quotes.price[pair].tolist())),
            fitted=" against ".join(shown(each, 4) for each in law.fitted[pair].tolist()),
        )


def _extrapolated(quotes: Quotes, law: Law) -> Iterator[Message]:
    low, high = quotes.reliability.min(), quotes.reliability.max()
    if law.has_exponent and not low <= _REFERENCE <= high:
        yield warning(
            "extrapolated-reliability",
            "{@unit_cost} is an extrapolation to reliability {reference}, which nobody quoted; "
            "keep {@satellite_reliability} from {low:.6g} to {high:.6g} in the study",
            reference=_REFERENCE,
            low=low,
            high=high,
        )
    if law.learns and quotes.quantity is not None and quotes.quantity.min() > 1:
        yield note(
            "extrapolated-quantity",
            "{@unit_cost} is the price of the first satellite built, and the quotes are for lots "
            "of {low:,.0f} to {high:,.0f}",
            low=quotes.quantity.min(),
            high=quotes.quantity.max(),
        )
