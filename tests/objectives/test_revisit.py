"""The figures of a whole pattern, against TAT-C, closed forms and dense sampling."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from objectives import InputError
from objectives._declare import with_flat_inputs
from objectives._orbits import _earth
from objectives._orbits._propagation import Propagator
from objectives._orbits._shells import Walker
from objectives.revisit import _passes, revisit
from objectives.revisit._gaps import gaps_between, gaps_of
from objectives.revisit._inputs import geometries
from objectives.revisit._intervals import positive_intervals
from objectives.revisit._passes import Passes, passes_of
from tests.support import read_csv

SECOND = 1 / 86_400
PATTERN = {"satellites": 8, "planes": 4, "phasing": 1, "altitude": 600, "inclination": 50}
WATCH = PATTERN | {"latitude": 40, "longitude": 10, "min_elevation": 10, "window": 1}
ALONE = {"satellites": 1, "planes": 1}


def test_matches_tatc(public):
    rows = read_csv(public / "revisit.csv")
    assert rows
    for row in rows:
        numbers = {name: text for name, text in row.items() if name not in ("epoch", "criterion")}
        case = {n.removesuffix("_km").removesuffix("_deg"): float(v) for n, v in numbers.items()}
        expected = [case.pop(name) for name in ("mean_revisit_s", "max_revisit_s", "coverage")]
        passes, angle, window = case.pop("passes"), case.pop("angle"), case.pop("window_days")
        epoch = (np.datetime64(row["epoch"][:10]) - np.datetime64("2000-01-01")).astype(float)
        case |= {row["criterion"]: angle, "epoch": epoch, "window": window}
        found, gaps = revisit(**case), gaps_of(with_flat_inputs(geometries)(**case).item())
        assert found.max_revisit == max(gaps.longest_whole, gaps.end_wait)  # TAT-C has no end waits
        assert found.passes == passes
        figures = found.mean_revisit / SECOND, gaps.longest_whole[0] / SECOND, found.coverage
        assert figures == pytest.approx(expected, rel=2e-4)


@pytest.mark.parametrize("sensor", [{"min_elevation": 20}, {"field_of_regard": 0.5}])
def test_an_equatorial_orbit_has_a_closed_form(sensor):
    """The narrow cone's passes last about a second, and fall between samples."""
    radius, earth = 7378.137, 6378.137
    if "min_elevation" in sensor:
        half = math.acos(earth / radius * math.cos(math.radians(20))) - math.radians(20)
    else:
        half = math.asin(radius / earth * math.sin(math.radians(0.25))) - math.radians(0.25)
    # SGP4's mean motion already holds half of what the bulge adds to the rate in longitude.
    rate = math.sqrt(398_600.4418 / radius**3) * (1 + 1.5 * 0.00108263 * (earth / radius) ** 2)
    turn = 2 * math.pi / (rate - 7.292115e-5) * SECOND
    found = revisit(
        **ALONE, **sensor, altitude=1000, inclination=0, latitude=0, longitude=0, window=20 * turn
    )
    assert found.passes == 20
    assert found.coverage == pytest.approx(half / math.pi, rel=0.015)
    assert found.mean_revisit == pytest.approx(turn * (1 - half / math.pi), rel=1e-3)


@settings(max_examples=15)
@given(
    altitude=st.sampled_from([250, 700, 2000, 20_200, 35_786]),
    inclination=st.integers(0, 180),
    latitude=st.integers(-90, 90),
    min_elevation=st.integers(0, 40),
    field_of_regard=st.sampled_from([None, 12, 80, 150]),
    daylight_only=st.booleans(),
)
def test_passes_agree_with_dense_sampling(**drawn):
    geometry = with_flat_inputs(geometries)(
        satellites=2, planes=2, longitude=30, window=1, **drawn
    ).item()
    (passes,) = passes_of(geometry)
    times = np.linspace(0, 1, 8641)[1:-1]
    tracks = Propagator(geometry.constellation, 1, range(2)).tracks(times)
    (place,), (up,) = _earth.sites(np.array(geometry.targets))
    sight = (tracks - place) / np.linalg.norm(tracks - place, axis=-1, keepdims=True)
    seen = sight @ up > math.sin(math.radians(drawn["min_elevation"]))
    off_nadir = (sight * tracks).sum(axis=-1) / np.linalg.norm(tracks, axis=-1)
    seen &= off_nadir > math.cos(math.radians(drawn["field_of_regard"] or 360) / 2)
    if drawn["daylight_only"]:
        seen &= _earth.sun(geometry.constellation.epoch, times) @ up > 0
    found = np.zeros_like(seen)
    for satellite, start, end in zip(*passes, strict=True):
        found[satellite] |= (start < times) & (times < end)
    assert (found != seen).sum() <= 1  # a sample may fall on an end


