"""Expressions and units that could give a wrong number in silence."""

import math
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from tests.support import problem_of, solved
from tradespace import StudyError
from tradespace.analysis._evaluate import evaluate
from tradespace.base._errors import suggest

GIVEN = {"x": 7, "wait": "10 days", "life": "2 years", "rate": "3 per year", "price": 50}
FLEET = {
    "required_satellites": 3,
    "satellites": 4,
    "mission_life": "2 years",
    "satellite_reliability": 0.8,
    "cost_exponent": 1,
    "ground_spares": 0,
}


def computed(study):
    evaluation = evaluate(problem_of(study).source)
    return evaluation.designs[0], list(map(str, evaluation.warnings)), evaluation.units


def derived(text, **more):
    parameters = {name: value for name, value in GIVEN.items() if name in text.replace("exp", "")}
    parameters = {n: v for n, v in parameters.items() if n != "x" or "x" in text.split()} | more
    design, warnings, units = computed({"parameters": parameters, "derived": {"y": text}})
    return design["y"], units["y"], warnings


@pytest.mark.parametrize(
    ("case", "file", "expected"),
    [
        ("percent", "study.toml", {"satellites": 42, "total": 60.9}),
        ("unit-in-product", "half-week.toml", {"satellites": 36, "orbit_lead_time": 3.5}),
        (
            "unit-in-product",
            "study.toml",
            {"satellites": 10, "ground_spares": 4, "lifecycle_cost": 116.94},
        ),
        ("nan-in-requirement", "study.toml", {"satellites": 13, "lifecycle_cost": 17.73}),
        ("relative-sd", "sd-percent.toml", {"percentile 90 of cost": 2888}),
    ],
)
def test_the_right_value_with_no_warning(copy_case, cli, case, file, expected):
    copy_case(case)
    found = cli("run", file, "--json").case
    assert {name: found["best"][name] for name in expected} == pytest.approx(expected, rel=1e-4)
    assert found["warnings"] == []


def test_a_bare_mtbf_counts_days_and_says_so(copy_case, cli):
    copy_case("bare-mtbf")
    assert "counted in days" in cli("evaluate", "study.toml").err
    run = cli("evaluate", "study.toml", "--set=mtbf=50000 h", "--json", "--strict")
    assert run.json["designs"][0]["satellite_reliability"] == pytest.approx(0.591201, abs=1e-6)
    assert run.status == 0


def test_a_yearly_cap(copy_case, cli):
    copy_case("yearly-cap")
    run = cli("run", "study.toml")
    assert "yearly_spend (per year) 400" in run.words
    assert "the bare 15 is read as 15 per day" in run.err
    assert cli("run", "study.toml", "--json").json["units"]["yearly_spend"] == "per day"


def test_a_nominal_value_far_from_its_distribution(copy_case, cli):
    copy_case("relative-sd")
    assert "its nominal value is 50" in cli("run", "nominal-apart.toml").err


@pytest.mark.parametrize(
    ("text", "value", "unit"),
    [
        ("100% - 1%", 0.99, ""),
        ("50 % / 2 + 10% * 3", 0.55, ""),
        ("5% if x > 1 else 0", 0.05, ""),
        ("10 % 4 + 10 %(3) + 10 % x", 6, ""),
        ("1/2 week", 3.5, "days"),
        ("1 1/2 years", 547.5, "days"),
        ("wait + 1/12 year", 10 + 365 / 12, "days"),
        ("life / 1/2 year", 4, ""),
        ("1/5000 h", 24 / 5000, "per day"),
        ("rate + 1/8 h", 3 / 365 + 3, "per day"),
        ("1/8 per hour", 3, "per day"),
        ("exp(-wait * 1/2 week)", math.exp(-10 / 14), ""),
        ("price / life", 50 / 730, "per day"),
        ("wait ** 2", 100, "days^2"),
        ("sqrt(wait * life)", math.sqrt(7300), "days"),
        ("1 / rate + wait", 365 / 3 + 10, "days"),
        ("life / 365", 2, ""),  # converted by hand, so "days" would be untrue
        ("sin(pi / 6) + cos(60 deg) + tan(radians(45))", 2, ""),
        ("degrees(atan2(1, 1))", 45, "deg"),
        ("1 km + 500 m", 1.5, "km"),
        ("x > 1 or 0 / 0 > 1", 1, ""),
        ("x < 1 and 0 / 0 > 1", 0, ""),
    ],
)
def test_read_rightly(text, value, unit):
    assert derived(text) == (pytest.approx(value), unit, [])


