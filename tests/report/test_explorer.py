"""Each winner that the explorer shows is held against a fresh search."""

import pytest
from playwright.sync_api import expect

from tests.report.studies import NARROWED_PARKING, bundled
from tests.support import published, read_csv
from tradespace.analysis import _exploration


def on_card(page):
    """The variables of the design on the card, with every digit."""
    return page.evaluate("""() => byId("card").hidden ? null : data.view.variables.map((at) => {
        const column = state.designs.columns[at], value = column.values[byId("card").dataset.row];
        return column.cells?.[value] ?? value;
    })""")


def threshold(page, place=0):
    return float(page.locator(".requirement [type=number]").nth(place).input_value()) / 100


@pytest.fixture
def fresh(cli, write):
    def winner(study, *requirements):
        study = study | {"goal": study["goal"] | {"require": list(requirements)}}
        best = cli("run", write(study, "fresh.toml"), "--json").case["best"]
        return best and [best[name] for name in study["variables"]]

    return winner


@pytest.fixture
def study():
    found = bundled("availability-99")
    found["parameters"]["cost_exponent"] = found.pop("sweep")["cost_exponent"][1]
    return found


def drag(page, target, down):
    target.scroll_into_view_if_needed()
    box = target.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x, y + down, steps=2)
    page.mouse.up()


