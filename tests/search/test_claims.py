"""Claims of "optimal" and "met", stored work, and users' functions."""

import copy
import json
from pathlib import Path
from typing import Annotated

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import tradespace
from objectives import Model, Quantity
from objectives._declare import Diagnostic, ErrorBound, declaration
from objectives._messages import phrase, warning
from tests.support import problem_of, solved
from tradespace.search.grid._checkpoint import grid_identity
from tradespace.study._identity import provenance

GRID = ("--method=grid", "--storage=c.json")
Number = Annotated[np.ndarray, Quantity("a number")]


def rough(x: Number) -> Number:
    return x / 100


def aside(x: Number) -> Number:
    return -x


def rough_bounds(x, computed):
    value = computed["rough"]
    yield ErrorBound(x % 2 == 0, phrase("it is rough"), {"rough": (value, value + 0.05)})


def always_warns(x):
    yield Diagnostic(x == x, warning("shaky", "aside is shaky"), outputs=("aside",))


MODEL = Model(
    "For these tests.",
    [declaration(rough, error_bounds=rough_bounds), declaration(aside, diagnose=always_warns)],
)


@pytest.fixture
def study(monkeypatch, write, folder):
    """The model is installed as a package, so that a worker finds it even without a fork."""
    write("Name: rough\nVersion: 1", "site/rough-1.dist-info/METADATA")
    write(
        f"[tradespace.models]\nrough = {__name__}:MODEL", "site/rough-1.dist-info/entry_points.txt"
    )
    monkeypatch.syspath_prepend(folder / "site")
    return {"models": ["rough"], "variables": {"x": {"from": 0, "to": 99, "step": 1}}}


@pytest.mark.parametrize(
    "options", [{}, {"chunk": 7}, {"workers": 2, "chunk": 7}, {"method": "optuna", "trials": 100}]
)
@pytest.mark.parametrize("test", ["rough >= 0.5", "1 - 2 * rough <= 0", "twice >= 1 or x < 0"])
def test_the_best_design_that_lost_within_its_error_is_named(study, options, test):
    study |= {"derived": {"twice": "2 * rough"}, "goal": {"minimize": "x", "require": test}}
    (case,) = solved(study, **options)._cases
    (text,) = map(str, case.warnings)
    assert case.best["x"] == 50
    assert text.startswith("a better design may be feasible: x = 46 misses")
    assert text.endswith("from 0.46 to 0.51, because it is rough")


def test_a_loser_that_fails_anyway_or_is_no_better_is_not_named(study):
    for goal in (
        {"minimize": "x", "require": ["rough >= 0.5", "x >= 49"]},
        {"maximize": "x", "require": ["rough >= 0.5"]},
    ):
        assert solved(study | {"goal": goal})._cases[0].warnings == []


def test_infeasible_and_fronts_are_qualified_too(study):
    (case,) = solved(study | {"goal": {"minimize": "x", "require": "rough >= 1.02"}})._cases
    assert str(case.warnings[0]).startswith("a design may still be feasible: x = 98")
    goal = {"minimize": "x", "maximize": "rough", "require": "rough >= 0.5"}
    assert "x = 46" in solved(study | {"goal": goal}).warnings[0]


def test_a_warning_on_an_output_that_was_not_asked_for_is_a_note(study):
    study |= {"goal": {"minimize": "x"}}
    (case,) = solved(study)._cases
    assert (case.warnings, "aside is shaky" in map(str, case.notes)) == ([], True)
    assert solved(study | {"show": ["aside"]}).warnings == ["aside is shaky"]


def test_effects_carry_the_warning_of_run(copy_case, cli):
    copy_case("effects-warning")
    for command in ("run", "effects"):
        assert "availability is limited by repair" in cli(command, "study.toml").err
    assert cli("effects", "study.toml", "--output=cost").err == ""


@pytest.mark.parametrize("file", ["study.toml", "mean.toml"])
def test_too_few_samples(copy_case, cli, file):
    copy_case("few-samples")
    run = cli("run", file)
    assert "the samples cannot show whether" in run.err
    assert "optimal, but see the warning" in run.words


