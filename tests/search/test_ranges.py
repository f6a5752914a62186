import itertools
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import tradespace
from tests.support import REFERENCE, VARIABLES, chosen, published, read_csv, solved
from tradespace import StudyError
from tradespace.search.grid._search import Grid


def test_all_published_switches(cli):
    reference = read_csv(REFERENCE / "exponent-switches.csv")
    assert len(reference) == 13
    for study, rows in itertools.groupby(reference, lambda row: row["study"]):
        run = cli("sweep", study, "--over", "cost_exponent=1..2", "--json")
        segments = run.json["segments"]
        assert (run.status, run.err, segments[-1]["to"]) == (0, "", 2)
        assert [s["to"] for s in segments[:-1]] == [s["from"] for s in segments[1:]]
        for row, segment in zip(rows, segments, strict=True):
            assert segment["exact"]
            assert segment["from"] == pytest.approx(float(row["from_cost_exponent"]), abs=1e-10)
            assert chosen(segment["best"], VARIABLES[:3]) == tuple(
                float(row[n]) for n in VARIABLES[:3]
            )


def lines_study(lines, low=-5.0, high=5.0):
    def picked(values):
        return " + ".join(f"(i == {i}) * {value!r}" for i, value in enumerate(values))

    return {
        "variables": {"i": list(range(len(lines)))},
        "derived": {
            "a": picked(a for a, _ in lines),
            "b": picked(b for _, b in lines),
            "f": "a + b * t",
        },
        "goal": {"minimize": "f"},
        "sweep": {"t": {"from": low, "to": high}},
    }


@given(
    st.lists(
        st.tuples(st.integers(20, 40), st.integers(-6, 6)), min_size=1, max_size=9, unique=True
    )
)
def test_stretches_match_the_exact_lower_envelope(lines):
    crossings = {
        Fraction(a - c, d - b) for (a, b), (c, d) in itertools.combinations(lines, 2) if b != d
    }
    edges = sorted({-5, 5} | {t for t in crossings if -5 < t < 5})
    expected = []
    for start, stop in itertools.pairwise(edges):
        middle = Fraction(start + stop) / 2
        winner = min(range(len(lines)), key=lambda i: lines[i][0] + lines[i][1] * middle)
        if not expected or expected[-1][1] != winner:
            expected.append((pytest.approx(float(start), abs=1e-11), winner))
    cases = solved(lines_study(lines))._cases
    assert [(case.span[0], case.best["i"]) for case in cases] == expected
    assert all(case.exact for case in cases)


@pytest.mark.parametrize("half_width", [1e-4, 1e-8, 1e-11])
def test_a_narrow_stretch_is_found(half_width):
    cases = solved(lines_study([(1 - 0.37, 1), (1 - half_width, 0), (1 + 0.37, -1)]))._cases
    assert [case.best["i"] for case in cases] == [0, 1, 2]
    assert cases[1].span == pytest.approx((0.37 - half_width, 0.37 + half_width), abs=1e-12)


def test_sweeping_a_threshold_walks_the_front(cli, write):
    study = write(published(parameters={"need": 0.99}, goal={"require": ["availability >= need"]}))
    run = cli("sweep", study, "--over", "need=0.99..1", "--json")
    *segments, last = run.json["segments"]
    front = tradespace.load(study).pareto().front
    assert [chosen(s["best"]) for s in segments] == [chosen(row) for _, row in front.iterrows()]
    assert [s["to"] for s in segments] == pytest.approx(front.availability.tolist(), abs=1e-13)
    assert (run.status, last["status"], last["best"], last["exact"]) == (
        0,
        "infeasible",
        None,
        True,
    )


def test_any_other_input_is_swept_with_a_warning(cli, write):
    study = write(published())
    run = cli("sweep", study, "--over", "orbit_lead_time=2 days..2 weeks", "--json")
    assert "exactness is not guaranteed" in run.err
    assert len(run.json["segments"]) > 3
    for segment in run.json["segments"]:
        assert not segment["exact"]
        sides = [f"{segment['from'] + 1e-9} days", f"{segment['to'] - 1e-9} days"]
        best = tradespace.load(study).sweep({"orbit_lead_time": sides}).best
        assert [chosen(row) for _, row in best.iterrows()] == [chosen(segment["best"])] * 2


