import math
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from objectives import InputError
from objectives.debris import critical_diameter, fragments_heavier_than, puncture_risk, shield_mass
from tests.support import REFERENCE, read_csv

DENSITY = {"aluminium": 2.71, "steel": 7.86}
EARTH_AS_PRINTED = 1e-4  # the case took a radius of 6,378 km, which adds 4e-5 of each flux


def as_printed(text, rel=0.0):
    half_digit = 0.5 * 10.0 ** Decimal(text).as_tuple().exponent
    return pytest.approx(float(text), rel=0, abs=half_digit + rel * float(text))


@pytest.fixture
def case(cli):
    """The published case with some inputs changed."""

    def run(*flags, **changes):
        sets = [word for name, value in changes.items() for word in ("--set", f"{name}={value}")]
        return cli("evaluate", "debris", "--json", *sets, *flags)

    return run


def only(run):
    assert run.status == 0, run
    (design,) = run.json["designs"]
    return design


def test_every_row_of_the_penetration_tables(case, write):
    rows = read_csv(REFERENCE / "debris-penetration.csv")
    lines = [f"{DENSITY[r['particle']]},{r['wall_cm']},{r['bumper_cm']}" for r in rows]
    table = "\n".join(["particle_density,wall_thickness,bumper_thickness", *lines])
    designs = case("--designs", write(table, "rows.csv")).json["designs"]
    # The printed steel rows weigh the sphere as aluminium, as a hit of that size does here.
    sizes = "\n".join(["hit_diameter", *(repr(d["critical_diameter"]) for d in designs)])
    as_aluminium = case("--designs", write(sizes, "sizes.csv")).json["designs"]
    assert len(rows) == 44
    for row, design, light in zip(rows, designs, as_aluminium, strict=True):
        assert design["critical_diameter"] == as_printed(row["printed_critical_diameter_cm"])
        assert design["puncture_probability"] == pytest.approx(float(row["probability"]), rel=5e-6)
        assert light["hit_flux"] == as_printed(row["printed_flux_per_m2_year"], EARTH_AS_PRINTED)
        one_too_high = row["printed_probability"] == "0.000334"
        printed = "0.000333" if one_too_high else row["printed_probability"]
        assert light["hit_probability"] == as_printed(printed, EARTH_AS_PRINTED)
        heavier = (DENSITY[row["particle"]] / 2.71) ** 0.75
        assert design["puncture_flux"] * heavier == pytest.approx(light["hit_flux"], rel=1e-12)


def test_the_published_cloud(case):
    counts = fragments_heavier_than([1, 10, 100, 1000], 800)
    assert counts.round().tolist() == [37458, 6661, 1185, 21]
    design = only(case())
    assert design["fragment_density"] == as_printed("8.58e-8")
    assert design["fragment_flux"] == as_printed("4.06e-5")
    assert design["tracked_density"] == as_printed("1.1710e-8", EARTH_AS_PRINTED)


@pytest.mark.parametrize(("size", "printed"), [(0.1, "0.1208"), (1, "7.24e-4"), (5, "1.94e-5")])
def test_the_published_hits(case, size, printed):
    assert only(case(hit_diameter=size))["hit_probability"] == as_printed(printed)


def test_the_printed_hit_at_10_cm_rounds_the_fragments(case):
    design = only(case(hit_diameter=10, fragment_mass=2.71 * math.pi / 6 * 1000))
    assert design["fragments"] == as_printed("1.9")
    assert design["hit_probability"] * 2 / design["fragments"] == as_printed("5.03e-8")


def test_the_design_rule_picks_the_published_walls(cli):
    best = cli("run", "debris-shield", "--json").case["best"]
    assert (best["wall_thickness"], best["bumper_thickness"]) == (0.4, 0.05)
    assert best["shield_mass"] == pytest.approx(2.9 * 2.0 * 0.0045 * 2710)
    bare = cli("run", "debris-shield", "--set", "bumper_thickness=0", "--json").case["best"]
    assert bare["wall_thickness"] == 2


def test_the_two_breakup_laws_meet():
    below, above = fragments_heavier_than([626.3439, 626.3441], 800)
    assert below == pytest.approx(above, rel=1e-4)


def by_the_equations(t, tb, gap, v, degrees, particle, wall, bumper, stress, rule):
    """One design at a time, branch by branch."""
    cos = math.cos(math.radians(degrees))
    if tb == 0:
        return (t / (0.65 * (particle / wall) ** 0.5 * (v * cos) ** 0.875)) ** (1 / 1.056)

    def slow(v):
        blow = 0.6 * cos ** (5 / 3) * particle**0.5 * v ** (2 / 3)
        return ((t * (stress / 40) ** 0.5 + tb) / blow) ** (18 / 19)

    def fast(v):
        d = 3.918 * t ** (2 / 3) * gap ** (1 / 3) * (stress / 70) ** (1 / 3)
        d *= particle ** (-1 / 3) * bumper ** (-1 / 9) * (v * cos) ** (-2 / 3)
        if rule == "usual" and tb / d >= 0.2:
            return d
        factor = 1 + (t / (4 * tb) - 1) * (1 - 5 * tb / d) ** 2
        return d * factor ** (-2 / 3) if factor > 0 else math.nan

    if v * cos <= 3:
        return slow(v)
    if v * cos >= 7:
        return fast(v)
    return float(np.interp(v * cos, [3, 7], [slow(3 / cos), fast(7 / cos)]))