@pytest.mark.parametrize(
    ("goal", "warns"),
    [
        ({"require": "0.9999 <= chance(x < n)"}, True),
        ({"require": "1 - chance(x < n) <= 1e-4"}, True),
        ({"require": "chance(x > n) == 0"}, True),
        ({"require": "mean(x > n) <= 0.01 %"}, True),
        ({"require": "mean(max(x - n, 0)) <= 1e-5"}, True),
        ({"require": "percentile(x, 100) <= n"}, True),
        ({"require": "percentile(x, 99.9) <= n"}, True),
        ({"minimize": "chance(x > n)"}, True),
        ({"require": "chance(x < n) >= 0.9"}, False),
        ({"require": "percentile(x, 95) <= n"}, False),
        ({"require": "mean(x) <= n"}, False),
    ],
)
def test_however_a_sampled_claim_is_written(goal, warns):
    study = {
        "variables": {"n": [1, 2, 3, 4, 5]},
        "uncertain": {"x": {"distribution": "norm"}},
        "goal": {"minimize": "n"} | goal,
    }
    assert bool(solved(study)._cases[0].warnings) == warns


def test_equality_of_continuous_variables(copy_case, cli):
    copy_case("equality")
    assert "met only by accident" in cli("run", "study.toml", "--trials=5").err
    goal = {"minimize": "a", "require": "floor(a) == 1"}
    assert problem_of({"variables": {"a": {"from": 0.0, "to": 2.0}}, "goal": goal}).warnings == ()


def test_parameters_in_conflict_are_bad_input(copy_case, cli):
    copy_case("fixed-conflict")
    assert cli("run", "study.toml").refused("required_satellites", "required_per_plane")


@pytest.mark.parametrize("store", [GRID, ("--storage=j.log", "--trials=12")])
def test_an_input_set_to_its_default_is_another_study(copy_case, cli, store):
    copy_case("stale-default")
    assert cli("run", "study.toml", *store).status == cli("run", "study.toml", *store).status < 2
    changed = ("run", "study.toml", "--set=north.unit_cost=1")
    assert cli(*changed, *store).refused('north.unit_cost is "5" there and "1" here')
    assert round(cli(*changed, "--json").case["best"]["total"]) == 141


def test_a_store_with_no_record_of_its_inputs_is_checked_by_its_winner(copy_case, cli):
    copy_case("stale-default")
    cli("run", "study.toml", *GRID)
    stored = json.loads(Path("c.json").read_text())
    Path("c.json").write_text(json.dumps({k: v for k, v in stored.items() if k != "inputs"}))
    assert cli("run", "study.toml", *GRID).status == 0
    Path("c.json").write_text(json.dumps({k: v for k, v in stored.items() if k != "inputs"}))
    assert cli("run", "study.toml", "--set=north.unit_cost=1", *GRID).refused("out of date")


@pytest.mark.parametrize("need", ["7", "1"])
@pytest.mark.parametrize("store", [GRID, ("--storage=j.log", "--trials=10")])
def test_data_that_a_users_code_reads(copy_case, cli, store, need):
    copy_case("stale-user-data")
    arguments = ("run", "study.toml", "--allow-code", *store)
    assert cli(*arguments, "--json", "--out=out").case["best"]["n"] == 3
    Path("need.txt").write_text(need)
    assert cli(*arguments).refused("is out of date", "margin = 0 there")
    assert "is out of date" in tradespace.load_result("out", allow_code=True).warnings[0]


def test_a_module_beside_a_users_code(cli, write):
    write("import limits_of_test\ndef f(n):\n    return n + limits_of_test.K", "m.py")
    write("K = 1", "limits_of_test.py")
    study = write({"models": ["m.py:f"], "variables": {"n": [1, 2]}, "goal": {"minimize": "f"}})
    assert cli("run", study, "--allow-code", *GRID).status == 0
    write("K = 2", "limits_of_test.py")
    assert cli("run", study, "--allow-code", *GRID).refused("the code in limits_of_test.py")


