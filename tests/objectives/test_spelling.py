"""The one matcher of names, strict and loose, and the errors that use it."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from objectives._spelling import likely_names, same_meaning

NAMES = ["satellites", "satellite_reliability", "ground_spares", "orbit_lead_time", "inclination"]


@given(st.sampled_from(NAMES), st.data())
def test_two_letters_swapped_still_find_the_name(name, data):
    places = [at for at in range(len(name) - 1) if "_" not in name[at : at + 2]]
    at = data.draw(st.sampled_from(places))
    typed = name[:at] + name[at + 1] + name[at] + name[at + 2 :]
    assert same_meaning(typed, NAMES) == [name]
    assert name in likely_names(typed, NAMES)


@given(st.text(), st.lists(st.text(), max_size=4))
def test_any_text_gets_only_known_names(typed, known):
    assert {*same_meaning(typed, known), *likely_names(typed, known)} <= {*known}


def test_a_name_that_looks_alike_is_warned_of_but_not_advised():
    assert likely_names("declination", NAMES) == ["inclination"]
    assert same_meaning("declination", NAMES) == []


@pytest.mark.parametrize(
    ("typed", "fix"), [("pupm_1", "did you mean pump_1?"), ("pump_2", "define it")]
)
def test_an_undefined_event(cli, write, typed, fix):
    events = "[events]\npump_1 = { probability = 0.1 }\n"
    write(f"{events}[gates]\nlost = {{ or = ['pump_1', '{typed}'] }}", "t.toml")
    study = write({"models": [{"use": "fault-tree", "files": ["t.toml"]}]})
    assert cli("evaluate", study).refused(f"{typed} is not defined; {fix}")


@pytest.mark.parametrize(
    ("typed", "fix"),
    [
        ("availability-98", "did you mean availability-99?"),
        ("trade-2.toml", "did you mean trade-1.toml?"),
        ("xyz", "`tradespace studies` lists"),
    ],
)
def test_a_missing_study(cli, write, typed, fix):
    write("", "trade-1.toml")
    assert cli("run", typed).refused(fix)
