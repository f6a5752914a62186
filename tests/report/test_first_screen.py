"""The page leads with what to buy, when and for how much, in words that need no study file."""

import re

import pytest
from playwright.sync_api import expect

from tests.report.studies import small_fleet

PLAN = {
    "format": 2,
    "currency": "$M",
    "models": ["schedule"],
    "parameters": {
        "service_life": "6 years",
        "service_start": "2 years",
        "required_satellites": 4,
        "required_availability": 0.9,
        "satellite_reliability": 0.7,
        "mission_life": "5 years",
        "build_time": "1 year",
        "unit_cost": 10,
        "launch_price": 20,
        "discount_rate": 0.04,
    },
    "variables": {"launch_batch": [2, 3]},
    "goal": {"minimize": ["lifecycle_cost"]},
}


@pytest.mark.parametrize("dated", [{"as_of": "2026-01-01"}, {}])
def test_a_plan_leads_with_its_next_order(report, write, cli, dated):
    file = write(PLAN | {"parameters": PLAN["parameters"] | dated})
    page, best = report(file, budget=1), cli("run", file, "--json").case["best"]
    chosen = f"--set=launch_batch={best['launch_batch']}"
    table = cli("evaluate", file, chosen, "--details", "--json").json["details"][0][0]
    first = dict(zip(table["headers"], table["rows"][0], strict=True))
    expect(page.locator("#answer")).to_contain_text(f"Order by {first['order_by']}, to launch")
    order, launch, total, worst = page.locator("#steps dd").all_inner_texts()
    assert order.startswith(first["order_by"]) and launch.startswith(first["date"])
    assert total.startswith(f"${best['lifecycle_cost']:.4g}M")
    assert "discounted at 4\N{NO-BREAK SPACE}% a year" in total
    assert "4 or more satellites up on the worst day; 90\N{NO-BREAK SPACE}% is required" in worst
    orders, launches = page.evaluate("""() => data.panels[byId("timeline").dataset.panel].series
        .filter((each) => each.kind === "points").map((each) => each.x)""")
    assert launches == [row[table["headers"].index("day")] for row in table["rows"]]
    assert orders == [day - 365 for day in launches]
    expect(page.locator("#timeline .legend")).to_contain_text(dated.get("as_of", "day 0"))
    assert page.locator("#timeline svg").first.bounding_box()["y"] < 600
    expect(page.locator("h2")).to_have_text(
        ["The plan", "What would change the answer?", "What it rests on"]
    )


def test_the_order_date_under_the_spread_is_beside_the_other(report):
    order = report("sustainment", "--set=launch_batch=2").locator("#steps dd").first
    expect(order).to_have_text(re.compile("^2027-05-12.*; 2026-08-11 if future losses differ"))


def test_stored_satellites_need_no_order(report, write):
    kinds = [{"name": "stored", "stock": 6, "unit_cost": 0}, {"name": "new", "unit_cost": 10}]
    parameters = {n: v for n, v in PLAN["parameters"].items() if n != "unit_cost"}
    parameters |= {"as_of": "2026-01-01", "service_life": "9 years"}
    models = [{"use": "schedule", "new_kinds": kinds}]
    page = report(write(PLAN | {"models": models, "parameters": parameters}))
    rows = [
        row.split("\t") for row in page.locator("#details tbody").first.inner_text().split("\n")
    ]
    due = next(row[1] for row in rows if row[1] != "-")
    expect(page.locator("#steps dd").first).to_contain_text(due)
    assert any(row[1] == "-" for row in rows)


