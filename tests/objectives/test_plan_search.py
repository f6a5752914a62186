"""Plans with choices, budgets and gaps, against references and the enumeration of every plan."""

import datetime
import functools
import itertools
import math
from collections import Counter

import numpy as np
import pytest

from tests.schedules import AGES, AS_OF, DAY_ZERO, PRICED_B, YEAR, B, cost_of, plan_of

SECOND = {"launch_batch": 4, "launch_price": 110, "launch_failure": 0.05, "first_launch": 1095}
B_DAYS = functools.cache(lambda: [each.day for each in plan_of(B, AGES).launches])


def days_of(plan):
    return [each.day for each in plan.launches]


def test_reference_e_changes_to_a_second_launcher():
    plan = plan_of(PRICED_B, AGES, launchers=[{}, SECOND])
    assert days_of(plan) == [*B_DAYS()[:10], 3115, 3712, 4304, 4878]
    assert [each.load.launcher for each in plan.launches] == [0] * 10 + [1] * 4
    assert cost_of(plan) == pytest.approx(3735.7102, abs=1e-4)
    assert plan.summary.final == pytest.approx(0.952446207, abs=6e-10)
    assert plan.schedule.is_proved


def test_reference_f_flies_the_stored_satellites_first():
    better = {"weibull_scale": 80 * YEAR, "wear_out_scale": 18 * YEAR}
    kinds = [{"stock": 6, "unit_cost": 0}, better | {"unit_cost": 130, "first_launch": 900}]
    plan = plan_of(PRICED_B | {"service_life": 10 * YEAR}, AGES, new_kinds=kinds)
    days = days_of(plan)
    assert (days[:4], days[-1]) == ([284, 499, 733, 982], 3478)
    assert [each.load.payloads[0].kind for each in plan.launches] == [0] * 3 + [1] * 9
    assert cost_of(plan) == pytest.approx(2658.0286, abs=1e-4)
    assert plan.summary.final == pytest.approx(0.984231421, abs=6e-10)
    assert plan.schedule.is_proved


def test_reference_g_launches_ahead_of_two_years_without_money():
    budget = np.array([[2026, 600], [2030, 0], [2032, 600]], float)
    plan = plan_of(PRICED_B | {"annual_budget": budget}, AGES)
    days = days_of(plan)
    assert (days[:9], days[-1]) == ([284, 364, 729, 729, 1095, 1095, 1460, 1460, 2445], 5179)
    assert cost_of(plan) == pytest.approx(3893.7738, abs=1e-4)
    assert plan.schedule.is_proved


def test_reference_g_budgets_that_have_no_plan():
    short = plan_of(PRICED_B | {"annual_budget": np.array([[2026, 1120.0], [2027, 300]])}, AGES)
    assert (short.has_no_schedule, short.schedule.is_proved) == (True, True)
    assert short.least_budget == (pytest.approx(560), True)
    carried = PRICED_B | {"carry_over": True}
    least = plan_of(carried | {"annual_budget": 300}, AGES).least_budget
    assert least == (pytest.approx(1120 / 3), True)
    assert days_of(plan_of(carried | {"annual_budget": 1120 / 3}, AGES)) == B_DAYS()
    assert plan_of(carried | {"annual_budget": 373.33}, AGES).has_no_schedule


def test_reference_i_assesses_a_manifest():
    days = [(datetime.date(year, 7, 1) - AS_OF).days for year in range(2026, 2040)]
    manifest = [{"date": day, "satellites": 2} for day in days]
    inputs = PRICED_B | {"add_launches": False, "annual_budget": 1e9}
    plan = plan_of(inputs, AGES, manifest=manifest)
    assert (days_of(plan), plan.summary.days_short) == (days, 4661)
    assert AS_OF + datetime.timedelta(plan.summary.gap_opens) == datetime.date(2027, 7, 14)
    assert plan.summary.least == pytest.approx(0.303407025, abs=6e-10)
    assert cost_of(plan) == pytest.approx(3016.2294, abs=1e-4)


def test_reference_j_recovers_from_a_late_start():
    plan = plan_of(B | {"first_launch": 730, "launch_spacing": 90, "allow_gap": True}, AGES)
    assert days_of(plan)[:4] == [730, 820, 910, 1000]
    assert plan.schedule.gaps == ((344, 1060),)
    assert plan.summary[3:] == (641, 344, 1060)
    assert plan.summary.least == pytest.approx(0.317866675, abs=6e-10)


