import pytest

from tests.support import published, solved


def fleet(required, satellites, **parameters):
    return published(
        parameters={"required_satellites": required, **parameters},
        variables={"satellites": satellites},
    )


@pytest.mark.parametrize(("required", "satellites"), [(588, [648]), (5000, [4000, 5500])])
def test_a_saturated_channel_is_a_warning_with_its_mend(required, satellites):
    (case,) = solved(fleet(required, satellites))._cases
    assert case.status == "infeasible"
    (warning,) = case.warnings
    assert "one repair channel" in warning
    assert "set repair_channels" in warning


def test_the_mend_works():
    (case,) = solved(fleet(588, [648], repair_channels=648))._cases
    assert (case.status, case.warnings) == ("optimal", [])
    assert not any("repair_channels" in note for note in case.notes)


def test_a_winner_bought_to_outrun_the_queue_is_warned_of():
    (case,) = solved(fleet(70, {"from": 70, "to": 300, "step": 10}))._cases
    assert case.status == "optimal"
    assert "repair_channels" in case.warnings[0]


def test_the_published_winner_hears_of_both_limits_as_notes():
    (case,) = solved(published())._cases
    assert case.warnings == []
    assert any("repair_channels" in note for note in case.notes)
    assert any("for ever" in note for note in case.notes)
