"""What leads the page of a launch plan: the next order, the next launch and a timeline."""

import math
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from objectives._details import Detail, Listing
from tradespace.analysis._exploration import Exploration
from tradespace.report._chart_spec import COLOURS, Panel, Scale, Series
from tradespace.report._details import as_listing, date_ticks
from tradespace.report._labels import Labels, listed
from tradespace.report._page_answer import Figure, Lead, figure_of
from tradespace.study._problem import Design, Problem
from tradespace.values._format import counted, labelled

_PAID = "booked"


def with_plans(exploration: Exploration) -> tuple[Exploration, list[Lead | None]]:
    """A position has a lead if it has a winner, with exactly one plan."""
    problem, positions, leads = exploration.result.problem, [], []
    labels = Labels(problem)
    for position in exploration.positions:
        details, best = position.details, position.case.best
        plans = [_LaunchPlan(as_listing(each)) for each in details or () if _is_plan(each)]
        leads.append(_lead(problem, labels, plans[0], best) if best and len(plans) == 1 else None)
        details = details and [
            _for_the_page(e, labels.currency) if _is_plan(e) else e for e in details
        ]
        positions.append(replace(position, details=details))
    return replace(exploration, positions=positions), leads


def _is_plan(detail: Detail) -> bool:
    return isinstance(detail, Listing) and {"order_by", "date", "day"} <= set(detail.headers)


def _lead(problem: Problem, labels: Labels, plan: "_LaunchPlan", design: Design) -> Lead:
    """The next steps, the total, and how near the plan comes to its requirement."""
    named = {name.rpartition(".")[2]: name for name in reversed(problem.producers)}
    total = named.get("lifecycle_cost")
    # An objective that is built on it, such as its mean, is the one cost to show.
    aims = (each.name for each in problem.goal.objectives if labels.is_money(each.name))
    total = next((name for name in aims if total in problem.resting_on([name])), total)
    figures = plan.next_steps(design.get(named.get("next_launch_with_spread", ""), math.inf))
    said = [named.get("next_launch", "")]
    if total:
        label, value, basis = figure_of(labels, total, design)
        figures.append((label, value, "; ".join(filter(None, [basis, plan.size()]))))
        said.append(total)
    if worst := named.get("least_availability"):
        label, value, _ = figure_of(labels, worst, design)
        prefix = worst.removesuffix("least_availability")
        figures.append((label, value, _requirement(labels, problem.fixed | design, prefix)))
        said.append(worst)
    if (spread := named.get("next_launch_with_spread")) and spread not in problem.source.show:
        said.append(spread)  # a note explains it
    doubts = []
    if (short := design.get(named.get("days_short", ""), 0)) > 0:  # NaN in an older stored result
        doubts.append(f"The plan misses its requirement on {counted(int(short), 'day')}.")
    if (gap := design.get(named.get("optimality_gap", ""), 0)) >= 1:  # No bound is known.
        doubts.append("The plan is not proved to be the cheapest.")
    elif gap > 0:
        doubts.append(f"Another plan may cost up to {math.ceil(1000 * gap) / 10:g} % less.")
    kinds = ("next-launch", "no-launch-needed")
    return Lead(plan.instruction(), " ".join(doubts), figures, plan.timeline(), said, kinds)


def _requirement(labels: Labels, values: dict[str, Any], prefix: str) -> str:
    """What the worst availability is the probability of, and what it must be."""

    def stated(name: str) -> str:
        name = prefix + name if prefix + name in values else name
        return labels.value(name, values[name]) if isinstance(values.get(name), Real) else ""

    others = (
        values.get(p + n) for p in {prefix, ""} for n in ("required_per_plane", "performance")
    )
    count = "" if any(others) else stated("required_satellites")
    enough = f"{count} or more" if count else "enough"
    text = f"the probability of {enough} satellites up on the worst day"
    return text + (f"; {needed} is required" if (needed := stated("required_availability")) else "")