@pytest.mark.parametrize(
    ("text", "value", "words"),
    [
        ("price + 0.1 * wait", 51, "write `(0.1 * wait) / 1 day`"),
        ("log10(wait)", 1, "log10() needs a pure number"),
        ("2 ** wait", 1024, "an exponent is a pure number"),
        ("wait ** x", 1e7, "a power that may vary"),
        ("wait * 2 <= 30", 1, "read as 30 days"),
        ("min( x , 1,500)", 1, "write 1500"),
        ("(5 + 5)% + 3", 1, "is a remainder"),
        ("cos(60)", math.cos(60), "write 60 deg"),
    ],
)
def test_the_number_is_kept_with_a_warning(text, value, words):
    found, _, (warning,) = derived(text)
    assert found == pytest.approx(value)
    assert words in warning


def test_pi_may_be_a_name_of_the_study():
    assert derived("2 * pi", pi=4)[0] == 8


@pytest.mark.parametrize(
    ("parameters", "text", "warns"),
    [
        ({"each": "2 per year"}, "each * satellites", False),
        ({"each": 2}, "each * satellites", False),
        ({"each": 4}, "each * satellites / mission_life", False),
        ({"each": "2 per year"}, "each * satellites * 1 year", True),
        ({"each": "2 per year"}, "each * satellites * 365", True),
        ({"each": "2 per year", "days": 365}, "days * each * satellites", True),
        ({}, "8 per year", False),
    ],
)
def test_a_price_per_year_however_it_is_derived(parameters, text, warns):
    study = {"models": ["fleet"], "parameters": FLEET | parameters}
    design, warnings, _ = computed(study | {"derived": {"operations_price": text}})
    assert (design["operations_part"], bool(warnings)) == (pytest.approx(16), warns)


def test_a_converted_yearly_price_is_still_a_rate_in_a_product():
    more = {"operations_price": "each * satellites", "total": "operations_price * mission_life"}
    study = {"models": ["fleet"], "parameters": FLEET | {"each": "2 per year"}, "derived": more}
    assert computed(study)[0]["total"] == pytest.approx(16)


def test_a_bare_yearly_price_times_a_time_is_warned_of():
    study = {"models": ["fleet"], "parameters": FLEET | {"operations_price": 8}}
    _, warnings, _ = computed(study | {"derived": {"total": "operations_price * mission_life"}})
    assert "write format = 2" in warnings[0]
    by_hand = {"total": "cost + operations_price * mission_life / 1 year"}
    design, (warning,), _ = computed(study | {"derived": by_hand})
    assert (design["total"], "Format 2 refuses" in warning) == (pytest.approx(20), True)
    right = {"format": 2, "derived": {"total": "cost + operations_price * mission_life"}}
    design, warnings, _ = computed(study | right)
    assert (design["total"], warnings) == (pytest.approx(20), [])


def test_a_rate_cannot_feed_a_time():
    study = {"models": ["fleet"], "parameters": FLEET | {"rate": "2 per year"}}
    with pytest.raises(StudyError, match="must be a time, but is computed as a rate"):
        problem_of(study | {"derived": {"service_life": "rate * satellites"}})


def test_an_undefined_requirement_is_counted():
    goal = {"minimize": "x", "require": "sqrt(x - 3) >= 0 or x > 8"}
    (case,) = solved({"variables": {"x": {"from": 1, "to": 9}}, "goal": goal})._cases
    assert case.best["x"] == 3
    assert "2 of 9 designs" in str(case.warnings[0])
    assert "the requirement" in str(case.warnings[0])


IN_DAYS = {"minutes": Fraction(1, 1440), "h": Fraction(1, 24), "days": 1, "weeks": 7, "years": 365}
UNIT = st.sampled_from(list(IN_DAYS))


@given(units=st.lists(UNIT, min_size=7, max_size=7), percent=st.lists(st.booleans(), min_size=3))
def test_the_unit_that_a_quantity_is_written_in_changes_nothing(units, percent):
    def study(units, percent):
        unit, as_percent = iter(units), iter(percent)

        def time(days):
            return f"{float(days / IN_DAYS[(name := next(unit))])!r} {name}"

        def rate(per_day):
            return f"{float(per_day * IN_DAYS[(name := next(unit))])!r} per {name}"

        def share(hundredths):
            return f"{hundredths}%" if next(as_percent) else str(hundredths / 100)

        fixed = {"required_satellites": 3, "cost_exponent": 1, "ground_spares": 1}
        return {
            "models": ["fleet"],
            "parameters": fixed
            | {"mission_life": time(730), "each": rate(Fraction(1, 100)), "margin": share(15)},
            "variables": {"satellites": {"from": 3, "to": 7}},
            "derived": {
                "satellite_reliability": f"exp(-mission_life / {time(2000)})",
                "ground_lead_time": f"sqrt({time(30)} * {time(120)})",
                "operations_price": f"each * satellites + {rate(Fraction(1, 50))}",
                "spend": f"lifecycle_cost * ({share(100)} + margin) / mission_life",
            },
            "goal": {
                "minimize": "spend",
                "require": [f"mean_availability >= {share(95)}", f"spend <= {rate(1)}"],
            },
        }

    (plain,), (other,) = (
        solved(study(*each))._cases for each in ((["days"] * 7, [False] * 3), (units, percent))
    )
    numbers = [name for name, value in plain.best.items() if not isinstance(value, str)]
    assert [other.best[n] for n in numbers] == pytest.approx([plain.best[n] for n in numbers])
    assert other.warnings == plain.warnings == []


