import math
from dataclasses import asdict
from typing import get_args, get_type_hints

import pytest
from playwright.sync_api import expect

from tests.report.studies import bundled
from tests.support import read_csv
from tradespace.report._chart_spec import Panel, Scale, Series


def test_the_first_screen_decides(report):
    page = report("availability-99")
    expect(page.locator("#answer")).to_contain_text("44 satellites")
    expect(page.locator("#verdict")).to_have_class("sound")
    expect(page.locator("#requirements tbody tr > *")).to_have_text(
        ["Availability", "at least 99 %", "99.01 %", "✓ Pass"]
    )
    box = page.locator("#requirements").bounding_box()
    assert box["y"] + box["height"] < 700
    page.locator("#sliders input").press("End")
    expect(page.locator("#answer")).to_contain_text("52 satellites")
    expect(page.locator("#selected")).to_contain_text("52")


def test_the_sensitivity_is_on_the_page(report, write):
    study = {
        "parameters": {"need": 10, "price": 2},
        "variables": {"size": {"from": 1, "to": 20}, "paint": ["red", "blue"]},
        "derived": {"cost": "price * size", "reach": "2 * size + 0 * (paint == 'red')"},
        "goal": {"minimize": ["cost"], "require": ["reach >= need - 1"]},
    }
    page = report(write(study), budget=3)
    expect(page.locator("#chosen")).to_contain_text("no effect: red, blue")
    expect(page.locator("#alternatives tbody tr").nth(1)).to_contain_text("+2")
    need = page.locator(".limits [role=row]", has_text="Need")
    expect(need).to_contain_text("11.1 (+11 %)")  # at 11, it is still feasible
    expect(need).to_contain_text("fails on reach")
    expect(page.locator("#sensitivity")).to_contain_text("No limit was found for price")


def test_it_fits_a_phone_and_a_few_pages(report):
    page = report("availability-99", "--over=cost_exponent=1..2", budget=0.5)
    assert page.pdf(format="A4").count(b"/Type /Page\n") in range(2, 6)
    page.evaluate("dispatchEvent(new Event('beforeprint'))")  # which is before pages are counted
    assert page.evaluate("byId('winners-chart').querySelector('svg').viewBox.baseVal.width") == 700
    page.set_viewport_size({"width": 390, "height": 740})
    page.reload()
    page.evaluate("document.querySelectorAll('details').forEach((each) => (each.open = true))")
    expect(page.locator("#effects svg").first).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_markup_stays_text(report, write):
    markup = '</script></template><img src=x onerror="window.hit=1"><i>&amp;'
    study = {
        "title": markup,
        "currency": "<i>",
        "labels": {"cost": markup, "scale": markup},
        "parameters": {"scale": 6},
        "variables": {"kind": [markup, "=1+1"], "x": [1, 2, 3]},
        "derived": {"cost": "scale / x + (kind == '=1+1') * (x - 1.5)"},
        "goal": {"minimize": ["cost"], "require": ["x <= 2"]},
    }
    page = report(write(study), budget=0.3)
    page.locator("#pin").click()
    page.evaluate("document.querySelectorAll('details').forEach((each) => (each.open = true))")
    assert page.title() == page.locator("h1").inner_text() == markup
    for part in ("#answer", "#selected", "#compared", "#filters", "#effects .xtick title"):
        expect(page.locator(part).first).to_contain_text(markup)
    assert (page.locator("img, i").count(), page.evaluate("window.hit")) == (0, None)
    page.locator("#listed").select_option("all")
    with page.expect_download() as download:
        page.get_by_text("Download CSV").click()
    assert {row["kind"] for row in read_csv(download.value.path())} == {markup, "'=1+1"}


def test_a_large_study_is_thinned_and_says_so(report, write):
    study = {
        "variables": {"x": {"from": 1, "to": 2500}},
        "derived": {"y": "t / x"},
        "goal": {"minimize": ["x", "y"]},
        "sweep": {"t": {"from": 1, "to": 5}},
    }
    expect(report(write(study)).locator("#summarised")).to_contain_text("thinned")


