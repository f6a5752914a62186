"""Targets as people write them."""

import json
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from objectives._orbits._places import TARGETS
from tradespace import StudyError
from tradespace.tables._columns import read_input_table
from tradespace.values._entries import Entry

POINT = {"type": "Point", "coordinates": [-116.9, 35.4, 900]}


def rows(text):
    files = SimpleNamespace(read=lambda *_: text.encode())
    return read_input_table(files, Entry("places.csv", "targets"), TARGETS).rows.tolist()


def features(*geometries, **properties):
    each = [{"type": "Feature", "geometry": one, "properties": properties} for one in geometries]
    return json.dumps({"type": "FeatureCollection", "features": each})


@pytest.mark.parametrize(
    "text",
    [
        "Latitude (°N),Longitude (°E)\n35.4,-116.9",
        "Lat (deg N),Long (deg W)\n35.4,116.9",
        "lat (degrees_north),lon (degrees_east)\n35.4,-116.9",
        "decimalLatitude,decimalLongitude\n35.4,-116.9",
        "lat,lng\n35.4 N,116.9 W",
        "lat,lng\nN35.4°,W116.9°",
        "lat,lon\n35°24\N{PRIME}00\N{DOUBLE PRIME}N,116°54\N{PRIME}00\N{DOUBLE PRIME}W",
        "lat,lon\n35º 24' 0\" North,-116° 54.0'",
        "lat,lon\n35d24m00s,-116d54m00s",
        "lat,lon\n35 24 00 N,116-54-00W",
        "lat,lon,EW\n35:24,116:54,W",
        "lat;lon\n35,400 N;116,900 W",
        "위도,경도\n북위 35도 24분,서경 116도 54분",
        json.dumps(POINT),
        features(POINT, name="Goldstone"),
        features({"type": "MultiPoint", "coordinates": [[-116.9, 35.4]]}),
    ],
)
def test_each_spelling_is_the_same_place(text):
    assert rows(text) == [pytest.approx([35.4, -116.9])]


@given(st.integers(0, 89), st.integers(0, 59), st.integers(0, 5999), st.sampled_from("NSns"))
def test_minutes_and_seconds_take_the_sign_of_the_whole(degrees, minutes, hundredths, side):
    text = f"{degrees}°{minutes:02}'{hundredths / 100}''"
    size = degrees + minutes / 60 + hundredths / 360_000
    found = rows(f"lat,lon\n{text}{side},-{text}")
    assert found == [pytest.approx([size if side in "Nn" else -size, -size])]


def test_a_point_may_have_its_own_mask():
    assert rows(features(POINT, min_elevation=12.5)) == [[35.4, -116.9, 12.5]]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("lat,lon\n16.9 W,35.4 N", "row 2, lat: .* is a longitude"),
        ("lat,lon\n-35.4 N,0", "contradicts"),
        ("lat,lon (°W)\n35,-116", "contradicts"),
        ("lat,lon\n35°64',0", "below 60"),
        ("lat,lon\n0045N,00130W", "must be a number"),
        ("lat,lon\n95 N,0", "from -90 to 90"),
        (features(POINT, {"type": "Polygon"}), "feature 2: .* only points"),
        (features(None), "feature 1: is no GeoJSON point"),
        (features({"type": "Point", "coordinates": [35.4, -116.9]}), "latitude: must be"),
        (json.dumps(POINT | {"crs": {"name": "EPSG:3857"}}), "WGS 84"),
        ('{"type": ', "not valid JSON"),
    ],
)
def test_a_doubtful_place_is_refused(text, words):
    with pytest.raises(StudyError, match=words):
        rows(text)
