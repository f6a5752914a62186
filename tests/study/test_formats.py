"""Each study is right in format 2, and keeps its released number with a warning in format 1."""

import json
import math
import re
import tomllib
from pathlib import Path

import pytest

import tradespace
from tests.support import problem_of
from tradespace import StudyError
from tradespace.analysis._evaluate import evaluate
from tradespace.base._bundled import bundled_studies
from tradespace.study._identity import identity
from tradespace.study._write import resolved_study

OWN = {
    "width": "3 km",
    "height": "700 m",
    "mass": "12 kg",
    "tilt": "30 deg",
    "speed": "7 km/s",
    "wait": "2 h",
    "price": "0.02 per kg",
}
FLEET = {
    "required_satellites": 3,
    "satellites": 4,
    "mission_life": "2 years",
    "satellite_reliability": 0.8,
    "ground_spares": 0,
}
ORBIT = {"satellites": 2, "planes": 1, "latitude": 37, "longitude": 127, "window": "1 day"}


def used_in(text):
    return {name: value for name, value in OWN.items() if re.search(rf"\b{name}\b", text)}


def computed(number, study):
    evaluation = evaluate(problem_of(study | {"format": number}).source)
    return evaluation.designs[0], list(map(str, evaluation.warnings)), evaluation.units


def derived(number, text):
    design, warnings, units = computed(
        number, {"parameters": used_in(text), "derived": {"y": text}}
    )
    return design["y"], units["y"], warnings


def upgraded(file):
    Path("new.toml").write_text("format = 2\n" + Path(file).read_text())
    return "new.toml"


def test_a_resolution_in_metres_against_one_in_centimetres(copy_case, cli):
    copy_case("length-units")
    new, old = (cli("run", file, "--json").case for file in (upgraded("study.toml"), "study.toml"))
    assert (new["best"]["altitude"], old["best"]["altitude"]) == (500, 700)
    assert ["format = 2" in " ".join(each["warnings"]) for each in (new, old)] == [False, True]


@pytest.mark.parametrize(
    ("case", "file", "name", "right", "released"),
    [
        ("length-units", "swath.toml", "swath", 5, 5000),
        ("hand-conversion", "study.toml", "operations_price", 36.5, 0.1),
    ],
)
def test_a_derived_input(copy_case, cli, case, file, name, right, released):
    copy_case(case)
    for study, value in ((upgraded(file), right), (file, released)):
        run = cli("evaluate", study, "--json").json
        assert run["designs"][0][name] == pytest.approx(value)
        assert any(f"derived.{name}" in each for each in run["warnings"]) == (study == file)


@pytest.mark.parametrize(
    ("text", "right", "unit", "released"),
    [
        ("width * height", 2.1, "km2", 2100),
        ("sqrt(width * height)", math.sqrt(2.1), "km", math.sqrt(2100)),
        ("width ** 2 + height ** 2", 9.49, "km2", 490_009),
        ("height ** 2 <= 1 km2", 1, "", 0),
        ("500 g * width / 1 km + mass", 13.5, "kg", 1512),
        ("price * 500 g", 0.01, "", 10),
        ("speed * wait", 50_400, "km", 7 / 12),
        ("1 / height * width", 30 / 7, "", 3 / 700),
        ("sin(tilt * mass / 12 kg)", 0.5, "", math.sin(30)),
        ("height / 1000 + width", 3.0007, "km", 3.7),
    ],
)
def test_units_survive_products_powers_and_roots(text, right, unit, released):
    assert derived(2, text) == (pytest.approx(right), unit, [])
    value, _, (warning,) = derived(1, text)
    assert value == pytest.approx(released)
    assert "format" in warning


def test_a_rate_from_a_product_shows_its_unit():
    assert derived(2, "73 per m2 per year * 1 m2")[:2] == (pytest.approx(0.2), "per day")


def test_a_length_over_a_speed_is_a_time():
    assert derived(2, "width / speed + 1 s")[:2] == (pytest.approx(10 / 7 / 86400), "days")
    with pytest.raises(StudyError, match="write format = 2"):
        derived(1, "width / speed + 1 s")


