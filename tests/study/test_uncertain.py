import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import tradespace
from tests.support import chosen, dense_states, published, solved

NORMAL = {"distribution": "normal", "mean": 10, "sd": 2}


def evaluated(cli, write, uncertain, derived, **sections):
    study = {"uncertain": uncertain, "derived": derived, **sections}
    (design,) = cli("evaluate", write(study), "--json").json["designs"]
    return design


def test_statistics_match_closed_forms(cli, write):
    derived = {
        "m": "mean(x ** 2)",
        "p": "percentile(x + y, 90)",
        "c": "chance(x > 12 and y < 1)",
        "plain": "x + y",
    }
    uncertain = {"x": NORMAL, "y": {"distribution": "norm", "scale": 1.5}}
    design = evaluated(cli, write, uncertain, derived, sampling={"samples": 16384})
    assert design["m"] == pytest.approx(104, rel=1e-4)
    assert design["p"] == pytest.approx(10 + 2.5 * stats.norm.ppf(0.9), rel=2e-3)
    assert design["c"] == pytest.approx(stats.norm.sf(1) * stats.norm.cdf(1 / 1.5), abs=1e-3)
    assert design["plain"] == 10  # at the medians


@given(low=st.integers(1, 50), rise=st.integers(0, 50), fall=st.integers(1, 50))
def test_a_triangular_time_has_its_mean(low, rise, fall):
    corners = {"low": low, "mode": low + rise, "high": low + rise + fall}
    study = {
        "variables": {"n": [1, 2]},
        "uncertain": {
            "t": {"distribution": "triangular"} | {k: f"{v} h" for k, v in corners.items()}
        },
        "derived": {"wait": "n * t"},
        "goal": {"maximize": "mean(wait)"},
    }
    best = solved(study)._cases[0].best
    assert best["mean of wait"] == pytest.approx(2 * sum(corners.values()) / 3 / 24, rel=1e-3)


def chance_of_99(n, r, spares, lead):
    """Availability rises with reliability, so the chance is that of passing one root."""

    def excess(real):
        states = dense_states(n, 32, real, spares, lead, 1095, 7, [(15, 2 / 24), (365, 1)])
        return states[32:].sum() - 0.99

    return stats.norm.sf(optimize.brentq(excess, 0.05, 0.999), r, 0.05)


def confident(**changes):
    around = {"distribution": "normal", "mean": "satellite_reliability", "sd": 0.05}
    return published(
        uncertain={"satellite_reliability": around},
        variables={"ground_spares": [4], "ground_lead_time": ["30 days"]},
        goal={"require": ["chance(availability >= 0.99) >= 0.9"]},
        **changes,
    )


@pytest.mark.parametrize("options", [{}, {"chunk": 3}, {"workers": 2}, {"method": "optuna"}])
def test_the_cheapest_confident_design_and_the_nominal_winner(options):
    candidates = [(n, r / 100, 4, 30) for n in range(36, 69, 4) for r in range(50, 81, 5)]
    expected = min(
        (each for each in candidates if chance_of_99(*each) >= 0.9),
        key=lambda each: 1.1 ** (10 * each[1] - 5) * (each[0] + 4),
    )
    (case,) = solved(confident(), **options)._cases
    assert chosen(case.best) == expected
    assert case.best["chance_all_met"] == pytest.approx(chance_of_99(*expected), abs=2e-3)
    assert chosen(case.nominal["best"]) == (44, 0.6, 4, 30)
    assert case.nominal["chance"] == pytest.approx(chance_of_99(44, 0.6, 4, 30), abs=2e-3)
    assert any("nominal values is satellites = 44" in str(note) for note in case.notes)


def test_a_stored_result_keeps_what_is_uncertain(cli, write):
    first = cli("run", write(confident()), "--out=out", "--json").case
    assert cli("run", "out/resolved-study.toml", "--json").case == first
    assert (
        tradespace.load_result("out").best["chance_all_met"][0] == first["best"]["chance_all_met"]
    )
    assert cli("report", "out", "--out=page.html").status == 0
    again = cli("evaluate", "study.toml", "--designs=out/designs.csv", "--json").json["designs"]
    assert [first["best"]] == again