def test_every_regime_against_the_equations():
    random = np.random.default_rng(5)
    t, gap, v, degrees, stress = random.uniform(
        [0.05, 1, 0.5, 0, 10], [2, 30, 16, 70, 80], (2000, 5)
    ).T
    tb = random.choice([0, 0.01, 0.05, 0.1, 0.3], 2000)
    particle, wall, bumper = random.uniform(1, 9, (3, 2000))
    rule = random.choice(["usual", "published"], 2000)
    computed = critical_diameter(
        t,
        v,
        bumper_thickness=tb,
        shield_gap=gap,
        impact_angle=degrees,
        particle_density=particle,
        wall_density=wall,
        bumper_density=bumper,
        wall_yield_stress=stress,
        thin_bumper_rule=rule,
    )
    columns = (t, tb, gap, v, degrees, particle, wall, bumper, stress, rule)
    expected = [by_the_equations(*design) for design in zip(*columns, strict=True)]
    assert computed == pytest.approx(expected, rel=1e-10, nan_ok=True)
    assert np.isfinite(computed[rule == "usual"]).all()


@given(st.floats(0.05, 2), st.floats(0.005, 0.5), st.floats(0, 60), st.sampled_from([3, 7]))
def test_the_regimes_join(wall, bumper, angle, normal_speed):
    speeds = normal_speed / math.cos(math.radians(angle)) * np.array([1 - 1e-11, 1 + 1e-11])
    below, above = critical_diameter(
        wall, speeds, bumper_thickness=bumper, shield_gap=10, impact_angle=angle
    )
    assert below == pytest.approx(above, rel=1e-7)


def test_the_usual_rule_is_the_default_and_spares_a_thick_bumper():
    shield = {"bumper_thickness": [0.1, 0.2], "shield_gap": 5}
    usual = critical_diameter(0.6, 15, **shield)
    assert usual[0] == usual[1] == as_printed("0.3993")
    assert critical_diameter(0.6, 15, **shield, thin_bumper_rule="published")[0] < usual[0]


def test_small_risks_keep_their_digits():
    risk = puncture_risk(1e-20, 2, 730)
    assert risk.puncture_probability == pytest.approx(4e-20, rel=1e-12, abs=0)
    assert risk.yearly_puncture_probability == pytest.approx(2e-20, rel=1e-12, abs=0)
    assert puncture_risk(50, 2, 365).no_puncture_probability == pytest.approx(
        math.exp(-100), rel=1e-12, abs=0
    )


def test_each_layer_weighs_by_its_own_density():
    assert shield_mass(2, 1, 0.1, 2.7, 8) == pytest.approx(2 * 0.01 * 2700 + 2 * 0.001 * 8000)


def test_a_bumper_needs_a_gap():
    with pytest.raises(InputError, match="shield_gap"):
        critical_diameter(0.4, 15, bumper_thickness=0.05)


def test_the_published_case_has_notes_but_no_warning(cli):
    run = cli("evaluate", "debris")
    assert run.err == ""
    assert "one breakup" in run.words


@pytest.mark.parametrize(
    ("changes", "mention"),
    [
        ({"impact_speed": 40}, "impact_speed is 40"),
        ({"impact_speed": 0.3}, "range starts at 0.5"),
        ({"impact_angle": 75}, "impact_angle is 75"),
        ({"shield_gap": 1}, "Widen the gap"),
        ({"wall_thickness": 2, "bumper_thickness": 0.01}, "less than the wall alone"),
        ({"wall_yield_stress": 276}, 'write "276 MPa"'),
        ({"bumper_thickness": 0.12}, "strengthens"),
        ({"wall_thickness": 0.1, "bumper_thickness": 0}, "critical_diameter is 0.018"),
        ({"hit_diameter": 0.01}, "hit_diameter is 0.01"),
        ({"hit_diameter": 100}, "outweighs"),
        ({"altitude": 920}, "does not make the orbit safe"),
    ],
)
def test_it_warns_outside_a_range(case, changes, mention):
    run = case(**changes)
    assert run.status == 0
    assert "warning" in run.err
    assert mention in " ".join(run.err.split())


@pytest.mark.parametrize(
    ("changes", "mention"),
    [
        ({"altitude": 1200}, "200 to 1000"),
        ({"altitude": 150}, "200 to 1000"),
        ({"bumper_thickness": 0.5}, "usual"),
        ({"wall_thickness": 0}, "wall_thickness"),
        ({"impact_speed": 15000}, "km/s"),
        ({"particle_density": 2710}, "g/cm3"),
        ({"thin_bumper_rule": "none"}, "published"),
    ],
)
def test_it_refuses_what_has_no_answer(case, changes, mention):
    assert case(**changes).refused(mention)


def test_a_search_passes_by_altitudes_without_data(cli, write):
    parameters = {"breakup_mass": 800, "exposed_area": 1, "impact_speed": 10, "wall_thickness": 1}
    study = {
        "models": ["debris"],
        "parameters": parameters | {"mission_life": "1 year"},
        "variables": {"altitude": [100, 650, 649.9, 1500]},
        "goal": {"minimize": ["puncture_probability"]},
    }
    assert cli("run", write(study), "--json").case["best"]["altitude"] == 649.9


def test_the_details_list_every_shell(cli):
    run = cli("evaluate", "debris", "--details")
    assert "650 700 2680.76 8.57654e-08 4.05705e-05" in run.words
    assert "950 1000 0 0 0" in run.words
