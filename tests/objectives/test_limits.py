import pytest

from objectives.constellation import _diagnostics
from tests.support import published, solved


def fleet(required, satellites, **parameters):
    return published(
        parameters={"required_satellites": required, **parameters},
        variables={"satellites": satellites},
    )


@pytest.mark.parametrize(("required", "satellites"), [(588, [648]), (5000, [4000, 5500])])
def test_a_saturated_channel_is_a_warning_with_its_fix(required, satellites):
    (case,) = solved(fleet(required, satellites))._cases
    assert case.status == "infeasible"
    (warning,) = case.warnings
    assert "one repair channel" in warning.text()
    assert "set repair_channels" in warning.text()


def test_the_fix_works():
    (case,) = solved(fleet(588, [648], repair_channels=648))._cases
    assert (case.status, case.warnings) == ("optimal", [])
    assert not any("repair_channels" in note.text() for note in case.notes)


def test_a_winner_bought_to_outrun_the_queue_is_warned_of():
    (case,) = solved(fleet(70, {"from": 70, "to": 300, "step": 10}))._cases
    assert case.status == "optimal"
    assert "repair_channels" in case.warnings[0].text()


def test_the_published_winner_hears_of_both_limits_as_notes():
    (case,) = solved(published())._cases
    assert case.warnings == []
    assert any("repair_channels" in note.text() for note in case.notes)
    (check,) = [note.text() for note in case.notes if "for ever" in note.text()]
    assert "44 + 4 of reliability 0.6" in check
    assert "0.8114 over mission_life and 0.2122 at its end" in check
    assert "tradespace run fleet-99" in check


def test_the_check_is_in_the_terminal_and_the_report(cli, folder):
    assert "0.9476/0.8114/0.8207 over mission_life" in cli("run", "availability-99").words
    cli("report", "availability-99", "--out", "page.html")
    assert "0.9476 over mission_life" in (folder / "page.html").read_text(encoding="utf-8")


@pytest.fixture
def solves(monkeypatch):
    """The number of designs in each solve of the finite fleet."""
    sizes, solve = [], _diagnostics.availability

    def counted(**inputs):
        sizes.append(len(inputs["satellites"]))
        return solve(**inputs)

    monkeypatch.setattr(_diagnostics, "availability", counted)
    return sizes


def test_a_sweep_checks_each_winner_once(solves):
    cases = solved(published(sweep={"cost_exponent": [1 + n / 200 for n in range(1, 100)]}))._cases
    assert all(any("at its end" in note.text() for note in case.notes) for case in cases)
    assert sum(solves) == len({case.best["unavailability"] for case in cases}) < 6


def test_a_front_checks_only_its_first_point(solves):
    study = published(goal={"maximize": ["availability"], "break_ties": None})
    (case,) = solved(study)._cases
    assert len(case.front) > 10
    assert solves == [1]


def test_a_huge_design_hears_of_the_limit_in_words(solves):
    (case,) = solved(fleet(90_000, [100_000], repair_channels=100_000))._cases
    assert any("far lower" in note.text() and "fleet-99" in note.text() for note in case.notes)
    assert solves == []
