import pytest

from objectives import constellation
from tests.support import PUBLISHED_RATES, chosen, published, solved

LINK = """
def link(satellites, power, loss=2.0):
    print("called")
    return {"link_margin": power * satellites / 10 - loss, "link_cost": power**2}
"""


def test_named_models_share_inputs_unless_given_their_own():
    study = published(
        models=[{"use": "constellation", "name": "a"}, {"use": "constellation", "name": "b"}],
        parameters={"b": {"required_satellites": 36, "unit_cost": 3}},
        derived={"both": "a.availability * b.availability", "total": "a.cost + b.cost"},
        goal={"minimize": ["total"], "require": ["both >= 0.99"], "break_ties": ["max both"]},
    )
    best = solved(study)._cases[0].best
    n, r, spares, lead = chosen(best)
    rates = PUBLISHED_RATES | {"required_satellites": 36, "ground_lead_time": lead}
    second = constellation.steady_state(n, satellite_reliability=r, ground_spares=spares, **rates)
    assert best["b.availability"] == pytest.approx(second.availability)
    assert best["a.availability"] > best["b.availability"] >= 0.99
    assert best["total"] == pytest.approx(4 * constellation.cost(n, spares, r, 1.1))


def test_order_follows_from_the_names():
    derived = {"satellites": "planes * slots", "slots": "2 * pairs", "life": "years * 1 year"}
    study = published(
        parameters={"planes": 2, "years": 3, "mission_life": None},
        variables={"satellites": None, "pairs": {"from": 8, "to": 17}},
        derived={"mission_life": "life"} | derived,
    )
    assert chosen(solved(study)._cases[0].best) == (44, 0.6, 4, 30)


def test_a_computed_input_out_of_range_is_infeasible_in_a_search_and_refused_alone(cli, write):
    study = write(
        published(
            variables={"satellite_reliability": None, "grade": [6, 11]},
            derived={"satellite_reliability": "grade / 10"},
        )
    )
    run = cli("run", study, "--json")
    assert chosen(run.case["best"]) == (44, 0.6, 4, 30)
    assert "satellite_reliability out of range" in run.case["warnings"][0]
    fixed = ("satellites=44", "ground_spares=4", "ground_lead_time=30 days", "grade=11")
    run = cli("evaluate", study, *(f"--set={each}" for each in fixed))
    assert run.refused("derived.satellite_reliability", "1.1", "from 0 to 1")
    assert cli("run", study, "--set", "satellite_reliability=0.6", "--json").case["designs"] == 600


def test_a_performance_table_from_a_file_beside_the_study(cli, write):
    write("Satellites Up;Probability\n28;0,5\n30;100 %\n", "sub/q.csv")
    from_file = cli(
        "run", write(published(parameters={"performance": "q.csv"}), "sub/s.toml"), "--json"
    )
    inline = published(models=[{"use": "constellation", "performance": [[28, 0.5], [30, 1]]}])
    assert from_file.case["best"] == solved(inline)._cases[0].best
    assert from_file.case["best"]["cost"] < 52.8


def linked(function="link"):
    return published(
        models=[{"use": f"mine.py:{function}"}, "constellation"],
        variables={"power": [1, 2, 3]},
        derived={"total": "cost + link_cost"},
        goal={"minimize": ["total"], "require": ["availability >= 0.99", "link_margin >= 5"]},
    )


def test_the_users_function_runs_only_when_allowed(cli, write, folder):
    write(f"open('ran', 'w').close()\n{LINK}", "mine.py")
    assert cli("run", write(linked())).refused("mine.py", "--allow-code")
    assert not (folder / "ran").exists()
    best = cli("run", "study.toml", "--allow-code", "--json").case["best"]
    assert (best["power"], best["loss"], best["total"]) == (2, 2, pytest.approx(56.8))


@pytest.mark.parametrize(
    "body",
    [
        "return (x - 3) ** 2 + 1",
        "return {'f': math.pow(x - 3, 2) + 1 if x > 0 else 99}",
        "return np.sum([(x - 3) ** 2, 0 * x + 1])",  # would add up all the designs
    ],
)
def test_any_style_of_function_gives_the_same_answer(write, body):
    write(f"import math\nimport numpy as np\ndef f(x):\n    {body}\n", "mine.py")
    study = {"models": ["mine.py:f"], "variables": {"x": [1, 2, 3, 4]}, "goal": {"minimize": "f"}}
    assert solved(study)._cases[0].best == {"x": 3, "f": 1}


def test_functions_feed_each_other_in_any_order(write):
    write("def last(y):\n    return {'z': y + 1}\ndef first(x):\n    return {'w': 2 * x}\n", "m.py")
    study = {
        "models": ["m.py:last", "m.py:first"],
        "variables": {"x": [1, 2]},
        "derived": {"y": "10 * w"},
        "goal": {"maximize": "z"},
    }
    assert solved(study)._cases[0].best["z"] == 41


def test_a_declared_function_gets_units_and_ranges(cli, write):
    code = """
from typing import Annotated
from objectives import Quantity

def slack(wait: Annotated[float, Quantity("wait", unit="days", at_most=10)]) -> Annotated[
    float, Quantity("what is left", unit="days")
]:
    return 10 - wait
"""
    write(code, "mine.py")
    study = write({"models": ["mine.py:slack"]})
    assert "slack (days) 3" in cli("evaluate", study, "--allow-code", "--set=wait=1 week").words
    assert cli("evaluate", study, "--allow-code", "--set=wait=2 weeks").refused("up to 10")


@pytest.mark.parametrize(
    ("code", "mentions"),
    [
        ("def link(power):\n    return 1 / int(power - 1)", ["line 2", "power = 1", "ZeroDiv"]),
        ("def link(:", ["SyntaxError", "line 1"]),
        ("def lynk(power):\n    return 1", ["mean lynk"]),
        ("def link(power):\n    return None", ["real number"]),
        ("def link(power, gain):\n    return 1", ["needs gain"]),
        ("def link(power, total):\n    return {'link_cost': 1}", ["cycle"]),
    ],
)
def test_faults_in_the_users_code(cli, write, code, mentions):
    write(code, "mine.py")
    assert cli("run", write(linked()), "--allow-code").refused("study.toml", *mentions)


def test_counts_do_not_overflow_in_a_users_model_and_can_still_index(cli, write):
    write("def tiny(n):\n    return 1 / 10**n", "a.py")
    write("import numpy as np\ndef picked(n):\n    return np.arange(99)[n] * 2", "b.py")
    study = {"models": ["a.py:tiny", "b.py:picked"], "variables": {"n": [1, 20]}}
    run = cli("run", write(study | {"goal": {"minimize": "tiny"}}), "--allow-code", "--json")
    assert run.case["best"] == {"n": 20, "tiny": 1e-20, "picked": 40}


def test_two_models_may_share_a_formula():
    one = {"ground_spares": [4], "ground_lead_time": ["30 days"]}
    best = solved(published(models=["constellation", "fleet"], variables=one))._cases[0].best
    assert (best["cost"], best["mean_availability"]) == pytest.approx((52.8, 0.811405))
