"""The `markov` model as a study uses it."""

import csv
import math

import pytest

CHAIN = "from,to,rate\nup,down,{}\ndown,up,{}\n"


@pytest.fixture
def study(write):
    def write_study(table, parameters=(), derived=(), **options):
        write(table, "chain.csv")
        model = {"use": "markov", "transitions": "chain.csv", "rate_unit": "per hour"}
        model |= {"initial": "up", "down": ["down"]} | options
        model = {key: value for key, value in model.items() if value is not None}
        sections = {"parameters": dict(parameters), "derived": dict(derived)}
        return write({"format": 1, "models": [model], **sections})

    return write_study


@pytest.fixture
def figures(cli, study):
    def evaluate(*args, **kwargs):
        finished = cli("evaluate", study(*args, **kwargs), "--json")
        assert finished.status == 0, finished.err
        return finished.json["designs"][0]

    return evaluate


def test_the_public_chains(public, figures):
    with (public / "markov/expected.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert rows
    names = {"steady": "unavailability", "at_time": "point_unavailability"}
    for row in rows:
        folder, name = public / "markov" / row["chain"], names.get(row["kind"])
        found = figures(
            (folder / "transitions.csv").read_text(),
            {"horizon": f"{row['time']} hours"} if row["time"] else {},
            labels=str(folder / "labels.csv"),
            initial="init",
            down=row["label"],
        )
        expected = pytest.approx(float(row["probability"]), rel=1e-9, abs=0)
        assert found[name or "failure_probability"] == expected


def test_the_aircraft(cli):
    found = cli("evaluate", "aircraft", "--json").json["designs"][0]
    assert found["availability"] == pytest.approx(0.8532629308, abs=5e-11)
    assert found["mttr"] * 24 == pytest.approx(45.5153759, abs=5e-8)
    assert found["mttf"] * 24 == pytest.approx(264.667839, abs=5e-7)
    assert found["reliability"] == pytest.approx(0.99022, abs=5e-6)
    assert "Where the time down is spent" in cli("evaluate", "aircraft", "--details").out


@pytest.mark.parametrize(
    ("rate", "parameters"),
    [
        ("0.5", {}),
        ("12 per day", {}),
        ("1 per 2 h", {}),
        ("1/2 h", {}),
        ("1 / 120 min", {}),
        ("1 / 2", {}),
        ("lam", {"lam": 0.5}),
        ("lam", {"lam": "12 per day"}),
        ("2 * lam", {"lam": "0.25 per hour"}),
        ("1 / life", {"life": "2 hours"}),
        ("1 / life", {"life": 2}),
        ("1 / d", {"d": "2 hours"}),
        ("0.25 + 1 / life", {"life": "4 hours"}),
        ("lam**2 * life", {"lam": "0.25 per hour", "life": "8 hours"}),
        ("0.5 * exp(-wait / 1 day)", {"wait": "0 days"}),
        ("\"where(kind == 'old', 0.5, 1 / 9 days)\"", {"kind": "old"}),
    ],
)
def test_every_spelling_of_one_rate(figures, rate, parameters):
    assert figures(CHAIN.format(rate, 1), parameters)["mttf"] == pytest.approx(2 / 24)


def test_a_derived_rate_keeps_its_unit(figures):
    found = figures(CHAIN.format("lam", 1), {"life": "2 hours"}, {"lam": "1 / life"})
    assert found["mttf"] == pytest.approx(2 / 24)


@pytest.mark.parametrize(
    ("rate", "parameters", "mention"),
    [
        ("-1", {}, "negative"),
        ("-1 per hour", {}, "negative"),
        ("1e999", {}, "infinite"),
        ("1 - share", {"share": 2}, "negative where share = 2"),
        ("1 / n", {"n": 0}, "infinite"),
        ("1 - t", {"horizon": "2 hours"}, "negative where t ="),
        ("2 hours", {}, "is a time"),
        ("1 / (life + 2)", {"life": "2 hours"}, "2 needs a unit"),
        ("exp(-life)", {"life": "2 hours"}, "needs a pure number"),
        ("0.1 * (life > 2)", {"life": "2 hours"}, "2 needs a unit"),
        ("lam * exp(-0.1 * t)", {"lam": "1 per day", "horizon": "1 day"}, "needs a pure number"),
        ("2 * kind", {"kind": "old"}, "text"),
        ("2 * lambda", {}, "has no lambda"),
        ("t", {"t": "1 day", "horizon": "1 day"}, "rename"),
        ("1 +", {}, "cannot read"),
        ("typo", {}, "typo"),
    ],
)
def test_a_bad_rate_is_refused_by_its_row(cli, study, rate, parameters, mention):
    finished = cli("evaluate", study(CHAIN.format(1, rate), parameters))
    assert finished.refused("chain.csv: row 3", mention)


@pytest.mark.parametrize(
    ("options", "mentions"),
    [
        ({"down": ["donw"]}, ["study.toml", "down", "chain.csv", "did you mean down?"]),
        ({"initial": "start"}, ["initial", '"start" is not a state']),
        ({"initial": None}, ["needs `initial`"]),
        ({"initial": ["up", "down"]}, ["one state"]),
        ({"down": []}, ["no state"]),
        ({"up": "up"}, ["both"]),
        ({"down": "gone.csv"}, ["gone.csv", "cannot be read"]),
        ({"rate_unit": None}, ["chain.csv: row 2", "rate_unit"]),
        ({"rate_unit": "hours"}, ["rate_unit", "per hour"]),
        ({"outputs": ["reliability"]}, ["needs horizon"]),
        ({"outputs": ["mtbf"]}, ["did you mean"]),
    ],
)
def test_a_bad_option_is_refused(cli, study, options, mentions):
    assert cli("evaluate", study(CHAIN.format(1, 1), **options)).refused(*mentions)


def test_states_by_file_by_label_and_by_the_up_ones(figures, write):
    table = "from,to,rate\n0,1,1\n1,2,1\n2,0,2\n"
    write("1\n2\n", "down.txt")
    write("label,state\ninit,0\nbad,1\nbad,2\n", "labels.csv")
    for options in (
        {"down": [1, 2]},
        {"down": "down.txt"},
        {"down": ["bad"], "labels": "labels.csv"},
        {"down": None, "up": 0},
    ):
        assert figures(table, initial=0, **options)["availability"] == pytest.approx(0.4)


def test_outputs_that_do_not_apply_are_absent(figures):
    assert "reliability" not in figures(CHAIN.format(1, 1))
    varying = figures(CHAIN.format("t", 1), {"horizon": "1 hour"})
    assert "reliability" in varying
    assert not {"availability", "mttf", "mttr"} & varying.keys()


def test_an_infinite_mttf_is_said_to_be_so(cli, study):
    found = cli("evaluate", study("from,to,rate\nup,down,1\nup,safe,3\n"), "--json").json
    assert found["designs"][0]["mttf"] == found["designs"][0]["mttr"] == "inf"
    assert found["designs"][0]["availability"] == pytest.approx(0.75)
    assert '"safe" counts as up' in found["notes"][0]


def test_a_state_spelt_two_ways_is_warned_of(cli, study):
    finished = cli("evaluate", study("from,to,rate\nup,down,1\ndown,Up,1\n"))
    assert 'both "up" and "Up"' in finished.err


@pytest.mark.parametrize(
    ("rate", "hazard"),
    [
        ("0.002 * t", 0.1),
        ("0.2 * exp(-0.1 * t)", 2 * (1 - math.exp(-1))),
        ("0.5 / 40 hours * (t / 40 hours) ** -0.5", 0.5),
        ("1e-30 * time", 5e-29),
        ('"where(3 hours < t < 3.0001 hours, 1000, 0)"', 0.1),
        ("100 * (t % 2 < 0.001)", 0.5),
        ("1000 * exp(-((t - 3.3) / 0.0001) ** 2)", 0.1 * math.sqrt(math.pi)),
        ('"max(0, t - 9)"', 0.5),
        ("0.01 + 1e7 * exp(-1e8 * t)", 0.2),
        ('"where(t > 3, 100 * exp(-1000 * abs(t - 3)), 0)"', 0.1),
    ],
)
def test_rates_of_time_against_their_integrals(figures, rate, hazard):
    found = figures(CHAIN.format(rate, 5), {"horizon": "10 hours"}, outputs="reliability")
    assert found["failure_probability"] == pytest.approx(-math.expm1(-hazard), rel=1e-7, abs=0)


def test_a_search_over_rates(cli, write):
    write(CHAIN.format("1 / life", "crews / 1 day"), "chain.csv")
    model = {"use": "markov", "transitions": "chain.csv", "initial": "up", "down": "down"}
    content = {
        "format": 1,
        "models": [model],
        "variables": {"crews": {"from": 0, "to": 50}, "life": ["10 days", "20 days"]},
        "goal": {"minimize": ["crews"], "require": ["availability >= 0.99"]},
    }
    best = cli("run", write(content), "--json").case["best"]
    assert (best["crews"], best["life"]) == (5, 20)