def test_a_second_trouble_years_later_opens_a_gap_of_its_own():
    """One gap over both would let the fleet run down in between."""
    milestones = np.array([[DAY_ZERO, 24], [DAY_ZERO + 3000, 60]], float)
    late = B | {"first_launch": 730, "launch_spacing": 150, "allow_gap": True}
    plan = plan_of(late | {"required_satellites": milestones, "service_life": 3200}, AGES)
    first, second = plan.schedule.gaps
    assert (first.opens, second.opens) == (344, 3000)
    assert plan.forecast.daily()[first.closes : 3000].min() >= 0.95 - 1e-12


def test_a_gap_closes_if_just_a_year_can_then_be_met():
    late = B | {"first_launch": 730, "launch_spacing": 100, "allow_gap": True}
    milestones = np.array([[DAY_ZERO, 24], [DAY_ZERO + 1462, 40]], float)
    plan = plan_of(late | {"required_satellites": milestones}, AGES)
    assert plan.schedule.gaps[0] == plan_of(late, AGES).schedule.gaps[0] == (344, 1090)


def test_a_stock_that_runs_out_proves_no_day_and_still_has_a_recovery():
    kinds = [{"stock": 8}, {"stock": 8, "wear_out_scale": 5 * YEAR, "unit_cost": 50}]
    inputs = PRICED_B | {"partial_loads": True, "allow_gap": True, "service_life": 3000}
    plan = plan_of(inputs | {"plan_search_limit": 3000}, AGES, new_kinds=kinds)
    assert (plan.strict.is_proved, plan.strict.unmet_is_proved) == (True, False)
    assert (plan.has_no_schedule, plan.schedule.gaps_are_proved) == (False, False)
    assert plan.summary.gap_opens > 2400


@pytest.mark.parametrize("seed", [1246, 1268])
def test_a_search_that_is_cut_short_does_not_rule_out_every_budget(seed):
    least = Small(seed).plan(annual_budget=0, plan_search_limit=1).least_budget
    assert least.amount < math.inf or not least.is_proved


def test_a_manifest_over_the_budget_proves_nothing_where_learning_may_lower_it():
    inputs = PRICED_B | {"learning_slope": 0.8, "learning_curve": "wright", "launch_price": 0}
    inputs |= {"annual_budget": np.array([[2026, 500.0], [2028, 90]]), "service_life": 800}
    plan = plan_of(inputs, AGES, manifest=[{"date": 790, "satellites": 1}])
    assert not (plan.has_no_schedule and plan.schedule.is_proved)