@pytest.mark.parametrize(
    "name",
    [
        "availability-70-no-spares",
        "availability-99-reliability-70",
        "debris-shield",
        "direct-resupply",
        "fleet-size",
        "moving-equipment-or-fixed",
    ],
)
def test_the_selected_design_is_the_winner(report, cli, name):
    page, cases = report(name), cli("run", name, "--json").json["cases"]
    best = cases[(len(cases) - 1) // 2]["best"]
    assert on_card(page) == [best[variable] for variable in bundled(name)["variables"]]
    expect(page.locator("#role")).to_have_text("Winner")
    page.get_by_text("Table of designs").click()
    expect(page.locator("#designs .selected")).to_contain_text("Winner")


@pytest.mark.parametrize("is_whole", [True, False])
def test_dragging_a_requirement(report, write, fresh, study, monkeypatch, is_whole):
    """With no tie-break, the order of the grid decides between lead times of equal cost."""
    if not is_whole:
        monkeypatch.setattr(_exploration, "_MOST_IF_COMPLETE", 10)
        monkeypatch.setattr(_exploration, "_MOST_SAMPLED", 10)
        study["goal"].pop("break_ties")
        study["variables"]["ground_lead_time"] = ["360 days", "180 days", "30 days"]
    page, seen = report(write(study)), set()
    slider = page.locator(".requirement [type=range]")
    moves = [
        lambda down=down: drag(page, page.locator(".threshold .grip"), down) for down in (-60, 150)
    ]
    moves += [lambda key=key: slider.press(key) for key in ("Home", "PageUp", "PageUp", "End")]
    for move in moves:
        move()
        expect(page.locator("#exactness")).to_contain_text("Exact")
        assert on_card(page) == fresh(study, f"availability >= {threshold(page):.12g}")
        seen.add(tuple(on_card(page)))
    assert len(seen) >= 5
    page.get_by_role("button", name="Reset").click()
    assert on_card(page) == fresh(study, "availability >= 0.99")


def test_two_requirements_and_one_that_nothing_meets(report, write, fresh, study):
    study["goal"]["require"].append("mission_reliability >= 0.7")
    page = report(write(study))
    fields = page.locator(".requirement [type=number]")
    fields.nth(0).fill("99.999")
    fields.nth(1).fill("40")
    assert on_card(page) == fresh(study, "availability >= 0.99999", "mission_reliability >= 0.4")
    fields.nth(1).fill("101")
    expect(page.locator(".refusal").nth(1)).to_contain_text("cannot be above 100 %")
    assert on_card(page) == fresh(study, "availability >= 0.99999", "mission_reliability >= 0.7")
    fields.nth(1).fill("100")
    expect(page.locator("#outcome")).to_contain_text("no design")
    assert on_card(page) is None


@pytest.mark.parametrize("is_thinned", [False, True])
def test_parking_orbits(report, write, fresh, monkeypatch, is_thinned):
    if is_thinned:
        monkeypatch.setattr(_exploration, "_WORK", 1e5)
    study, fits = bundled("parking-orbits") | {"variables": NARROWED_PARKING}, "launch_batch <= 34"
    page = report(write(study))
    assert on_card(page) == fresh(study, "system_fill_rate >= 0.95", fits) == [3, 720, 3, 3, 10, 9]
    expect(page.locator("#explorer")).to_contain_text("designs from all 15,120")
    expect(page.locator(".requirement")).to_have_count(1)  # a model takes the launcher's capacity
    field = page.locator(".requirement [type=number]")
    for percent in ("80", "98.5"):
        field.fill(percent)
        expect(page.locator("#exactness")).to_contain_text("thinned" if is_thinned else "Exact")
        if not is_thinned:
            assert on_card(page) == fresh(study, f"system_fill_rate >= {percent} %", fits)
    field.fill("10")  # beyond the part of the front that the page holds
    expect(page.locator("#exactness")).to_contain_text("thinned")
    page.get_by_role("button", name="Reset").click()
    page.get_by_label("Parking orbits from").fill("4")
    expect(page.locator("#exactness")).to_contain_text("thinned")


def test_filter_pin_and_compare(report, write, fresh, study):
    page = report(write(study))
    page.locator("#pin").click()
    page.get_by_label("Satellite reliability to").fill("55")
    limits = ["availability >= 0.99", "satellite_reliability <= 0.55"]
    assert on_card(page) == fresh(study, *limits)
    page.locator("#pin").click()

    drag(page, page.locator("#parallel .grip").first, -90)
    low, high = (page.get_by_label(f"Satellites {end}").input_value() for end in ("from", "to"))
    assert int(low) > 48
    assert on_card(page) == fresh(study, *limits, f"{low} <= satellites <= {high}")
    page.locator("#pin").click()

    expect(page.locator("#compared thead th")).to_have_count(4)
    cells = page.locator("#compared tr", has_text="Satellites").locator("td")
    expect(cells).to_have_text(["Satellites", "44", "48+4", "52+8"])
    page.locator("#scatter").press("ArrowRight")
    expect(page.locator("#pin")).to_be_disabled()
    page.get_by_label("Unpin design 1").click()
    expect(cells).to_have_text(["Satellites", "48", "52+4"])


def test_axes_colour_and_picking(report, write, study):
    page = report(write(study))
    page.locator("#colour").select_option(label="Satellites")
    expect(page.locator("#scatter-legend")).to_contain_text("Satellites:")
    page.locator("#zoom").click()
    ticks = page.locator("#scatter .ytick title").all_text_contents()
    assert ticks[0] == "≥ 99.999"  # the grid reaches 18 nines
    page.locator("#up").select_option(label="Ground spares")
    expect(page.locator("#scatter-up")).to_have_text("Ground spares")
    page.locator("#scatter").click(position={"x": 300, "y": 30})
    assert on_card(page)[2] == 8


def test_a_dragged_winner_brings_its_warning(report, write):
    study = bundled("direct-resupply")
    study["goal"]["require"] = ["system_fill_rate >= 0.9"]
    study["variables"]["order_quantity"] = [1, 2]
    page = report(write(study))
    page.locator(".requirement [type=range]").press("Home")
    expect(page.locator("#cautions")).to_contain_text("too low")
    expect(page.locator("#outcome")).to_contain_text("See the warning")


def test_a_front_follows_its_requirement(report, cli):
    page = report("cost-availability-front", "--set=cost_exponent=1.1")
    expect(page.locator("#role")).to_contain_text("knee")
    page.locator(".requirement [type=number]").fill("99.5")
    front = cli(
        "pareto",
        "cost-availability-front",
        "--set=cost_exponent=1.1",
        "--require=availability >= 0.995",
        "--json",
    ).case["front"]
    expect(page.locator("#outcome")).to_contain_text(f"the front has {len(front)} designs")


def test_the_table_sorts_steps_and_downloads(report, cli):
    page = report("availability-99")
    page.get_by_text("Table of designs").press("Enter")
    winner = on_card(page)
    page.locator("#designs .selected button").press("ArrowDown")
    assert on_card(page) != winner
    for _ in range(2):
        page.locator("#designs").get_by_role("button", name="Cost", exact=False).first.click()
    with page.expect_download() as download:
        page.get_by_text("Download CSV").click()
    costs = [float(row["cost"]) for row in read_csv(download.value.path())]
    assert costs == sorted(costs, reverse=True)
    again = cli("evaluate", "availability-99", "--designs", download.value.path(), "--json")
    assert [design["cost"] for design in again.json["designs"]] == pytest.approx(costs)


def test_a_sampled_search_is_not_called_proved(report, write):
    study = write(published(variables={"satellite_reliability": {"from": 0.5, "to": 0.8}}))
    page = report(study, "--trials=12")
    expect(page.locator("#status")).to_contain_text("not proved")
    expect(page.locator("#role")).to_have_text("Winner")
    expect(page.locator("#outcome")).to_contain_text("a design that the search missed")
    page.locator(".requirement [type=range]").press("ArrowRight")
    expect(page.locator("#exactness")).to_contain_text("thinned")
