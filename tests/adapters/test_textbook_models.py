"""Chains and trees as textbooks write them."""

import math
from pathlib import Path

import pytest

UNIT = "from,to,rate\nup,down,{}\ndown,up,{}\n"
MEAN_DOWN = (1 - (1 - math.exp(-2.1)) / 2.1) / 21  # of interval-availability
FLEET = """satellites = 4
required_satellites = 3
satellite_reliability = 0.8
mission_life = "3 years"
ground_spares = 1
ground_lead_time = "30 days"
orbit_lead_time = "7 days"
"""


@pytest.fixture
def evaluate(cli):
    def figures(*arguments):
        finished = cli("evaluate", "study.toml", "--json", *arguments)
        assert finished.status == 0, finished.err
        return finished.json["designs"][0]

    return figures


@pytest.fixture
def chain(write):
    def write_study(sections=(), rates=("1 / 100 h", "1 / 5 h"), **options):
        write(UNIT.format(*rates), "unit.csv")
        model = {"use": "markov", "transitions": "unit.csv", "initial": "up", "down": "down"}
        model = {key: value for key, value in (model | options).items() if value is not None}
        study = {"models": [model], **dict(sections)}
        study["parameters"] = {"horizon": "10 h"} | study.get("parameters", {})
        return write(study)

    return write_study


def replace_in(file, old, new):
    text = Path(file).read_text(encoding="utf-8")
    assert old in text
    Path(file).write_text(text.replace(old, new), encoding="utf-8")


@pytest.mark.parametrize("name", ["mttr-parameter", "fraction-rate"])
def test_a_repairable_part_as_it_is_typed(copy_case, evaluate, name):
    copy_case(name)
    assert evaluate()["unavailability"] == pytest.approx(8 / 2_000_008, rel=1e-12)


@pytest.mark.parametrize("name", ["mttf", "mttr", "lambda", "reliability", "mean_availability"])
@pytest.mark.parametrize("model", [None, "link"])
def test_a_rate_may_use_any_name(chain, evaluate, name, model):
    chain({"parameters": {name: "0.01 per hour"}}, (name, "1 / 5 h"), name=model)
    found, prefix = evaluate("--details"), f"{model}." if model else ""
    assert found[f"{prefix}unavailability"] == pytest.approx(1 / 21)
    assert (f"{prefix}system_{name}" in found) == (name != "lambda")


def test_an_mttr_that_reaches_the_chain_by_a_derived_name_is_searched(chain, cli):
    sections = {
        "variables": {"mttr": {"from": "1 h", "to": "9 h", "step": "1 h"}},
        "derived": {"mu": "1 / mttr"},
        "goal": {"maximize": ["mttr"], "require": ["availability >= 0.95"]},
    }
    finished = cli("run", chain(sections, ("1 / 100 h", "mu")), "--json")
    assert finished.case["best"]["mttr"] == pytest.approx(5 / 24)
    assert "warning" not in finished.err


def test_a_goal_about_a_part_s_fixed_mttf_is_warned_of(chain, cli):
    sections = {
        "parameters": {"mttf": "100 h"},
        "variables": {"mttr": ["1 h", "2 h"]},
        "goal": {"minimize": ["unavailability"], "require": ["mttf >= 50 h"]},
    }
    assert "system_mttf" in cli("run", chain(sections, ("1 / mttf", "1 / mttr"))).err


def test_another_model_keeps_its_mean_availability(chain, evaluate):
    chain()
    Path("study.toml").write_text(
        'models = ["fleet", { use = "markov", transitions = "unit.csv", initial = "up", '
        'down = "down" }]\n[parameters]\nhorizon = "10 h"\n' + FLEET
    )
    found = evaluate()
    assert found["system_mean_unavailability"] == pytest.approx(MEAN_DOWN)
    assert found["mean_unavailability"] != pytest.approx(MEAN_DOWN)