@pytest.mark.parametrize(
    ("typed", "peer"),
    [
        ({"distribution": "weibull", "shape": 2, "scale": 5}, stats.weibull_min(2, scale=5)),
        ({"distribution": "Weibull", "c": 2, "scale": 5}, stats.weibull_min(2, scale=5)),
        ({"distribution": "lognormal", "median": 3, "sigma": 0.4}, stats.lognorm(0.4, scale=3)),
        ({"distribution": "pert", "low": 1, "mode": 2, "high": 5}, stats.beta(2, 4, 1, 4)),
        ({"distribution": "exponential", "mean": 4}, stats.expon(scale=4)),
        ({"distribution": "normal", "mean": 50, "sd": "20 %"}, stats.norm(50, 10)),
        ({"distribution": "normal", "mean": "70 %", "sd": "5 %"}, stats.norm(0.7, 0.05)),
        ({"distribution": "normal", "mean": "2 weeks", "sd": "10 %"}, stats.norm(14, 1.4)),
    ],
)
def test_distributions_by_their_usual_names(typed, peer):
    more = {"m": "mean(x)", "p": "percentile(x, 90)"}
    design, warnings, _ = computed({"uncertain": {"x": typed}, "derived": more})
    assert (design["m"], design["p"]) == pytest.approx((peer.mean(), peer.ppf(0.9)), rel=5e-3)
    assert warnings == []


def test_a_lognormal_time_by_its_mean_and_sd():
    typed = {"distribution": "lognormal", "mean": "10 days", "sd": "20 %"}
    more = {"m": "mean(x)", "square": "mean(x ** 2)"}
    design, _, units = computed({"uncertain": {"x": typed}, "derived": more})
    assert (design["m"], design["square"]) == pytest.approx((10, 104), rel=1e-3)
    assert units["square"] == "days^2"


def test_a_percentage_beside_a_share_stays_absolute_with_a_warning():
    typed = {"distribution": "normal", "mean": 0.7, "sd": "5 %"}
    design, (warning,), _ = computed(
        {"uncertain": {"x": typed}, "derived": {"v": "mean((x - 0.7) ** 2)"}}
    )
    assert design["v"] == pytest.approx(0.05**2, rel=1e-2)
    assert '"0.05 * 0.7"' in warning


def test_weibull_is_the_usual_one(cli, write):
    typed = {"distribution": "weibull", "c": 2, "scale": "5 years"}
    study = write({"uncertain": {"life": typed}, "derived": {"average": "mean(life)"}})
    (design,) = cli("evaluate", study, "--json").json["designs"]
    assert design["average"] == pytest.approx(1825 * math.gamma(1.5), rel=1e-3)


@pytest.mark.parametrize(
    ("typed", "known", "offered"),
    [
        ("satelite_reliabilty", "satellite_reliability", True),
        ("launch_cost", "launch_price", True),
        ("Spares", "ground_spares", True),
        ("altitude_km", "altitude", True),
        ("groundspares", "ground_spares", True),
        ("mttr", "mttf", False),
        ("standby", "and", False),
        ("weibull", "dweibull", False),
        ("Transistor", "resistor", False),
        ("availability", "unavailability", False),
        ("orbit_lead_time", "ground_lead_time", False),
        ("max_elevation", "min_elevation", False),
        ("latitude", "altitude", False),
        ("cost_p70", "cost_p80", False),
        ("orbit_spares", "ground_spares", False),
    ],
)
def test_only_the_same_meaning_is_suggested(typed, known, offered):
    assert suggest(typed, [known]).startswith("did you mean") == offered


@pytest.mark.parametrize(
    ("typed", "text", "value"),
    [
        ("1 1/2 years", "p", 547.5),
        ("1/2 week", "p", 3.5),
        ("1/5000 h", "p", 24 / 5000),
        ("1/8 h", "exp(-p * 8 h)", math.exp(-1)),
        ("1/12 year", "p + 1 day", 365 / 12 + 1),
    ],
)
def test_a_fraction_as_a_parameter(typed, text, value):
    found, _, warnings = derived(text, p=typed)
    assert (found, warnings) == (pytest.approx(value), [])


def test_a_fraction_takes_the_unit_of_its_input():
    typed = {"service_life": "1/12 year", "operations_price": "1/2 year"}
    design = computed({"models": ["fleet"], "parameters": FLEET | typed})[0]
    assert (design["service_life"], design["operations_price"]) == pytest.approx((365 / 12, 0.5))