def test_a_distribution_is_cut_to_the_valid_range_with_a_warning(cli, write):
    study = published(
        uncertain={"satellite_reliability": {"distribution": "normal", "mean": 0.9, "sd": 0.1}},
        variables={"satellite_reliability": None},
        derived={"delivered": "mean(satellite_reliability)"},
    )
    case = cli("run", write(study), "--json").case
    cut = stats.truncnorm(-9, 1, 0.9, 0.1)
    assert case["best"]["delivered"] == pytest.approx(cut.mean(), abs=1e-4)
    assert any("16 % of the distribution" in text for text in case["warnings"])


def test_set_ends_the_uncertainty_and_says_so(cli, write):
    study = {"uncertain": {"x": NORMAL}, "derived": {"p": "percentile(x, 90)"}}
    run = cli("evaluate", write(study), "--set=x=3", "--json")
    assert run.json["designs"][0]["p"] == 3
    assert "x is set, so it is not uncertain" in run.err


def test_a_chance_beyond_the_samples_is_warned_of(cli, write):
    study = {"uncertain": {"x": NORMAL}, "goal": {"require": "chance(x > 0) >= 0.9999"}}
    assert (
        "samples cannot show whether chance(x > 0) >= 0.9999" in cli("evaluate", write(study)).err
    )


def test_a_nan_in_any_sample_is_not_averaged_away(cli, write):
    derived = {"m": "mean(sqrt(x - 8))", "p": "percentile(1 / max(x - 12, 0), 50)"}
    design = evaluated(cli, write, {"x": NORMAL}, derived)
    assert (design["m"], design["p"]) == (None, "inf")


def test_the_seed_moves_the_samples(cli, write):
    means = [
        evaluated(cli, write, {"x": NORMAL}, {"m": "mean(x)"}, sampling={"seed": seed})["m"]
        for seed in (1, 1, 2)
    ]
    assert means[0] == means[1] != means[2]
    assert np.allclose(means, 10, atol=10 / math.sqrt(1024) / 10)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"uncertain": {"x": {"distribution": "gama", "a": 1}}}, ["uncertain.x", "gamma"]),
        ({"uncertain": {"x": {"distribution": "beta", "a": 1}}}, ["needs `b`"]),
        ({"uncertain": {"x": NORMAL | {"sigma": 1}}}, ["no argument `sigma`", "mean, sd"]),
        ({"uncertain": {"x": NORMAL | {"sd": -1}}}, ["no valid normal"]),
        ({"uncertain": {"x": NORMAL | {"mean": "3 days"}}}, ["x.sd", "must be a time"]),
        ({"uncertain": {"x": NORMAL | {"mean": "y"}}}, ["nominal value"]),
        ({"uncertain": {"x": 3}}, ["names no distribution"]),
        ({"uncertain": {"x": NORMAL, "z": NORMAL}}, ["uncertain.z", "nothing uses it"]),
        ({"variables": {"x": [1, 2]}}, ["must follow its value"]),
        ({"derived": {"m": "mean(x - mean(x))"}}, ["cannot be sampled again"]),
        ({"derived": {"m": "percentile(x, 0.9)"}}, ["from 1 to 100"]),
        ({"derived": {"m": "chance(x)"}}, ["chance(x >= 1)"]),
        ({"sampling": {"sample": 9}}, ["did you mean samples"]),
    ],
)
def test_bad_input(cli, write, changes, words):
    study = {"uncertain": {"x": NORMAL}, "derived": {"m": "mean(x)"}} | changes
    assert cli("evaluate", write(study)).refused("study.toml", *words)


def test_a_column_that_the_distribution_ignores_is_warned_of(cli, write):
    study = write({"uncertain": {"x": NORMAL}, "derived": {"m": "mean(x)"}})
    assert "only a nominal value" in cli("evaluate", study, "--designs", write("x\n3", "d.csv")).err