@pytest.mark.parametrize(("key", "name"), [("mttf", "mttf"), ("rate", "lambda")])
def test_a_tree_may_use_those_names_too(write, evaluate, key, name):
    write({"gates": {"top": {"parallel": "a", "count": 2}}, "events": {"a": {key: name}}}, "t.toml")
    parameters = {"mission_life": "1 day", name: "10 days" if key == "mttf" else "0.1 per day"}
    write({"models": [{"use": "fault-tree", "files": ["t.toml"]}], "parameters": parameters})
    assert evaluate()["system_mttf" if key == "mttf" else "mttf"] == pytest.approx(15)


def test_interval_availability(copy_case, evaluate):
    copy_case("interval-availability")
    found = evaluate()
    assert found["interval"] == pytest.approx(0.972280, abs=5e-7)
    assert found["mean_unavailability"] == pytest.approx(MEAN_DOWN, rel=1e-12)


@pytest.mark.parametrize("loss", ["1 / 100 h", "(t >= 0 h) / 100 h"])
@pytest.mark.parametrize("rewards", [{"up": "2 * gain", "down": -30}, "r.csv"])
def test_rewards(chain, evaluate, write, rewards, loss):
    write("State;Reward\nup;2 * gain\ndown;-30\n", "r.csv")
    chain({"parameters": {"gain": 5}}, (loss, "1 / 5 h"), rewards=rewards)
    found = evaluate("--details")
    assert found["point_reward"] == pytest.approx(10 + 40 * math.expm1(-2.1) / 21)
    assert found["mean_reward"] == pytest.approx(10 - 40 * MEAN_DOWN)
    assert found["accumulated_reward"] == pytest.approx((10 - 40 * MEAN_DOWN) * 10 / 24)
    assert found.get("long_run_reward") == (None if ">" in loss else pytest.approx(10 - 40 / 21))


@pytest.mark.parametrize(
    "options",
    [
        {"rewards": {"up": 0, "down": "500 per hour"}},
        {"rewards": {"down": 500}, "reward_unit": "per hour"},
        {"rewards": {"down": "2500 / 5 h"}, "reward_unit": "per day"},
        {"rewards": {"bad": "250 * 2"}, "reward_unit": "per hour", "labels": "labels.csv"},
        {"rewards": "r.csv"},
    ],
)
def test_a_cost_per_hour_adds_up_to_a_cost(chain, evaluate, write, options):
    write("state,reward (per hour)\ndown,500\n", "r.csv")
    write("label,state\nbad,down\n", "labels.csv")
    chain({"derived": {"total": "accumulated_reward + 1"}}, down=None, **options)
    found = evaluate()
    assert found["total"] == pytest.approx(5_000 * MEAN_DOWN + 1)
    assert found["long_run_reward"] == pytest.approx(500 * 24 / 21)
    assert "availability" not in found


@pytest.mark.parametrize(
    "initial",
    [{"up": 0.75, "down": "25 %"}, {"up": "3/4", "down": "1/4"}, "start.csv", "percent.csv"],
)
@pytest.mark.parametrize("loss", ["1 / 100 h", "(t >= 0 h) / 100 h"])
def test_an_initial_distribution(chain, evaluate, write, initial, loss):
    write("state,probability\ndown,0.25\nup,0.75\n", "start.csv")
    write("state,Probability (%)\ndown,25\nup,75\n", "percent.csv")
    chain(rates=(loss, "1 / 5 h"), initial=initial)
    found = evaluate("--details")
    left = (0.25 - 1 / 21) * math.exp(-2.1)
    assert found["point_unavailability"] == pytest.approx(1 / 21 + left)
    assert found["reliability"] == pytest.approx(0.75 * math.exp(-0.1))


def test_an_initial_probability_is_searched(chain, cli):
    sections = {
        "variables": {"p": [0, 0.5, 0.8, 1]},
        "goal": {"minimize": ["p"], "require": ["mttf >= 70 h"]},
    }
    finished = cli("run", chain(sections, initial={"up": "p", "down": "1 - p"}), "--json")
    assert finished.case["best"]["p"] == 0.8