class Small:
    """A random problem of a few days, and all its plans, written from the manual alone.

    Day 0 is 28 December, so the fifth day begins a year.
    """

    AS_OF, NEW_YEAR, MOST = DAY_ZERO - 4, 4, 3

    def __init__(self, seed):
        rng = np.random.default_rng(seed)

        def sometimes(chance=0.3, **inputs):
            return inputs if rng.random() < chance else {}

        def whole(low, high):
            return int(rng.integers(low, high + 1))

        def rules():
            own = sometimes(launch_spacing=whole(1, 3)) | sometimes(0.2, launch_calendar=2)
            own |= sometimes(0.2, first_launch=whole(0, 3))
            own |= sometimes(0.4, launch_failure=rng.uniform(0, 0.12))
            return own | {"launch_batch": whole(1, 3), "launch_price": rng.uniform(0, 8)}

        def life():
            own = {"weibull_shape": rng.uniform(0.7, 3), "weibull_scale": rng.uniform(7, 25)}
            return own | sometimes(end_of_life=whole(4, 9)) | {"unit_cost": rng.uniform(1, 6)}

        planes = int(rng.choice([1, 1, 2, 3]))
        self.planes = "ABC"[:planes] if planes > 1 else [""]
        self.inputs = {
            "as_of": self.AS_OF,
            "fiscal_year_start": "01-01",
            "service_life": whole(5, 7),
            "service_start": whole(0, 4),
            "required_availability": rng.uniform(0.4, 0.85),
            "discount_rate": 1.0,
            "production_rate": 99,
            **({"required_per_plane": 1} if planes > 1 else {"required_satellites": whole(1, 3)}),
            **rules(),
            **life(),
            **sometimes(commissioning_time=1),
            **sometimes(0.25, learning_slope=0.8, learning_curve="wright"),
            **sometimes(0.3, annual_budget=rng.uniform(8, 25), carry_over=rng.random() < 0.3),
            **sometimes(0.15, production_rate=whole(1, 4)),
        }
        if planes > 1:
            self.inputs |= sometimes(planes_per_launch=2) | sometimes(
                required_satellites=planes + 1
            )
            self.inputs |= sometimes(satellites=2 * planes)
        if rng.random() < 0.5:  # Without a limit, no launch moves for one.
            self.inputs["partial_loads"] = planes < 3 and rng.random() < 0.5
            if self.inputs["production_rate"] == 99 and (
                planes > 1 or self.inputs["partial_loads"]
            ):
                del self.inputs["production_rate"]
        self.launchers = [{}] + [rules()] * (planes < 3 and rng.random() < 0.5)
        stored = {"stock": whole(1, 3)} | sometimes(0.5, unit_cost=0) | sometimes(first_launch=2)
        self.kinds = [{}] + [life() | stored] * (planes == 1 and rng.random() < 0.5)
        self.fleet = [
            (whole(1, 6), rng.choice([math.inf, whole(1, 7)]), plane)
            for plane in self.planes
            for _ in range(whole(planes > 1, 3))
        ]
        launch = {"date": whole(0, 5), "satellites": whole(1, 2), "plane": self.planes[0]}
        self.manifest = [launch] * (rng.random() < 0.25)
        self.fixed = [(launch["date"], 0, 0, ((0, launch["satellites"]),))] * len(self.manifest)

    def plan(self, **changes):
        fleet = [(age + 4, retires - 4, plane) for age, retires, plane in self.fleet]
        tables = {"launchers": self.launchers, "new_kinds": self.kinds, "manifest": self.manifest}
        return plan_of(self.inputs | changes, fleet, **tables)

    def of(self, row, name, default=0):
        return row.get(name, self.inputs.get(name, default))

    def up(self, kind, launched, day):
        shape, scale = self.of(kind, "weibull_shape"), self.of(kind, "weibull_scale")
        if (
            not self.of({}, "commissioning_time")
            <= day - launched
            < self.of(kind, "end_of_life", 99)
        ):
            return 0.0
        return math.exp((max(-launched, 0) / scale) ** shape - ((day - launched) / scale) ** shape)

    def availability(self, launches, day):
        """A launch is its day, launcher, kind, and the number for each plane."""
        groups = [
            (0, [(self.planes.index(plane), self.up({}, -age, day) * (day < retires))])
            for age, retires, plane in self.fleet
        ]
        for date, launcher, kind, split in launches:
            aboard = [(p, self.up(self.kinds[kind], date, day)) for p, n in split for _ in range(n)]
            groups.append((self.of(self.launchers[launcher], "launch_failure"), aboard))
        states = {(0,) * len(self.planes): 1.0}
        for failure, aboard in groups:
            arrived = states
            for plane, up in aboard:
                after = Counter()
                for state, chance in arrived.items():
                    after[state] += chance * (1 - up)
                    after[(*state[:plane], state[plane] + 1, *state[plane + 1 :])] += chance * up
                arrived = after
            states = {s: (1 - failure) * c + failure * states.get(s, 0) for s, c in arrived.items()}
        slots = 2 if "satellites" in self.inputs else 99
        return sum(
            chance
            for state, chance in states.items()
            if min(state) >= self.of({}, "required_per_plane")
            and sum(min(n, slots) for n in state) >= self.of({}, "required_satellites")
        )

    def offers(self):
        divided, count = self.of({}, "planes_per_launch", 1), len(self.planes)
        for (a, launcher), (b, kind) in itertools.product(
            *map(enumerate, (self.launchers, self.kinds))
        ):
            first, batch = self.of(launcher, "first_launch"), self.of(launcher, "launch_batch")
            days = range(
                first, self.inputs["service_life"] + 1, self.of(launcher, "launch_calendar", 1)
            )
            splits = set()
            for aboard in range(1 if self.inputs.get("partial_loads") else batch, batch + 1):
                for start in range(count):
                    group = [p for p in range(count) if p // divided == start // divided]
                    turns = (group[(group.index(start) + n) % len(group)] for n in range(aboard))
                    splits.add(tuple(sorted(Counter(turns).items())))
            for day, split in itertools.product(days, sorted(splits)):
                if day >= kind.get("first_launch", 0):
                    yield day, a, b, split

    def cost(self, added):
        """Infinite if it breaks a rule."""
        for one, other in itertools.chain(
            itertools.combinations(added, 2), itertools.product(added, self.fixed)
        ):
            own = self.launchers[one[1]] if one[1] == other[1] else {}
            if abs(one[0] - other[0]) < self.of(own, "launch_spacing"):
                return math.inf
        total, flown, spent, built = 0.0, Counter(), [0, 0], [0, 0]
        power = 1 + math.log2(self.of({}, "learning_slope", 1))
        for day, launcher, kind, split in sorted([*self.fixed, *added]):
            aboard, unit = sum(n for _, n in split), self.of(self.kinds[kind], "unit_cost")
            price = unit * ((flown[kind] + aboard) ** power - flown[kind] ** power)
            price += self.of(self.launchers[launcher], "launch_price")
            flown[kind] += aboard
            spent[day >= self.NEW_YEAR] += price
            built[day >= self.NEW_YEAR] += aboard * (unit > 0)
            total += price * 2 ** (-day / YEAR)
        budget = self.of({}, "annual_budget", math.inf)
        later = sum(spent) / 2 if self.inputs.get("carry_over") else spent[1]
        fits = max(spent[0], later) <= budget and max(built) <= self.of({}, "production_rate", 99)
        fits &= all(n <= self.kinds[kind].get("stock", 99) for kind, n in flown.items())
        return total if fits else math.inf

    def is_filled(self, launches, day):
        given = Counter(
            self.planes.index(plane)
            for age, retires, plane in self.fleet
            if self.up({}, -age, day) and day < retires
        )
        for date, _, kind, split in launches:
            given.update(dict(split) if self.up(self.kinds[kind], date, day) else {})
        return all(given[plane] >= 2 for plane in range(len(self.planes)))

    def cheapest(self, days, filled_on=None):
        """Of the plans of up to `MOST` launches that meet these days."""
        required, delay = self.inputs["required_availability"], self.of({}, "commissioning_time")
        offers, least = sorted(self.offers()), math.inf

        def first_miss(added):
            launches = [*self.fixed, *added]
            missed = (
                day
                for day in days
                if self.availability(launches, day) < required
                or (day == filled_on and not self.is_filled(launches, day))
            )
            return next(missed, None)

        def grow(added, first):
            nonlocal least
            if (cost := self.cost(added)) >= least:
                return
            if (miss := first_miss(added)) is None:
                least = cost
            elif len(added) < self.MOST:
                for at in reversed(range(first, len(offers))):
                    if offers[at][0] + delay <= miss:
                        grow([*added, offers[at]], at)

        grow([], 0)
        return least

    def checked_days(self):
        return range(self.inputs["service_start"], self.inputs["service_life"] + 1)

    def as_enumerated(self, plan):
        return [
            (
                e.day,
                e.load.launcher,
                e.load.payloads[0].kind,
                tuple((p, n) for p, _, n in e.load.payloads),
            )
            for e in plan.added
        ]


@pytest.mark.parametrize("first", range(0, 300, 100))
def test_small_plans_agree_with_the_enumeration_of_every_dated_plan(first):
    seen = Counter()
    for seed in range(first, first + 100):
        small = Small(seed)
        plan, days = small.plan(), small.checked_days()
        filled_on = plan.schedule.filled_on
        least = small.cheapest(days, filled_on)
        assert plan.schedule.is_proved, seed
        if plan.has_no_schedule:
            assert least == math.inf, seed
            seen["none"] += 1
            continue
        added = small.as_enumerated(plan)
        daily = [small.availability([*small.fixed, *added], day) for day in days]
        assert plan.forecast.daily() == pytest.approx(daily, abs=1e-10), seed
        assert min(daily) >= small.inputs["required_availability"], seed
        if "satellites" in small.inputs:
            assert filled_on is None or small.is_filled([*small.fixed, *added], filled_on), seed
            assert filled_on == days[0] or small.cheapest(days, days[0]) == math.inf, seed
        assert set(added) <= set(small.offers()), seed
        assert cost_of(plan) == pytest.approx(small.cost(added)), seed
        assert cost_of(plan) <= least * (1 + 1e-8), seed
        if len(added) <= small.MOST:
            assert cost_of(plan) == pytest.approx(least), seed
            seen["mixed" if len({each[1:] for each in added}) > 1 else "alike"] += 1
    assert min(seen.values()) >= 8, seen


def test_small_recoveries_open_as_late_and_close_as_early_as_any():
    seen = 0
    for seed in range(300, 500):
        small = Small(seed)
        plan, days = small.plan(allow_gap=True), small.checked_days()
        if plan.has_no_schedule or not plan.schedule.gaps:
            continue
        ((opens, closes),), seen = plan.schedule.gaps, seen + 1
        assert small.cheapest([day for day in days if day <= opens]) == math.inf, seed
        assert small.cheapest([d for d in days if not opens <= d < closes - 1]) == math.inf, seed
        outside, added = [d for d in days if not opens <= d < closes], small.as_enumerated(plan)
        values = (small.availability([*small.fixed, *added], day) for day in outside)
        assert min(values, default=1) >= small.inputs["required_availability"], seed
        assert small.cost(added) <= small.cheapest(outside, plan.schedule.filled_on) * 1.00000001
    assert seen > 20


def test_a_search_that_is_cut_short_gives_a_true_bound():
    seen = 0
    for seed in (*range(150), 3698):
        small = Small(seed)
        full, short = small.plan(), small.plan(plan_search_limit=1)
        if short.has_no_schedule:
            assert full.has_no_schedule or not short.schedule.is_proved, seed
            assert short.schedule.unmet == full.schedule.unmet or not short.schedule.unmet_is_proved
            continue
        if short.schedule.filled_on != full.schedule.filled_on:
            continue
        bound = cost_of(short) * (1 - short.schedule.optimality_gap)
        assert bound <= cost_of(full) * (1 + 1e-8) <= cost_of(short) * (1 + 1e-7), seed
        seen += not short.schedule.is_proved
    assert seen > 10


def test_the_least_flat_budget_has_a_plan_and_less_has_none():
    seen = 0
    for seed in range(120):
        small = Small(seed)
        least = small.plan(annual_budget=0).least_budget
        if least.amount == math.inf:
            assert small.plan(annual_budget=1e9).has_no_schedule, seed
        elif least.amount:
            assert not small.plan(annual_budget=least.amount).has_no_schedule, seed
            small.inputs["annual_budget"] = least.amount * 0.9999
            assert small.cheapest(small.checked_days()) == math.inf, seed
            seen += 1
    assert seen > 30


@pytest.mark.parametrize("carry_over", [False, True])
def test_a_budget_holds_with_phased_payments_inflation_and_operations(carry_over):
    terms = {"payment_period": 400, "inflation": 0.03, "operations_price": 20}
    terms |= {"fiscal_year_start": "10-01", "carry_over": carry_over, "service_life": 9 * YEAR}
    free = plan_of(PRICED_B | terms | {"annual_budget": 1e9}, AGES)
    least = plan_of(PRICED_B | terms | {"annual_budget": 100}, AGES).least_budget
    plan = plan_of(PRICED_B | terms | {"annual_budget": least.amount}, AGES)
    spent = plan.priced(*plan.money).table.total("then_year")
    mean = spent.cumsum() / np.arange(1, len(spent) + 1)
    assert (mean if carry_over else spent).max() == pytest.approx(least.amount)
    assert free.schedule.is_proved and not least.is_proved
    assert cost_of(plan) * (1 - plan.schedule.optimality_gap) == pytest.approx(cost_of(free))
    assert plan.summary.least >= 0.95 - 1e-12


def test_a_review_that_finds_no_loss_plans_later_and_one_that_does_plans_earlier():
    plan = plan_of(B | {"build_time": 270}, AGES)
    fleet, ordered = plan.programme.existing, plan.added[:1]
    assert plan.replanned(0, fleet, ()) == plan.added
    assert plan.replanned(200, fleet, ordered)[0].day > plan.added[1].day
    assert [each.day for each in plan.replanned(200, fleet[2:-2], ordered)[:2]] == [470, 470]
    later = B | {"first_launch": 270, "service_life": 15 * YEAR - 200, "allow_gap": True}
    aged = plan_of(later, [age + 200 for age in AGES])
    assert [each.day - 200 for each in plan.replanned(200, fleet, ())] == days_of(aged)