class _LaunchPlan:
    """Reads the table of launches that `schedule` gives among its details."""

    def __init__(self, table: Listing) -> None:
        self._launches = [dict(zip(table.headers, row, strict=True)) for row in table.rows]
        self._booked = [each for each in self._launches if each["launch"] == _PAID]
        self._to_buy = [each for each in self._launches if each["launch"] != _PAID]
        # Satellites that wait in storage need no order.
        self._to_order = [each for each in self._to_buy if each["order_by"] != "-"]

    def _date(self, day: float) -> str:
        """Empty if the table has days in place of dates."""
        date, known = str(self._launches[0]["date"]), self._launches[0]["day"]
        return "" if date.startswith("day") else str(np.datetime64(date) + int(day - int(known)))

    def next_steps(self, cautious_launch: float) -> list[Figure]:
        """`cautious_launch` is the day of the next launch under the spread of the forecast."""
        steps = [("Next order", "None", "no satellite has to be built")]
        if due := _soonest(self._to_order):
            built = sum(each.get("built", each["satellites"]) for each in due)
            remark = f"at the latest, for {counted(built, 'satellite')}"
            if due[0]["order_by"] == due[0]["date"]:
                remark = "the day of the launch, as the study gives no build time"
            elif _day_of_order(due[0]) < 0:
                remark = "this date has passed"
            elif due[0] is self._to_buy[0] and (sooner := due[0]["day"] - cautious_launch) > 0:
                day = _day_of_order(due[0]) - sooner
                when = self._date(day) or f"day {day:.0f}"
                remark += f"; {when} if future losses differ from the past"
            steps = [("Next order", due[0]["order_by"], remark)]
        booked, bought = _soonest(self._booked), _soonest(self._to_buy)
        if bought and booked and booked[0]["day"] < bought[0]["day"]:
            remark = f"{_load(*bought)}\nbooked before it: {booked[0]['date']}"
            steps.append(("Next launch to buy", bought[0]["date"], remark))
        elif launches := bought or booked:
            steps.append(
                ("Next launch", launches[0]["date"], _load(*launches) + ", booked" * (not bought))
            )
        return steps

    def instruction(self) -> str:
        """What to do next, in a sentence."""
        if not (launches := _soonest(self._to_buy)):
            return "The plan has no launch to buy."
        what = f"{_load(*launches)} on {launches[0]['date']}"
        order = next((each for each in self._to_order if each in launches), None)
        if order is None and (later := self._to_order) and later[0]["order_by"] != later[0]["date"]:
            return f"Launch {what}, from storage. The next order date is {later[0]['order_by']}."
        if order is None or order["order_by"] == order["date"]:
            return f"Launch {what}."
        if _day_of_order(order) < 0:
            return f"Launch {what}; the order was due on {order['order_by']}."
        return f"Order by {order['order_by']}, to launch {what}."

    def size(self) -> str:
        count = len(self._to_buy)
        launches = f"{count:,} launch{'es' * (count != 1)}"
        return (
            f"{launches} with {counted(_satellites(*self._to_buy), 'satellite')}" if count else ""
        )

    def timeline(self) -> Panel | None:
        """A row of orders, and a row of launches for each launcher."""
        orders = [_day_of_order(e) for e in self._to_order if e["order_by"] != e["date"]]
        rows = {"Orders": Series("points", "", orders, [], COLOURS[5])} if orders else {}
        for each in self._launches:
            name = "Booked" if each["launch"] == _PAID else str(each.get("launcher", "Launches"))
            colour = COLOURS[7 if each["launch"] == _PAID else 0]
            rows.setdefault(name, Series("points", "", [], [], colour)).x.append(float(each["day"]))
        if not self._to_buy:
            return None
        places: list[float] = list(range(len(rows), 0, -1))
        for place, series in zip(places, rows.values(), strict=True):
            series.y = [place] * len(series.x)
        days = [0, *(day for each in rows.values() for day in each.x)]
        day_zero = self._date(0)
        start = Series(
            "rule",
            f"the plan starts: {day_zero or 'day 0'}",
            [0, 0],
            [0.5, len(rows) + 0.5],
            COLOURS[7],
        )
        along = Scale("" if day_zero else "Days", *date_ticks(day_zero, min(days), max(days)))
        height = 0.13 + 0.08 * len(rows)
        up = Scale("", places, list(rows))
        return Panel("", along, up, [start, *rows.values()], wide=True, height=height)


def _for_the_page(detail: Detail, currency: str) -> Listing:
    """The table of launches, with the unit of its costs, and without the numbers of its days."""
    table = as_listing(detail)
    kept = [at for at, name in enumerate(table.headers) if name != "day"]
    headers = [
        labelled("Cost", currency) if n == "cost" else n for n in table.headers if n != "day"
    ]
    return replace(table, headers=headers, rows=[[row[at] for at in kept] for row in table.rows])


def _soonest(launches: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Those on the first day."""
    return [each for each in launches if each["day"] == launches[0]["day"]]


def _day_of_order(launch: dict[str, Any]) -> float:
    if launch["order_by"].startswith("day"):
        return float(launch["order_by"].removeprefix("day").replace(",", ""))
    lead = np.datetime64(launch["date"]) - np.datetime64(launch["order_by"])
    return float(launch["day"] - lead.astype(int))


def _satellites(*launches: dict[str, Any]) -> int:
    return sum(int(each["satellites"]) for each in launches)


def _load(*launches: dict[str, Any]) -> str:
    launchers = [*dict.fromkeys(e["launcher"] for e in launches if e.get("launcher", "-") != "-")]
    text = counted(_satellites(*launches), "satellite")
    text += f" in {len(launches):,} launches" * (len(launches) > 1)
    return text + (f" ({listed(launchers)})" if launchers else "")