@pytest.mark.parametrize(
    ("options", "mentions"),
    [
        ({"initial": {"up": 0.9}}, ["initial", "add up to 0.9"]),
        ({"initial": {"up": 1.5, "down": -0.5}}, ["initial.up", "from 0 to 1"]),
        ({"initial": {"up": "1 + 1"}}, ["initial.up", "from 0 to 1"]),
        ({"initial": {"pu": 1}}, ["initial.pu", "not a state"]),
        ({"initial": {"up": "1 day"}}, ["initial.up", "pure number"]),
        ({"initial": {"all": 1}, "labels": "labels.csv"}, ["initial.all", "2 states"]),
        ({"rewards": {"all": 1, "up": 2}, "labels": "labels.csv"}, ["rewards.up", "keep one"]),
        ({"rewards": [1, 0]}, ["rewards", "must be a table"]),
        ({"rewards": {}}, ["rewards", "no state"]),
        ({"rewards": {"up": True}}, ["rewards.up", "a number"]),
        ({"rewards": {"up": "typo"}}, ["rewards.up", "no typo"]),
        ({"rewards": {"up": "t"}}, ["rewards.up", "only a rate"]),
        ({"rewards": {"up": "1e999"}}, ["rewards.up", "finite"]),
        ({"rewards": {"up": "1 / horizon"}}, ["rewards.up", "reward_unit"]),
        ({"rewards": {"up": 1, "down": "5 per hour"}}, ["rewards.up", "reward_unit"]),
        ({"rewards": "twice.csv"}, ["twice.csv: row 3", "keep one"]),
        ({"rewards": "blank.csv"}, ["blank.csv: row 2"]),
        ({"reward_unit": "per hour"}, ["reward_unit", "`rewards`"]),
        ({"outputs": ["mean_reward"]}, ["outputs", "`rewards`"]),
        ({"outputs": ["interval_availability"]}, ["did you mean mean_availability?"]),
    ],
)
def test_bad_values_of_states_are_refused(chain, cli, write, options, mentions):
    write("label,state\nall,up\nall,down\n", "labels.csv")
    write("state,reward\nup,1\nup,2\n", "twice.csv")
    write("state,reward\nup,\ndown,2\n", "blank.csv")
    assert cli("evaluate", chain(**options)).refused(*mentions)


def test_a_tree_beside_an_event_tree(copy_case, cli):
    copy_case("beside-event-tree")
    finished = cli("evaluate", "study.toml", "--json")
    assert finished.json["designs"][0]["failure_probability"] == pytest.approx(0.02)
    assert "t.xml: line 8: <define-initiating-event> is passed over" in finished.json["notes"][0]
    assert not finished.err


@pytest.mark.parametrize(("changed", "warns"), [("a", True), ("elsewhere", False)])
def test_an_event_tree_that_changes_an_event_is_warned_of(copy_case, cli, changed, warns):
    copy_case("beside-event-tree")
    event_tree = f"""<define-event-tree name="E">
      <define-functional-event name="F"/><define-sequence name="S"/>
      <initial-state><fork functional-event="F"><path state="no">
        <set-basic-event name="{changed}"><float value="1"/></set-basic-event>
        <collect-formula><gate name="top"/></collect-formula><sequence name="S"/>
      </path></fork></initial-state></define-event-tree>
      <define-basic-event name="elsewhere"><float value="0.5"/></define-basic-event>"""
    replace_in("t.xml", "</opsa-mef>", f"{event_tree}</opsa-mef>")
    finished = cli("evaluate", "study.toml", "--json")
    assert finished.json["designs"][0]["failure_probability"] == pytest.approx(0.02)
    assert ("<set-basic-event> changes a" in finished.err) == warns


def test_spaces_around_any_attribute(copy_case, evaluate):
    copy_case("padded-attribute")
    assert evaluate()["failure_probability"] == pytest.approx(0.1)
    Path("part.xml").write_text('<float value=" 0.3 "/>')
    include = '<include xmlns="http://www.w3.org/2001/XInclude" href=" part.xml " parse=" xml "/>'
    replace_in("t.xml", '<float value="0.1"/>', include)
    assert evaluate()["failure_probability"] == pytest.approx(0.3)
