"""Maps: every cell has the colour of its value, and they reach figures and the page."""

from dataclasses import replace

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from playwright.sync_api import expect

from objectives._details import Map
from objectives._orbits._places import Places
from objectives._orbits._plots import map_grid
from tradespace.report._maps import map_caption, map_panel

VALUES = st.one_of(st.floats(0, 1000), st.sampled_from([0, 1, 2, np.inf]))


def areas(values, **style):
    """The name of the class that each cell of one row is drawn in."""
    edges = np.arange(len(values) + 1.0)
    detail = Map("", "", edges[:2], edges, np.array([values]), targets=np.empty((0, 2)), **style)
    found = {}
    for series in (each for each in map_panel(detail).series if each.kind == "area"):
        for west, east in zip(series.x[::6], series.x[1::6], strict=True):
            found |= dict.fromkeys(range(int(west), int(east)), series.name)
    return [found[cell] for cell in range(len(values))]


@given(st.lists(VALUES, min_size=1, max_size=20))
def test_a_cell_lies_within_its_class(values):
    for value, name in zip(values, areas(values), strict=True):
        ends = [float(end) for end in name.replace("infinite", "inf").split(" to ")]
        assert ends[0] * 0.95 - 1e-9 <= value <= ends[-1] * 1.05 + 1e-9


def test_only_a_certain_cell_is_called_always_or_never():
    names = areas([0, 1e-9, 0.95, 1 - 1e-12, 1], is_probability=True)
    assert names == ["0 (never)", "0 to 0.5", "0.9 to 0.99", "0.999 to 1", "1 (always)"]


def test_the_worst_target_is_marked_or_else_the_worst_cell():
    edges, targets = np.array([0.0, 10, 20]), np.array([[2.0, 3], [4, 6]])
    detail = Map("", "wait", edges, edges + 180, np.array([[1, 2], [9, 3.0]]), targets=targets)
    assert "The worst cell is 15°N 175°W: wait 9." in map_caption(detail)
    detail = replace(detail, at_targets=np.array([1, 1.5]))
    assert "The worst target is 4°N 6°E: wait 1.5." in map_caption(detail)
    assert [(s.x, s.y) for s in map_panel(detail).series if s.kind == "star"] == [([6], [4])]


def test_a_map_around_the_date_line_holds_its_targets():
    grid = map_grid(Places(((-17, 178), (-14, -172)), (5, 5)), 200)
    assert grid.marked[:, 1].tolist() == [178, 188]
    assert grid.longitudes[[0, -1]].tolist() == [153, 213]


def test_a_map_is_drawn_in_a_figure_and_on_the_page(cli, write, folder):
    orbit = {"planes": 1, "slot_longitude": 128, "inclination": 40, "time_step": "30 min"}
    study = {
        "models": ["visibility"],
        "parameters": orbit | {"latitude": 36, "longitude": 127, "min_elevation": 30},
        "variables": {"satellites": [1]},
        "goal": {"maximize": ["service_availability"]},
    }
    assert cli("evaluate", write(study), "--figure", "map.svg").status == 0
    assert cli("report", "study.toml", "--out", "page.html").status == 0
    for file in ("map.svg", "page.html"):
        assert "Map of service" in (folder / file).read_text(encoding="utf-8")


def test_a_result_with_named_targets_opens_again(cli, write, folder):
    (folder / "t.csv").write_text("name,latitude,longitude\nSeoul,37,127\n")
    orbit = {"planes": 1, "slot_longitude": 128, "min_elevation": 5, "time_step": "6 hours"}
    study = {"models": ["visibility"], "parameters": orbit | {"targets": "t.csv"}}
    study |= {"variables": {"satellites": [1]}, "goal": {"minimize": ["satellites"]}}
    cli("run", write(study), "--out=stored")
    for name in ("page.html", "book.xlsx"):
        assert cli("report", "stored", "--out", name).status == 0


def test_a_thin_band_has_no_coasts_but_keeps_its_legend(report, write):
    def has_coasts(south, north):
        edges = np.array([south, north]), np.array([-180.0, 180])
        panel = map_panel(Map("", "", *edges, np.ones((1, 1)), targets=np.empty((0, 2))))
        return any(series.kind == "line" for series in panel.series)

    assert (has_coasts(-60, 60), has_coasts(34, 36)) == (True, False)
    orbit = {"planes": 1, "slot_longitude": 0, "min_elevation": 5, "time_step": "6 hours"}
    band = {"min_latitude": 87, "max_latitude": 89}
    study = {"models": ["visibility"], "parameters": orbit | band, "variables": {"satellites": [1]}}
    page = report(write(study | {"goal": {"minimize": ["satellites"]}}))
    expect(page.get_by_text("0 (never)")).to_be_visible()
