"""A study that uses the name of a later input or output for its own value keeps its meaning.

Each is compared with the same study under a name that no model knows.
"""

import json

import pytest

from tests.support import FIXTURES
from tradespace.study._registry import MODEL_MODULES, MODEL_RELEASES, load_model

BARE = {"satellites": 10, "required_satellites": 8, "mission_life": "5 years", "ground_spares": 2}
BARE |= {"cost_exponent": 1.1}
NO_LIFE = BARE | {"ground_lead_time": "30 days"}
FLEET = NO_LIFE | {"satellite_reliability": 0.8}
ORBIT = {"satellites": 6, "planes": 2, "altitude": 600, "inclination": 70, "window": "2 days"}
ORBIT |= {"latitude": 40, "longitude": 10}
PRICE = "launch_price_per_satellite"
BY_PRICE = ("fleet", FLEET | {"X": 3}, {"launch_price": "2 * X"})
BY_TIME = (
    BARE | {"satellite_reliability": 0.8, "X": "60 days"},
    {"ground_lead_time": "X + 30 days"},
)
RELIABILITY = {"satellite_reliability": "exp(-mission_life / X)"}


def study(name, model, parameters, derived, **sections):
    content = {"models": [model], "parameters": parameters, "derived": derived} | sections
    return json.loads(json.dumps(content).replace("X", name))


def figures(run, name=""):
    assert run.status == 0, run.err
    found = run.json["designs"][0]
    own = {"X": found[name]} if name else {}
    return {key: value for key, value in found.items() if key not in (name, PRICE)} | own


@pytest.mark.parametrize(
    ("name", "parts", "warns"),
    [
        (PRICE, BY_PRICE, True),
        (PRICE, ("fleet", FLEET | {"launch_price": 6}, {"X": "launch_price / 2"}), True),
        ("satellite_mtbf", ("fleet", NO_LIFE | {"X": "20 years"}, RELIABILITY), False),
        ("satellite_mtbf", ("fleet", FLEET, {"X": "mission_life / 0.2"}), False),
        ("commissioning_time", ("simulate", *BY_TIME), True),
        ("swath", ("revisit", ORBIT | {"field_of_regard": 60}, {"X": "altitude / 2"}), True),
        ("repeat_days", ("revisit", ORBIT | {"min_elevation": 5}, {"X": "3"}), False),
        ("spares_last", ("fleet", FLEET, {"X": "launches < ground_spares"}), False),
        ("satellites_never_flown", ("simulate", FLEET, {"X": "2 - launches"}), False),
    ],
)
def test_the_name_makes_no_difference(cli, write, name, parts, warns):
    clashing, plain = (cli("evaluate", write(study(n, *parts)), "--json") for n in (name, "mine"))
    found, expected = figures(clashing, name), figures(plain, "mine")
    found = {key.removeprefix(f"{parts[0]}."): value for key, value in found.items()}
    assert {key: found[key] for key in expected} == expected
    assert ("does not take" in clashing.err) == warns


@pytest.mark.parametrize(
    ("name", "parts"), [(PRICE, BY_PRICE), ("commissioning_time", ("fleet", *BY_TIME))]
)
def test_the_simulator_leaves_it_alone_too(cli, write, name, parts):
    clashing, plain = (
        figures(cli("simulate", write(study(n, *parts)), "--runs", 200, "--json"))
        for n in (name, "mine")
    )
    assert clashing == plain


def test_it_stays_the_studys_own_under_an_override_and_in_a_stored_result(cli, write):
    search = {"variables": {"launch_batch": [1, 2]}, "goal": {"minimize": ["lifecycle_cost"]}}
    costs = []
    for name in (PRICE, "mine"):
        file = write(study(name, *BY_PRICE, **search))
        assert cli("run", file, "--set", "launch_price=7", "--out", name).status == 0
        overridden = cli("run", file, "--set", "launch_price=7", "--json")
        again = cli("run", f"{name}/resolved-study.toml", "--json")
        costs += [run.case["best"]["lifecycle_cost"] for run in (overridden, again)]
    assert len(set(costs)) == 1