TWO_FLEETS = {
    "models": [{"use": "constellation", "name": name} for name in "ab"],
    "parameters": {
        "required_satellites": 3,
        "mission_life": "3 years",
        "orbit_lead_time": "30 days",
        "satellite_reliability": 0.7,
        "ground_spares": 0,
        "cost_exponent": 1.1,
        "unit_cost": 5,
        "repair_channels": 2,
        "reference_reliability": 0.4,
        "fee": 2,
    },
    "variables": {"satellites": [3, 4, 5, 6]},
    "derived": {"total": "a.cost + b.cost", "fees": "fee * satellites"},
    "goal": {"minimize": ["total"], "require": ["a.availability >= 0.9", "fees <= 30"]},
}
CHANGES = [
    *(
        ("parameters", prefix + name, value)
        for prefix in ("", "a.", "b.")
        for name, values in {
            "unit_cost": (1, 5),
            "repair_channels": (1, 2),
            "reference_reliability": (0.4, 0.5),
            "reliability_step": (0.1, 0.2),
            "mission_life": ("1095 days", "1 year"),
        }.items()
        for value in values
        if prefix or name != "reliability_step"
    ),
    ("parameters", "fee", "2 per day"),
    ("parameters", "fee", 9),
    ("variables", "satellites", [6, 5, 4, 3]),
    ("derived", "total", "a.cost - b.cost"),
    ("goal", "require", ["a.availability >= 99%", "fees <= 30"]),
    ("goal", "break_ties", ["max satellites"]),
]


@settings(max_examples=40)
@given(st.lists(st.sampled_from(CHANGES), max_size=2), st.sampled_from(CHANGES))
def test_a_change_of_the_answer_is_a_change_of_identity(earlier, change):
    def stored(changes):
        study = copy.deepcopy(TWO_FLEETS)
        for section, key, value in changes:
            study[section][key] = value
        try:
            problem, (case,) = problem_of(study), solved(study)._cases
        except tradespace.StudyError:  # every model has its own, so the shared one is unused
            assume(False)
        design = case.best or case.nearest
        answer = [design[name] for name in ("satellites", *problem.producers)], case.warnings
        return answer, grid_identity(problem), provenance(problem)["inputs"]

    (answer, *identity), (new_answer, *new_identity) = stored(earlier), stored([*earlier, change])
    assert answer == new_answer or identity != new_identity


@pytest.mark.parametrize(
    ("case", "expected"),
    [("function-mixes", {"rate": 12}), ("function-table", {"satellites": 8, "planes": 4})],
)
def test_users_functions(copy_case, cli, case, expected):
    copy_case(case)
    best = cli("run", "study.toml", "--allow-code", "--json").case["best"]
    assert {name: best[name] for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize("count", [5, 101, 5001])
@pytest.mark.parametrize(
    "body",
    [
        "np.min([3 * x, 2 * (1 - x)])",
        "np.sort(np.atleast_1d(np.minimum(3 * x, 2 * (1 - x))))[0]",
        "np.where(abs(x - 0.5) < 0.3, np.min(np.minimum(3 * x, 2 - 2 * x)), 0)",
    ],
)
def test_a_function_that_mixes_only_in_the_middle(write, body, count):
    write(f"import numpy as np\ndef f(x):\n    return {body}\n", "m.py")
    x = np.linspace(0, 1, count)
    study = {"models": ["m.py:f"], "variables": {"x": x.tolist()}, "goal": {"maximize": "f"}}
    assert solved(study)._cases[0].best["f"] == pytest.approx(np.minimum(3 * x, 2 - 2 * x).max())


def test_strict(copy_case, cli):
    copy_case("yearly-cap")
    for command in ("run", "effects"):
        run = cli(command, "study.toml", "--json", "--strict")
        assert (run.status, run.json["format"]) == (3, 1)
    assert cli("run", "study.toml").status == cli("run", "availability-99", "--strict").status == 0
    with pytest.raises(tradespace.StudyError, match="the bare 15"):
        tradespace.load("study.toml").run(strict=True)
    with pytest.raises(tradespace.StudyWarning, match="the bare 15"):
        tradespace.load("study.toml", strict=True).evaluate({"satellites": 10})