def test_an_order_counts_only_what_is_built(report, write, folder):
    (folder / "m.csv").write_text(
        "date,satellites,kind,launch_id\n500 days,2,stored,a\n500 days,4,new,a\n"
    )
    kinds = [{"name": "stored", "stock": 2, "unit_cost": 0}, {"name": "new", "unit_cost": 10}]
    parameters = {n: v for n, v in PLAN["parameters"].items() if n != "unit_cost"}
    models = [{"use": "schedule", "new_kinds": kinds, "manifest": "m.csv"}]
    page = report(
        write(
            PLAN | {"models": models, "parameters": parameters, "variables": {"launch_batch": [6]}}
        )
    )
    order, launch, *_ = page.locator("#steps dd").all_inner_texts()
    assert (order, launch) == ("day 135\nat the latest, for 4 satellites", "day 500\n6 satellites")


def test_a_gap_is_in_the_headline_and_each_case_has_its_plan(report, write):
    parameters = PLAN["parameters"] | {
        "service_start": "0 days",
        "allow_gap": True,
        "launch_batch": 2,
    }
    page = report(
        write(PLAN | {"parameters": parameters, "variables": {}}), "--over=required_satellites=2,4"
    )
    expect(page.locator("#answer")).to_contain_text("misses its requirement on 365 days")
    expect(page.locator("#overview")).not_to_contain_text("same design")
    expect(page.locator("#winners thead")).to_contain_text("Launches")


def test_one_cost_with_its_kind_of_money(report, write):
    costs = report(write(small_fleet())).locator("#decision tr", has_text=re.compile("cost", re.I))
    expect(costs).to_have_count(1)
    expect(costs).to_contain_text("not discounted, in the unit of the study's prices")


def test_the_price_of_each_nine_and_the_notes_of_the_knee(report):
    page = report("cost-availability-front", "--set=cost_exponent=1.1")
    column = "#levels td:nth-child({})".format
    expect(page.locator(column(2))).to_have_text(["48", "52.8", "58.73", "62.92", "67.76"])
    expect(page.locator(column(3))).to_have_text(["", "+4.8", "+5.93", "+4.19", "+4.84"])
    expect(page.locator("#noted")).to_contain_text("48 satellites, satellite reliability 55")
    expect(page.locator("#notes")).to_contain_text("48 + 4 of reliability 0.55")
    expect(page.locator("#notes")).not_to_contain_text("44 + 4")
    page.locator(".requirement [type=number]").fill("99")
    expect(page.locator("#selected")).to_contain_text("Cost52.8")
    page.get_by_label("Cost to").fill("59")
    expect(page.locator("#selected")).to_contain_text("Cost58.73")
    field = page.locator(".requirement [type=number]")
    field.fill("")
    field.press_sequentially("101")
    field.press("Tab")
    expect(page.locator(".refusal")).to_contain_text("above 100 %, so the threshold stays at 99 %")
    written = """(v) => state.designs.columns.find((c) => c.name === "availability").text(v)"""
    assert page.evaluate(written, 0.99897) == "99.897 %"
    assert sentences_with_code(page) == []


def sentences_with_code(page):
    texts = page.evaluate("""() => {
        document.querySelectorAll("td > code, #stamp").forEach((each) => each.remove());
        return [...document.querySelectorAll("main :is(p, li, figcaption, td, th, summary)")]
            .map((each) => each.textContent);
    }""")
    return [each for each in texts if re.search(r"`|\w_\w|\w = ", each)]


def test_a_map_marks_its_worst_place_and_matches_its_legend(report, write, folder):
    (folder / "t.csv").write_text("name,latitude,longitude\nSeoul <i>,37,127\n,5,128\n")
    orbit = {"planes": 1, "slot_longitude": 128, "inclination": 40, "time_step": "30 min"}
    study = {
        "models": ["visibility"],
        "parameters": orbit | {"targets": "t.csv", "min_elevation": 30},
        "variables": {"satellites": [1]},
        "goal": {"maximize": ["service_availability"]},
    }
    page = report(write(study))
    figure = page.locator("figure", has_text="Map of service")
    expect(figure.locator("figcaption")).to_contain_text("the share of the time with service")
    expect(figure.locator(".legend")).to_contain_text("1: Seoul <i>2: 5°N 128°E")
    expect(figure.locator(".legend")).to_contain_text("worst target: Seoul <i>")
    expect(figure.locator("g.star path")).to_be_visible()
    looks = "(all, keys) => all.map((each) => keys.map((key) => getComputedStyle(each)[key]))"
    cells = figure.locator("g.area path").evaluate_all(looks, ["fill", "fillOpacity"])
    assert cells == figure.locator(".key.area").evaluate_all(looks, ["backgroundColor", "opacity"])
    assert cells and sentences_with_code(page) == []