def test_a_users_function_keeps_its_arguments_and_results(cli, write):
    code = "def f(satellite_mtbf, launch_price_per_satellite):\n"
    code += "    return {'satellite_reliability': 1 - 365 / satellite_mtbf, 'spares_last': 7,\n"
    write(code + "            'launch_price': 2 * launch_price_per_satellite}\n", "f.py")
    own = {"satellite_mtbf": "5 years", PRICE: 3}
    file = write({"models": ["fleet", "f.py:f"], "parameters": NO_LIFE | own})
    found = figures(cli("evaluate", file, "--allow-code", "--json"))
    file = write({"models": ["fleet"], "parameters": FLEET | {"launch_price": 6}})
    expected = figures(cli("evaluate", file, "--json"))
    assert found["lifecycle_cost"] == pytest.approx(expected["lifecycle_cost"])
    assert found["spares_last"] == 7
    assert found["fleet.spares_last"] == pytest.approx(expected["spares_last"])


def test_takes_connects_it_and_is_part_of_the_stored_identity(cli, write):
    def run(model, parameters, derived):
        search = {"variables": {"launch_batch": [1, 2]}, "goal": {"minimize": ["lifecycle_cost"]}}
        file = write(study(PRICE, model, parameters, derived, **search))
        return cli("run", file, "--json", "--method", "grid", "--storage", f"{len(derived)}.json")

    taken = run({"use": "fleet", "takes": [PRICE]}, FLEET, {"X": "1 + 2"})
    given = run("fleet", FLEET | {"X": 3}, {})
    assert taken.case["best"]["lifecycle_cost"] == given.case["best"]["lifecycle_cost"]
    assert taken.err == given.err == ""
    assert run("fleet", FLEET, {"X": "1 + 2"}).refused("takes")
    assert run({"use": "fleet", "takes": [PRICE[:-1]]}, FLEET, {}).refused("takes", f"mean {PRICE}")


def test_a_later_input_that_stands_alone_is_taken(cli, write):
    parts = ("fleet", NO_LIFE | {"X": "5 years"}, {"years": "X / 1 year"})
    found = figures(cli("evaluate", write(study("satellite_mtbf", *parts)), "--json"))
    assert found["satellite_reliability"] == pytest.approx(0.367879441)


def first_release(start):
    """The first whose recorded surface has a line that starts so; else the next to come."""
    surfaces = sorted((FIXTURES / "releases").iterdir(), key=lambda path: int(path.stem))
    for path in surfaces:
        if any(f"{line} ".startswith(start) for line in path.read_text().splitlines()):
            return int(path.stem)
    return len(surfaces) + 1


@pytest.mark.parametrize("model", MODEL_MODULES)
def test_every_name_declares_the_release_that_added_it(cli, model):
    first = MODEL_RELEASES.get(model, 1)
    assert first == first_release(f"model {model} ")
    added = {n: a.release for each in load_model(model).formulas for n, a in each.added.items()}
    (listing,) = cli("models", model, "--json").json["models"]
    declared, recorded = {}, {}
    for verb, key in (("takes", "inputs"), ("gives", "outputs")):
        for name in (each["name"] for each in listing[key]):
            declared[name] = max(first, added.get(name, 1))
            recorded[name] = first_release(f"model {model} {verb} {name} ")
    assert declared == recorded


@pytest.mark.parametrize("model", ["simulate", "schedule"])
def test_a_study_with_options_keeps_a_name_that_the_next_release_added(cli, write, model):
    write("name,launched\nA,2024-01-01\nB,2024-01-01\n", "fleet.csv")
    given = {"as_of": "2026-01-01", "required_satellites": 2, "satellite_mtbf": "20 years"}
    given |= {"mission_life": "2 years", "launch_batch": 1, "lognormal_sigma": 3}
    given |= {"required_availability": 0.9} if model == "schedule" else {"runs": 100}
    given |= {"satellites": 2, "ground_spares": 0} if model == "simulate" else {}
    models = [{"use": model, "records": "fleet.csv"}]
    own = {"models": models, "parameters": given, "derived": {"twice": "2 * lognormal_sigma"}}
    run = cli("evaluate", write(own), "--json")
    assert figures(run)["twice"] == 6
    assert "does not take lognormal_sigma" in run.err
    assert cli("evaluate", write(own | {"format": 2})).refused("lognormal_median")