def test_a_short_dip_or_peak_between_samples_is_found():
    def margin(time, row):
        return np.where(row == 0, 1, -1) * (1e-6 - (time - 2.4) ** 2)

    rows, times = np.repeat([0, 1], 6), np.tile(np.arange(6.0), 2)
    spans = positive_intervals(margin, rows, times, margin(times, rows), times < 5)
    expected = [[0, 2.399, 2.401], [1, 0, 2.399], [1, 2.401, 5]]
    assert np.column_stack(spans) == pytest.approx(np.array(expected), abs=1e-6)


def test_delta_and_star_lay_out_their_planes():
    for pattern, nodes in ("delta", [10, 130, 250]), ("star", [10, 70, 130]):
        walker = Walker(6, 3, 2, pattern, 500, 90, 10, 0)
        starts = [walker.start(satellite) for satellite in range(6)]
        assert starts == list(zip(np.repeat(nodes, 2), [0, 180, 120, 300, 240, 60], strict=True))


def test_the_two_nadirs_meet_at_the_pole_and_part_at_middle_latitudes():
    ground, up = _earth.sites(np.array([[45.0, 20], [90, 0]]))
    above = ground + 700 * up
    assert np.degrees(_earth.angle_between(_earth.vertical_through(above), up)).max() < 1e-3
    assert np.degrees(_earth.angle_between(above, up)) == pytest.approx([0.173, 0], abs=1e-3)
    narrow = revisit(**WATCH, field_of_regard=80, nadir=["geocentric", "geodetic"]).coverage
    assert 1e-4 < abs(narrow[0] / narrow[1] - 1) < 0.05


def test_never_seen_is_infinite_and_always_seen_is_zero():
    assert revisit(**WATCH | {"latitude": -85}) == (np.inf, np.inf, 0, 0)
    navigation = {"satellites": 24, "planes": 6, "altitude": 20_200, "inclination": 55}
    assert revisit(**WATCH | navigation)[:3] == (0, 0, 1)


@pytest.mark.parametrize(
    ("spans", "expected"),
    [
        ([(1, 4), (2, 3), (4, 5), (6, 7), (9, 10)], (1.5, 2, 0.6)),
        ([(4, 5), (6, 7)], (1, 4, 0.2)),  # a wait at an end counts towards the longest
        ([(3, 4)], (np.inf, np.inf, 0.1)),  # seen once is not revisited
        ([(0.5, 10)], (0.5, 0.5, 0.95)),  # but cover with one break is
    ],
)
def test_accesses_merge_and_the_ends_are_left_out_of_the_mean(spans, expected):
    starts, ends = np.array(spans, dtype=float).T
    assert gaps_between(Passes(np.arange(len(spans)), starts, ends), 10)[:3] == pytest.approx(
        expected
    )


@pytest.mark.parametrize(("latitude", "hours"), [(0, 12), (50, 16.15), (80, 24), (-80, 0)])
def test_daylight_at_the_june_solstice(latitude, hours):
    """A day lasts 2 acos(-tan(latitude) tan(23.44°)) / 15° hours."""
    always = {"satellites": 24, "planes": 6, "altitude": 20_200, "inclination": 55}
    june = {"latitude": latitude, "longitude": 0, "epoch": 9303, "daylight_only": True}
    assert revisit(**WATCH | always | june).coverage * 24 == pytest.approx(hours, abs=0.01)


def test_the_sun_is_over_greenwich_at_noon_when_clocks_and_sundials_agree():
    x, y, z = _earth.sun(9236, np.array([0.5]))[0]  # 15 April 2025
    assert np.degrees([math.atan2(y, x), math.asin(z)]) == pytest.approx([0, 9.96], abs=0.03)


def test_a_table_gives_its_worst_or_average_target_in_any_size_of_chunk(monkeypatch):
    targets = [[40, 10], [5, -60], [-52, 170]]
    each = revisit(
        **WATCH | dict(zip(("latitude", "longitude"), np.transpose(targets), strict=True))
    )
    monkeypatch.setattr(_passes, "_SAMPLES_AT_ONCE", 2500)
    worst, average = np.transpose(
        revisit(
            **PATTERN,
            targets=targets,
            min_elevation=10,
            window=1,
            across_targets=["worst", "average"],
        )
    )
    mean, longest, coverage, passes = each
    assert worst == pytest.approx([mean.max(), longest.max(), coverage.min(), passes.sum()], 1e-4)
    assert average[:3] == pytest.approx([mean.mean(), longest.mean(), coverage.mean()], 1e-4)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"satellites": 10}, "take 8 or 12 satellites"),
        ({"phasing": 5}, "the same pattern has phasing = 1"),
        ({"min_elevation": None}, "or field_of_regard"),
        ({"longitude": None}, "longitude: is needed"),
        ({"targets": [[1, 2]]}, "not both"),
        ({"latitude": 127}, "from -90 to 90"),
        ({"pattern": "rosette"}, '"delta" or "star"'),
        ({"satellites": 4000, "window": 1000}, "limit of 2,000,000"),
    ],
)
def test_bad_input(change, words):
    with pytest.raises(InputError, match=words):
        revisit(**WATCH | change)