def test_an_infeasible_stored_result_with_a_warning(report, cli):
    fixed = ["--set=required_satellites=588", "--set=satellites=648"]
    cli("run", "availability-99", *fixed, "--out=out")
    page = report("out", status=1)
    expect(page.locator("#verdict")).to_have_class("infeasible")
    expect(page.locator("#answer")).to_contain_text("No design has availability at least 99 %")
    expect(page.locator("#requirements")).to_contain_text("Fail")
    expect(page.locator("#warnings")).to_contain_text("repair channels")
    expect(page.locator("#role")).to_contain_text("not feasible")


@pytest.mark.parametrize(
    "goal",
    [
        {"minimize": ["nothing"]},
        {"minimize": ["x", "nothing"]},
        {"maximize": ["endless"], "require": ["x > 1"]},
        {"minimize": ["x"], "require": ["kind == 'b'", "x + 1 > 2", "x <= 0"]},
        {"minimize": ["x"], "break_ties": ["max endless"]},
    ],
)
def test_odd_goals_give_a_page(report, write, cli, goal):
    derived = {"nothing": "sqrt(-x)"} if "nothing" in str(goal) else {"endless": "1 / (3 - x)"}
    derived["is_b"] = "kind == 'b'"
    file = write(
        {"variables": {"x": [1, 2, 3], "kind": ["a", "b"]}, "derived": derived, "goal": goal}
    )
    page = report(file, status=cli("run", file).status)
    if "nothing" in derived:
        expect(page.locator("#status")).to_have_text("Infeasible")
        expect(page.locator("#explorer")).to_have_count(0)
        return
    expect(page.locator("#outcome")).to_contain_text("As the study stands")
    page.get_by_label("b", exact=True).uncheck()
    expect(page.locator("#outcome")).to_contain_text("With your changes")


@pytest.mark.parametrize(
    "arguments",
    [
        ["cost-availability-front"],
        ["fleet-size", "--over=satellite_reliability=0.1,0.7", "--set=satellites=50"],
        ["availability-99", "--over=cost_exponent=1.05,1.2", "--over=required_satellites=28,32"],
    ],
)
def test_every_slider_changes_the_answer(report, arguments):
    page = report(*arguments, status=int("fleet-size" in arguments))
    for slider in page.locator("#sliders input").all():
        before = page.locator("#answer").inner_text()
        slider.press("End")
        assert page.locator("#answer").inner_text() != before


def test_the_winners_details_follow_the_slider(report, write):
    study = bundled("fleet-99")
    study["variables"] = {
        n: [v] for n, v in zip(study["variables"], (40, 0.8, 4, "30 days"), strict=True)
    }
    page = report(write(study), "--over=required_satellites=24,30")
    details = page.locator("#details")
    expect(details.locator("h3")).to_have_text(
        ["Availability over the years", "Lifecycle cost", "Spending by year"]
    )
    expect(details.locator(".legend").first).to_contain_text("mean availability at least 99 %")
    expect(details).not_to_contain_text("Development")  # which is zero
    before = details.inner_html()
    page.locator("#sliders input").press("End")
    assert details.inner_html() != before
    assert details.locator(".chart > svg").count() == 3


def test_every_kind_of_series_is_drawn(report):
    page, kinds = report("debris"), get_args(get_type_hints(Series)["kind"])
    for kind in kinds:
        series = Series(kind, kind, [1, 2, 3, math.nan], [1, 3, 2, 1], top=[2, 4, 3, 1])
        panel = asdict(Panel("", Scale("x"), Scale("y"), [series]))
        page.evaluate("(panel) => drawPanel(byId('details'), panel)", panel)
        box = page.locator(f"#details g.{kind}").bounding_box()
        assert min(box["width"], box["height"]) > 20, kind
        assert not page.locator("#details .legend").count()