@pytest.mark.parametrize(
    ("text", "fix", "released"),
    [
        ("width <= 5", "5 km", 1),
        ("4 + 0.02 * mass", "(0.02 * mass) / 1 kg", 4.24),
        ("4 + 12 * wait", "(12 * wait) / 1 day", 5),
        ("width + mass", "mass / 1 kg * 1 km", 15),
        ("width + width * tilt", "(width * tilt) / 1 rad", 93),
        ("1 + mass ** 0.5", "(mass ** 0.5) / 1 kg ** 0.5", 1 + math.sqrt(12)),
        ("log10(mass)", "mass / 1 kg", math.log10(12)),
        ("ceil(height)", "height / 1 m", 700),
        ("2 ** width", "width / 1 km", 8),
    ],
)
def test_a_conflict_is_an_error_with_the_fix(text, fix, released):
    with pytest.raises(StudyError, match=rf"^study.toml: derived.y: .*{re.escape(fix)}"):
        derived(2, text)
    value, _, (warning,) = derived(1, text)
    assert value == pytest.approx(released)
    assert "format 2" in warning.lower()


@pytest.mark.parametrize("text", ["width + height", "max(mass, 0)", "cos(2 * tilt)", "wait / 1 h"])
def test_the_formats_agree_in_silence(text):
    assert derived(1, text) == derived(2, text)
    assert derived(1, text)[2] == []


def test_an_angle_converted_by_hand_is_warned_of_in_both_formats():
    value, _, (warning,) = derived(1, "sin(tilt * pi / 180)")
    assert (value, "by hand" in warning) == (pytest.approx(0.5), True)
    assert "remove pi and 180" in derived(2, "sin(tilt * pi / 180)")[2][0]


def test_an_input_gives_its_unit_only_to_an_expression_that_has_none():
    def swath(text):
        fixed = ORBIT | {"inclination": 43, "altitude": 500}
        study = {"format": 2, "models": ["revisit"], "parameters": fixed}
        return problem_of(study | {"derived": {"swath": text}}).listed({}, 1)["swath"]

    assert swath("100 * satellites") == 200
    with pytest.raises(StudyError, match=r"swath must be in km.* \* 1 km"):
        swath("5000 * altitude / 500 km")


def test_a_requirement_has_the_unit_of_its_margin():
    study = {"format": 2, "parameters": used_in("width height")}
    (requirement,) = problem_of(
        study | {"goal": {"require": "1 m2 < width * height"}}
    ).goal.requirements
    assert requirement.dimension.label == "km2"


def test_the_arguments_of_a_distribution():
    spread = {"distribution": "uniform", "low": "1 kg", "high": "3000 g"}
    study = {"uncertain": {"load": spread}, "derived": {"average": "mean(load)"}}
    design, warnings, units = computed(2, study)
    assert (design["average"], units["average"], warnings) == (pytest.approx(2, rel=1e-3), "kg", [])
    again = computed(2, resolved_study(problem_of(study | {"format": 2})))[0]
    assert again["average"] == design["average"]
    design, (warning,), _ = computed(1, study)
    assert design["average"] == pytest.approx(1500.5, rel=1e-3)
    assert "uncertain.load.high" in warning


def chain(write, rate):
    write(f"from,to,rate\nup,down,{rate}\n", "chain.csv")
    options = {"transitions": "chain.csv", "down": ["down"], "rate_unit": "per day"}
    model = {"use": "markov", "initial": "up", "outputs": ["mttf"]} | options
    return {"models": [model], "derived": used_in(rate)}


def tree(write, rate):
    write(f'[events]\nloss = {{ rate = "{rate}" }}\n', "tree.toml")
    model = {"use": "fault-tree", "files": ["tree.toml"]}
    return {"models": [model], "parameters": {"mission_life": "1 day"}, "derived": used_in(rate)}


@pytest.mark.parametrize("model", [chain, tree])
def test_a_rate_in_a_file(write, model):
    study = model(write, "2 per day * width * height / 1 km2")
    design, warnings, _ = computed(2, study)
    assert (design["mttf"], warnings) == (pytest.approx(1 / 4.2), [])
    fixed = {"parameters": study.get("parameters", {}) | study["derived"], "derived": {}}
    assert computed(2, study | fixed)[0]["mttf"] == design["mttf"]
    design, warnings, _ = computed(1, study)
    assert design["mttf"] == pytest.approx(1 / 4200)
    assert "format = 2" in warnings[0]

    study = model(write, "2 per day * mass")
    with pytest.raises(StudyError, match="/ 1 kg"):
        computed(2, study)
    design, warnings, _ = computed(1, study)
    assert (design["mttf"], "Format 2 refuses" in warnings[0]) == (pytest.approx(1 / 24), True)


