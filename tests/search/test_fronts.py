import itertools
import math

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import tradespace
from tests.support import OWN_STUDY, chosen, own_study_by_brute_force, published, solved

FRONT = {"minimize": ["cost"], "maximize": ["availability"], "break_ties": None}


def undominated(losses):
    """The keys of those that no other beats, compared pair by pair."""
    return {
        design
        for design, own in losses.items()
        if not any(
            o != own and all(a <= b for a, b in zip(o, own, strict=True)) for o in losses.values()
        )
    }


@given(
    sides=st.tuples(*[st.integers(1, 5)] * 3),
    weights=st.lists(st.tuples(*[st.integers(-3, 3)] * 4), min_size=2, max_size=4),
    need=st.integers(0, 12),
    chunk=st.integers(1, 130),
    method=st.sampled_from(["grid"] * 5 + ["optuna"]),
)
@example(sides=(1, 1, 1), weights=[(1, 0, 0, 0)] * 2, need=0, chunk=9, method="grid")
@example(sides=(2, 2, 2), weights=[(1, 0, 0, 0)] * 2, need=9, chunk=9, method="grid")
@example(sides=(4, 4, 3), weights=[(1, 1, 0, 0), (1, 1, 0, 0)], need=0, chunk=5, method="grid")
def test_fronts_match_a_pairwise_filter(sides, weights, need, chunk, method):
    names = [f"f{at}" for at in range(len(weights))]
    terms = "20 + 0.1 * {} * x + 0.1 * {} * y + 0.1 * {} * z + 0.1 * {} * (x * y % 3)"
    study = {
        "variables": {n: {"from": 1, "to": side} for n, side in zip("xyz", sides, strict=True)},
        "derived": {name: terms.format(*each) for name, each in zip(names, weights, strict=True)},
        "goal": {"minimize": names[:-1], "maximize": names[-1], "require": f"x + y + z >= {need}"},
    }
    losses = {}
    for x, y, z in itertools.product(*(range(1, side + 1) for side in sides)):
        if x + y + z >= need:
            values = [a * x + b * y + c * z + d * (x * y % 3) for a, b, c, d in weights]
            losses[x, y, z] = (*values[:-1], -values[-1])
    expected = undominated(losses)
    (case,) = solved(study, chunk=chunk, method=method)._cases
    assert (case.status == "infeasible") == (not expected)
    leaders = [losses[chosen(design, "xyz")] for design in case.front]
    assert leaders == sorted({losses[design] for design in expected})
    for leader, design, point in zip(leaders, case.front, case.points, strict=True):
        group = [chosen(each, "xyz") for each in (design, *(case.ties[at] for at in point["ties"]))]
        tied = sorted(design for design in expected if losses[design] == leader)
        assert (group, point["tie_count"]) == (tied[:101], len(tied) - 1)


def test_a_constellation_front_matches_dense_solves():
    losses = {
        d: (round(c, 9), -round(a, 13)) for c, a, d in own_study_by_brute_force() if a < 1 - 1e-7
    }
    goal = OWN_STUDY["goal"] | {"maximize": ["availability"], "break_ties": []}
    goal["require"] = [*goal["require"], "unavailability > 1e-7"]
    (case,) = solved(OWN_STUDY | {"goal": goal}, chunk=50)._cases
    assert set(map(chosen, case.front + case.ties)) == undominated(losses)


def test_availabilities_that_round_to_one_stay_apart():
    variables = {"satellites": [200, 300, 400], "satellite_reliability": [0.95]}
    result = solved(published(variables=variables, goal=FRONT))
    assert set(result.front.availability) == {1}
    assert set(result.front.satellites) == {200, 300, 400}
    assert (result.points["step in availability"].iloc[1:] > 0).all()


def test_nan_does_not_wipe_out_the_front_and_infinity_is_a_value():
    study = {
        "variables": {"x": [-1, 0, 1, 4]},
        "derived": {"a": "sqrt(x)", "b": "1 / x"},
        "goal": {"minimize": ["a", "b"]},
    }
    assert solved(study).front.b.tolist() == [math.inf, 1, 0.25]


def hyperbola(**options):
    derived = {"y": "16 / x"}
    study = {
        "variables": {"x": [1, 2, 4, 8, 16]},
        "derived": derived,
        "goal": {"minimize": ["x", "y"]},
    }
    return solved(study, **options)


def test_knee_steps_and_hypervolume_by_hand():
    result = hyperbola(method="optuna")
    assert result.points.knee.tolist() == [False, False, True, False, False]
    assert result.points["step in y"].tolist()[1:] == [-8, -4, -2, -1]
    assert result.hypervolume({"x": 20, "y": 20}) == [1 * 4 + 2 * 12 + 4 * 16 + 8 * 18 + 4 * 19]
    reported = result._cases[0].hypervolume
    assert reported["reference"] == {"x": 17.5, "y": 17.5}
    assert [reported["value"]] == result.hypervolume(reported["reference"])


@pytest.mark.parametrize("sampler", ["nsga2", "tpe"])
def test_optuna_approaches_the_exact_front_without_repeats(sampler):
    study, corner = published(goal=FRONT), {"cost": 110, "availability": 0.99}
    sampled = solved(study, sampler=sampler, trials=150)
    assert len({tuple(t.params.values()) for t in sampled.optuna_study.trials}) == 150
    assert 0.95 < sampled.hypervolume(corner)[0] / solved(study).hypervolume(corner)[0] <= 1


def test_pareto_takes_axes_and_requirements(cli, write):
    study = write(published())
    run = cli("pareto", study, "--json")
    assert "best" not in run.case
    assert run.case["front"][0]["cost"] == pytest.approx(52.8)
    axes = ["--minimize=satellites", "--maximize=mission_reliability", "--require=cost <= 70"]
    front = cli("pareto", study, *axes, "--json").case["front"]
    assert [design["satellites"] for design in front] == [40, 44, 48]  # 52 at 0.8 would cost 74.5
    assert "knee" in cli("pareto", study).out
    assert cli("pareto", study, "--require=cost < 1").status == 1
    assert cli("pareto", "fleet-size").refused("two axes")


def test_a_stored_result_is_shown_or_searched_again(cli, write, folder):
    first = cli("run", write(published(goal=FRONT)), "--out=out", "--json")
    shown = cli("pareto", "out", "--json")
    assert (shown.json, shown.err) == (first.json, "")
    assert tradespace.load_result("out").to_json() == first.out.strip()
    other = ["--maximize=mission_reliability", "--minimize=cost", "--json"]
    expected = cli("pareto", "study.toml", *other).case
    (folder / "study.toml").unlink()
    again = cli("pareto", "out", *other)
    assert again.case == expected
    assert "searched again" in again.err
    assert cli("pareto", ".").refused("result.json", "--out")


def test_a_stored_result_carries_its_code_and_asks_before_running_it(cli, write, folder):
    write("def y(x):\n    return 16 / x\n", "m.py")
    study = {"models": ["m.py:y"], "variables": {"x": [1, 2, 4]}, "goal": {"minimize": "x"}}
    cli("run", write(study), "--allow-code", "--out=out")
    (folder / "m.py").unlink()
    assert cli("pareto", "out", "--minimize=y").refused("--allow-code")
    assert len(cli("pareto", "out", "--minimize=y", "--allow-code", "--json").case["front"]) == 3