def test_the_page_follows_a_range_and_holds_still(report):
    page = report("availability-99", "--over=cost_exponent=1..2", budget=0.3)
    slider = page.locator("#sliders input")
    page.locator("#explorer").evaluate("(section) => section.scrollIntoView()")
    top = page.locator("#explorer").bounding_box()["y"]
    for place in range(0, 21, 4):
        slider.fill(str(place))
        assert page.locator("#alternatives tbody tr").count() > 1
        assert page.locator("#explorer").bounding_box()["y"] == pytest.approx(top, abs=2)


def test_a_tie_with_the_table_of_cases_is_explained(report, write):
    study = {
        "variables": {"size": [1, 2]},
        "derived": {"cost": "where(size == 1, rate, 1)"},
        "goal": {"minimize": ["cost"]},
    }
    page = report(write(study), "--over=rate=1..2")
    page.locator("#sliders input").press("Home")
    expect(page.locator("#answer")).to_contain_text("size 1")
    expect(page.locator("#ties")).to_contain_text("ties with a winner in the table of cases")
    expect(page.locator("#ties")).to_contain_text("which has size 2")


def test_each_limit_holds_in_a_fresh_search(report, write, cli):
    """At the very figure that is printed, and at every position of the slider."""
    study = {
        "parameters": {"need": 10.3, "price": 2.1, "fee": 7.7, "gain": 1.37},
        "variables": {"size": {"from": 1, "to": 20}, "boosts": [0, 1, 2]},
        "derived": {"cost": "price * size + fee * boosts", "reach": "size * gain ** boosts + lift"},
        "goal": {"minimize": ["cost"], "require": ["reach >= need"]},
        "sweep": {"lift": [0.11, 0.52, 1.13, 1.74, 2.45]},
    }
    file, checked = write(study), set()
    page = report(file, budget=3)
    for place, lift in enumerate(study["sweep"]["lift"]):
        page.locator("#sliders input").fill(str(place))
        winner = cli("run", file, f"--set=lift={lift}", "--json").case["best"]
        rows = page.locator(".limits [role=row]:not(.head)").evaluate_all("""(rows) => rows.flatMap(
            ({ children: [name, down, , up] }) => [down, up].map((end) =>
                [name.firstChild.data, end.firstChild.data, end.lastChild.textContent]))""")
        assert len(rows) == 10
        for name, limit, said in rows:
            moved = {"lift": lift, name.lower(): re.match(r"[\d.]+", limit)[0]}
            sets = [f"--set={key}={value}" for key, value in moved.items()]
            best = cli("run", file, *sets, "--json").case["best"]
            is_same = best and all(best[n] == winner[n] for n in study["variables"])
            assert bool(is_same) == (said == "still wins"), (name, limit, said)
            for value, variable in re.findall(r"(\d+) (boost)", said):
                assert best[variable + "s"] == int(value)
            for value in re.findall(r"size (\d+)", said):
                assert best["size"] == int(value)
            checked.add(said.split()[0])
    assert checked == {"still", "another", "fails"}


def test_a_plan_with_no_bound_claims_no_saving(report, write):
    falling = PLAN["parameters"] | {"performance": [[2, 1], [30, 0.99]], "launch_batch": 2}
    answer = report(write(PLAN | {"parameters": falling, "variables": {}})).locator("#answer")
    expect(answer).to_contain_text("The plan is not proved to be the cheapest")
    expect(answer).not_to_contain_text("100 % less")
