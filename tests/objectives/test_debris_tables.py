"""The user's own tables of flux and of shells."""

import math

import pytest

from objectives.debris import critical_diameter
from tests.support import REFERENCE

WALL = {"wall_thickness": 1, "impact_speed": 10, "exposed_area": 3, "mission_life": "2 years"}
SIZES = (0.01, 0.1, 1, 10)  # cm
POWER_LAW = "diameter (cm),flux\n" + "".join(f"{d},{1e-4 * d**-2.5:e}\n" for d in SIZES)
BY_ALTITUDE = (
    "altitude,diameter (cm),flux\n800,0.1,3e-2\n800,10,3e-6\n400,0.1,1e-2\n400,1,1e-4\n400,5,4e-6\n"
)
ORDEM = """ ORDEM Debris flux
 Year: 2030

   Size (m)      Flux      -Sigma     +Sigma
   --------    --------   --------   --------
""" + "".join(f"  {d / 100:.2E}   {1e-4 * d**-2.5:E}  1.0E-09  1.0E-09\n" for d in SIZES)
SHELLS = "from_km,to_km,tracked_fragments\n"


@pytest.fixture
def evaluate(cli, write):
    def run(option, table, *flags, **changes):
        model = {"use": "debris", option: write(table, "table.csv")}
        study = write({"models": [model], "parameters": WALL | changes})
        return cli("evaluate", study, "--json", *flags)

    return run


@pytest.mark.parametrize(
    "table",
    [
        POWER_LAW,
        ORDEM,
        ORDEM.replace("\n", "\r\n"),
        POWER_LAW + "50,0\n100,0\n",
        "diameter_mm,flux_per_m2_year\n100,3.16227766e-7\n0.1,10\n",
        "Size (m);Cumulative Flux [1/m^2/yr]\n0,0001;10\n0,1;3,16227766e-7\n",
        f"diameter,flux (per m² per day)\n100 um,{10 / 365}\n10 cm,{3.16227766e-7 / 365}\n",
    ],
)
def test_a_power_law_is_exact_in_any_spelling(evaluate, table):
    run = evaluate("flux", table)
    assert run.err == ""
    (design,) = run.json["designs"]
    flux = 1e-4 * float(critical_diameter(1, 10)) ** -2.5
    assert design["puncture_probability"] == pytest.approx(1 - math.exp(-flux * 3 * 2), rel=1e-6)
    assert design["hit_flux"] == pytest.approx(1e-4, rel=1e-6)
    assert not design.keys() & {"fragments", "altitude"}


@pytest.mark.parametrize(
    ("size", "flux", "mention"), [(1e-4, 1e6, "extrapolated"), (30, 3.162278e-7, "last row")]
)
def test_it_warns_past_either_end(evaluate, size, flux, mention):
    run = evaluate("flux", POWER_LAW, hit_diameter=size)
    assert run.json["designs"][0]["hit_flux"] == pytest.approx(flux, rel=1e-5)
    assert mention in " ".join(run.err.split())


def test_flux_is_linear_between_altitudes(evaluate, write):
    run = evaluate("flux", BY_ALTITUDE, "--designs", write("altitude\n400\n500\n800", "d.csv"))
    assert [d["hit_flux"] for d in run.json["designs"]] == pytest.approx([1e-4, 1.5e-4, 3e-4])
    assert evaluate("flux", BY_ALTITUDE, altitude=801).refused("400 to 800")
    assert evaluate("flux", BY_ALTITUDE).refused("needs altitude")


def test_only_the_curves_in_use_set_the_range(evaluate):
    assert evaluate("flux", BY_ALTITUDE, altitude=800, hit_diameter=8).err == ""
    assert "0.1 to 5 cm" in evaluate("flux", BY_ALTITUDE, altitude=700, hit_diameter=8).err


def test_a_flux_table_leaves_no_place_for_a_breakup(evaluate):
    assert evaluate("flux", POWER_LAW, breakup_mass=800).refused("breakup_mass")


@pytest.mark.parametrize(
    ("option", "table", "mentions"),
    [
        ("flux", "diameter,flux\n0.001,1\n0.01,0.1", ("row 2", "needs a unit")),
        ("flux", "size (cm),flux\n0.1,1\n1,2", ("row 3", "cumulative")),
        ("flux", "size (cm),flux\n0.1,1\n0.1,0.5", ("row 3", "second flux")),
        ("flux", "size (cm),flux\n0.1,1\n1,-1", ("row 3",)),
        ("flux", "size (cm),flux\n0,1\n1,0.1", ("row 2",)),
        ("flux", "size (kg),flux\n0.1,1\n1,0.1", ("row 2", "kg")),
        ("flux", "size (cm),flux\n0.1,1\n1,0", ("two or more",)),
        ("flux", "size (cm),flux (per km2)\n0.1,1\n1,0.1", ("per m2 per year",)),
        ("flux", "size (cm),count\n0.1,1\n1,0.1", ("flux",)),
        ("flux", ORDEM + "  oops  1e-9\n", ("row 10",)),
        ("shells", SHELLS + "300,200,1", ("row 2", "above from_km")),
        ("shells", SHELLS + "200,300,1\n250,400,1", ("row 3", "upwards")),
        ("shells", SHELLS + "200,,1\n300,400,1", ("row 2", "empty")),
        ("shells", SHELLS + "200,300,0", ("tracked_fragments",)),
        ("shells", SHELLS + "200,,1", ("tracked_fragments",)),
        ("shells", SHELLS + "200,300,-1", ("row 2",)),
    ],
)
def test_a_bad_table_is_refused(evaluate, option, table, mentions):
    assert evaluate(option, table).refused("table.csv", *mentions)


def test_the_row_limit_is_named(evaluate, monkeypatch):
    monkeypatch.setattr("tradespace.adapters._debris.MOST_ROWS", 3)
    assert evaluate("flux", POWER_LAW).refused("limit of 3 rows")


@pytest.mark.parametrize("options", [{"flux": "a.csv", "shells": "b.csv"}, {"flux": 3}])
def test_bad_options_are_refused(cli, write, options):
    assert cli("evaluate", write({"models": [{"use": "debris", **options}]})).refused("flux")


def test_own_shells_by_hand(evaluate):
    table = SHELLS + "500,600,1\n700,800,2\n800,,1\n"
    (design,) = evaluate("shells", table, breakup_mass="1 g", altitude=750).json["designs"]
    volume = 4 / 3 * math.pi * (7178.137**3 - 7078.137**3)
    expected = 8.3264 * 0.001**0.75 * 0.5 / volume
    assert design["fragment_density"] == pytest.approx(expected, rel=1e-12, abs=0)
    assert "tracked_density" not in design
    assert evaluate("shells", table, breakup_mass=1, altitude=650).refused("none of the")


def test_the_built_in_shells_are_the_published_ones(evaluate, cli, write):
    table = (REFERENCE / "debris-altitudes.csv").read_text()
    altitudes = write("\n".join(["altitude", *map(str, range(200, 1001, 25))]), "d.csv")
    from_file = evaluate("shells", table, "--designs", altitudes, breakup_mass=800).json["designs"]
    study = write({"models": ["debris"], "parameters": WALL | {"breakup_mass": 800}})
    assert len(from_file) == 33
    assert cli("evaluate", study, "--designs", altitudes, "--json").json["designs"] == from_file