def test_only_format_1_lets_a_tree_compare_a_time_with_a_bare_number(write):
    study = tree(write, "where(wait * 2 < 30, 1 per day, 2 per day)")
    assert computed(1, study)[0]["mttf"] == pytest.approx(1)
    with pytest.raises(StudyError, match="30 needs a unit"):
        computed(2, study)


SHADOWING = {
    "models": ["fleet"],
    "parameters": FLEET | {"launch_price_per_satellite": 2},
    "derived": {"double": "2 * launch_price_per_satellite"},
}
TAKING = SHADOWING | {"models": [{"use": "fleet", "takes": ["launch_price_per_satellite"]}]}


def test_every_input_connects_by_name():
    (new, warnings, _), (old, _, _) = computed(2, SHADOWING), computed(1, SHADOWING)
    assert new["lifecycle_cost"] == pytest.approx(old["lifecycle_cost"] + 2 * 4)
    assert not any("takes" in each for each in warnings)
    with pytest.raises(StudyError, match=r"models.fleet.takes: is only for format 1.*remove it"):
        computed(2, TAKING)


def test_stored_work_tells_the_formats_apart_only_where_they_may_differ(write):
    def of(number, study):
        return identity(problem_of(study | {"format": number}))

    area = {"parameters": used_in("width height"), "derived": {"y": "width * height"}}
    spread = {"distribution": "uniform", "low": "1 kg", "high": "3000 g"}
    uncertain = {"uncertain": {"load": spread}, "derived": {"y": "mean(load)"}}
    for study in (SHADOWING, area, uncertain, chain(write, "width * height / 1 km2")):
        assert of(1, study) != of(2, study)
    assert of(1, TAKING) == of(2, SHADOWING)
    timed = chain(write, "1 / wait")
    assert of(1, timed) == of(2, timed)


def test_the_format_goes_with_a_study_in_python(folder):
    study = {
        "parameters": used_in("width height"),
        "variables": {"count": [1, 2]},
        "derived": {"area": "count * width * height"},
        "goal": {"minimize": "area"},
    }
    with pytest.warns(tradespace.StudyWarning, match="format = 2"):
        assert tradespace.load(study).run().best["area"].item() == 2100
    changed = tradespace.load(study | {"format": 2}).vary({"parameters": {"width": "1 km"}})
    changed.run().save("stored")
    document = json.loads(tradespace.load_result("stored").to_json())
    assert (document["format"], document["units"]["area"]) == (1, "km2")
    assert tradespace.load("stored/resolved-study.toml").run().best["area"].item() == pytest.approx(
        0.7
    )


LOADED = {
    "parameters": {"mass": "12 kg"},
    "variables": {"fuel": {"from": "500 g", "to": "1.5 kg", "step": "500 g"}},
    "derived": {"total": "mass + fuel"},
    "goal": {"maximize": "total", "require": "total <= 13200 g"},
}


def test_a_name_of_the_users_own_keeps_its_measure_however_it_is_given(write, cli):
    study = write(LOADED | {"format": 2})
    for flags, totals in (
        ([], [13]),
        (["--set=mass=11"], [12.5]),
        (["--set=mass=12600 g"], [13.1]),
        (["--over=mass=11,12"], [12.5, 13]),
        (["--over=mass=11000 g..12 kg:1 kg"], [12.5, 13]),
    ):
        command = "sweep" if totals[1:] else "run"
        cli(command, study, *flags, "--out=stored")
        for run in (
            cli(command, study, *flags, "--json"),
            cli("run", "stored/resolved-study.toml", "--json"),
        ):
            assert [case["best"]["total"] for case in run.json["cases"]] == pytest.approx(totals)
    changed = tradespace.load(study, set={"mass": 11}).vary({"title": "Lighter"})
    assert changed.run().best["total"].item() == pytest.approx(12.5)


@pytest.mark.parametrize("number", [1, 2])
def test_sensitivity_moves_a_parameter_in_its_own_measure(write, cli, number):
    tanks = {"variables": {"tanks": [1, 2, 3]}, "derived": {"total": "mass + tanks * 500 g"}}
    run = cli("sensitivity", write(LOADED | tanks | {"format": number}), "--parameter=mass")
    assert (run.status, run.err) == (0, "")
    limits = re.findall(r"mass 12 kg ([\d.]+) kg", run.words)
    assert list(map(float, limits)) == pytest.approx([11.7, 12.2], abs=0.02)


def test_the_bundled_studies_are_in_the_latest_format():
    assert {tomllib.loads(p.read_text("utf-8"))["format"] for p in bundled_studies().values()} == {
        2
    }
