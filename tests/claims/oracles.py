"""Answers worked out without the product's searches, planner or prices."""

import itertools
import math
from functools import cache

import numpy as np


def grid(variables):
    return [dict(zip(variables, v, strict=True)) for v in itertools.product(*variables.values())]


@cache
def _compiled(expression):
    return compile(expression, "goal", "eval")


def value_of(expression, figures):
    """Python reads the expressions of these studies as the product should."""
    return eval(_compiled(expression), {}, figures)


def objectives_of(goal, figures):
    """Lower is better for each."""
    signs = {"minimize": 1, "maximize": -1}
    return [s * value_of(each, figures) for key, s in signs.items() for each in goal.get(key, ())]


def feasible(goal, candidates):
    return [c for c in candidates if all(value_of(each, c) for each in goal.get("require", ()))]


def beats(one, other):
    """Whether these objectives are no worse in any place, and clearly better in one."""
    pairs = zip(one, other, strict=True)
    apart = [(a, b) for a, b in pairs if not math.isclose(a, b, rel_tol=1e-7, abs_tol=1e-7)]
    return bool(apart) and all(a < b for a, b in apart)


def unit_price(inputs):
    steps = (inputs["satellite_reliability"] - 0.5) / 0.1
    return inputs["unit_cost"] * inputs["cost_exponent"] ** steps


def at_agreed_prices(ordered, delivered):
    """Inputs under which the delivered reliability and lead time cannot move a price."""
    price = unit_price(delivered | {"satellite_reliability": ordered["satellite_reliability"]})
    prices = {"unit_cost": price, "cost_exponent": 1}
    if "lead_time_premium" in ordered:
        premium = delivered["lead_time_premium"] * 365 / ordered["ground_lead_time"]
        prices |= {"lead_time_premium": premium, "lead_time_exponent": 0}
    return delivered | prices


class Timetable:
    """Launch plans of one design, by direct convolution. A plan is a tuple of (day, plane)."""

    def __init__(self, inputs, records):
        self.inputs, self.records = inputs, records
        self.is_per_plane = "required_per_plane" in inputs
        self.planes = "AB" if self.is_per_plane else "A"
        self.needed = inputs["required_per_plane" if self.is_per_plane else "required_satellites"]
        self.days = np.arange(inputs["service_start"], inputs["service_life"] + 1)
        self._too_few = cache(self._convolve)

    def _survival(self, age):
        lives = np.maximum(age, 0) / self.inputs["mission_life"]
        return self.inputs["satellite_reliability"] ** (lives ** self.inputs["weibull_shape"])

    def _convolve(self, launches):
        """The probability of each count below the requirement, on each day."""
        total = np.zeros((self.needed, len(self.days)))
        if not launches:
            total[0] = 1
            return total
        before, (day, count) = self._too_few(launches[:-1]), launches[-1]
        up = self._survival(self.days - day) / self._survival(-day)
        up *= self.days >= day + self.inputs["commissioning_time"]
        for k in range(min(count + 1, self.needed)):
            exactly = math.comb(count, k) * up**k * (1 - up) ** (count - k)
            total[k:] += before[: self.needed - k] * exactly
        failure = self.inputs["launch_failure"] * (day >= 0)
        return failure * before + (1 - failure) * total

    def availability(self, plan, aboard=()):
        aboard = aboard or [self.inputs["launch_batch"]] * len(plan)
        rows = [*self.records, *((day, n, to) for (day, to), n in zip(plan, aboard, strict=True))]
        met = 1
        for plane in self.planes:
            own = tuple((day, n) for day, n, to in rows if to == plane or not self.is_per_plane)
            met = met * (1 - self._too_few(own).sum(axis=0))
        return met

    def figures(self, plan, aboard=()):
        inputs, days = self.inputs, np.array([day for day, _ in plan], dtype=int)
        built = np.cumsum([0, *(aboard or [inputs["launch_batch"]] * len(plan))])
        units = unit_price(inputs) * built ** (1 + math.log2(inputs["learning_slope"]))
        paid, availability = (
            np.diff(units) + inputs["launch_price"],
            self.availability(plan, aboard),
        )
        return {
            "launches": len(plan),
            "next_launch": float(min(days, default=math.inf)),
            "lifecycle_cost": paid @ (1.0 + inputs["discount_rate"]) ** (-days / 365),
            "peak_annual_spend": np.bincount(days // 365, paid, 1).max(),
            "mean_availability": availability.mean(),
            "least_availability": availability.min(),
        }

    def _allows(self, day, plan):
        taken = [each[0] for each in (*self.records, *plan) if each[0] > 0 or each in plan]
        return all(abs(day - other) >= self.inputs["launch_spacing"] for other in taken)

    def plans(self, most):
        """Every allowed plan of at most so many launches that meets the requirement."""
        inputs = self.inputs
        days = range(inputs["build_time"], inputs["service_life"] + 1, inputs["launch_calendar"])
        slots = list(itertools.product(days, self.planes))
        for count in range(most + 1):
            for plan in itertools.combinations_with_replacement(slots, count):
                is_allowed = all(self._allows(d, plan[:at]) for at, (d, _) in enumerate(plan))
                if is_allowed and self.availability(plan).min() >= inputs["required_availability"]:
                    yield plan

    def flown(self, plan, ordered):
        """Each launch takes the first allowed date on which it is both due and built."""
        flown, overrun = [], max(self.inputs["build_time"] - ordered["build_time"], 0)
        for due, plane in plan:
            days = itertools.count(ordered["build_time"], self.inputs["launch_calendar"])
            earliest = max([due + overrun, *(day for day, _ in flown)])
            flown.append((next(d for d in days if d >= earliest and self._allows(d, flown)), plane))
        return tuple(flown)