@pytest.mark.parametrize(
    ("objective", "require", "exact"),
    [
        ("x * t ** 2 / 3", [], True),
        ("x - t * x / 2", [], True),
        ("x * t ** 2 + t", [], True),
        ("x * (t ** 2 + t) ** 2", [], False),
        ("abs(x - t)", [], False),
        ("x", ["x >= t", "2 * t - 5 <= x"], True),
        ("x", ["x >= t", "x <= t + 0.5"], False),
        ("x", ["x * t >= 2"], False),
        ("x", ["x >= t * x - 1"], False),
        ("x * t", ["x >= t"], False),
        ("x + 0 * sqrt(x - t)", [], False),
    ],
)
def test_exactness_is_claimed_only_where_it_is_proved(objective, require, exact):
    study = {
        "variables": {"x": [1, 2, 3]},
        "derived": {"f": objective},
        "goal": {"minimize": "f", "require": require},
        "sweep": {"t": {"from": 0.5, "to": 2.7}},
    }
    assert {case.exact for case in solved(study)._cases} == {exact}


@pytest.mark.parametrize("sweep", [{"from": 1.0, "to": 9.0}, list(range(1, 50))])
def test_what_the_sweep_leaves_alone_is_computed_once(write, folder, sweep):
    write(
        "def expensive(x):\n    with open('n', 'a') as f: f.write('.' * len(x))\n    return 60 / x",
        "m.py",
    )
    study = {
        "models": ["m.py:expensive"],
        "variables": {"x": {"from": 1, "to": 5000}},
        "derived": {"f": "expensive + t * x"},
        "goal": {"minimize": "f"},
        "sweep": {"t": sweep},
    }
    for case in solved(study)._cases:
        assert case.best["f"] == min(60 / x + case.sweep["t"] * x for x in range(1, 20))
    assert len((folder / "n").read_text()) < 2 * 5000


def test_two_inputs_give_a_map(cli):
    over = ["--over=required_satellites=28,32", "--over=cost_exponent=1.05,1.1,1.2"]
    assert "\\ cost_exponent 1.05 1.1 1.2 28 A" in cli("sweep", "availability-99", *over).words
    mixed = cli("sweep", "availability-99", over[0], "--over=cost_exponent=1..2", "--json")
    row = [s["from"] for s in mixed.json["segments"] if s["sweep"]["required_satellites"] == 32]
    assert row == pytest.approx([1, (48 / 44) ** (2 / 3), 56 / 48], abs=1e-11)
    both = cli("sweep", "availability-99", "--over=cost_exponent=1..2", "--over=unit_cost=1..3")
    assert "unit_cost is sampled at 21 values" in both.err


def test_other_spellings_and_refusals(cli):
    def sweep(*flags):
        return cli("sweep", "availability-99", *flags, "--json")

    assert len(sweep("--over=cost_exponent=1..2:0.25").json["cases"]) == 5
    assert len(sweep("--over=required_satellites=30..32").json["cases"]) == 3
    assert sweep("--over=cost_exponent=2..1").refused("backward")
    assert sweep("--over=cost_exponent=1..").refused("cost_exponent.to")
    assert sweep("--over=cost_exponent=1..2", "--trials=9").refused("grid", "1..2:0.1")


def test_stretches_are_stored_and_opened(cli, folder):
    run = cli("sweep", "availability-99", "--over=cost_exponent=1..2", "--out=out", "--json")
    assert tradespace.load_result("out").to_json() == run.out.strip()
    assert float(read_csv("out/designs.csv")[1]["from"]) == pytest.approx((48 / 44) ** (2 / 3))


def test_a_range_over_the_limit_is_refused_before_its_switches_are_located(monkeypatch):
    monkeypatch.setattr("tradespace.search.grid._ranges.MOST_INTERVALS", 1000)
    probed, real = [], Grid.accumulators
    monkeypatch.setattr(Grid, "accumulators", lambda *a: probed.extend(a[1]) or real(*a))
    study = {
        "variables": {"x": {"from": 1, "to": 2000}},
        "derived": {"f": "x * x - 2 * x * t"},
        "goal": {"minimize": "f"},
        "sweep": {"t": {"from": 0.0, "to": 2000.0}},
    }
    with pytest.raises(StudyError, match="more than the limit of 1,000 intervals"):
        solved(study)
    assert len(probed) < 1000
