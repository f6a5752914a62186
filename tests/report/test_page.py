import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support import published, read_csv

expect.set_options(timeout=60_000)  # a busy machine is slow to draw


@pytest.fixture(scope="module")
def browser():
    path = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if path is None:
        pytest.skip("needs chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def report(browser, cli, folder):
    """Opens a report, and afterwards fails the test on any console error or request."""
    page, trouble = browser.new_page(), []
    address = (folder / "r.html").as_uri()
    page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("request", lambda request: request.url != address and trouble.append(request.url))

    def open_report(*arguments, status=0):
        assert cli("report", *arguments, "--out=r.html").status == status
        assert (folder / "r.html").stat().st_size < 10_000_000
        page.goto(address)
        return page

    yield open_report
    page.close()
    assert trouble == []


def test_slider_point_sort_and_download(report, cli):
    page = report("availability-99")
    expect(page.locator("#answer")).to_contain_text("satellites = 44")
    page.locator("input[type=range]").press("End")
    expect(page.locator("#answer")).to_contain_text("satellites = 52")
    expect(page.locator("#margins")).to_contain_text("+0.00727")

    last = page.locator("#front .trace").first.locator(".point").last
    last.hover(force=True)
    last.click(force=True)
    page.mouse.move(0, 0)
    expect(page.locator("#picked")).to_contain_text("131.328")
    expect(page.locator("#designs tr.picked")).to_contain_text("131.328")

    for _ in range(2):
        page.get_by_role("button", name="cost", exact=False).nth(1).click()
    expect(page.locator("#designs tbody tr").first).to_contain_text("131.328")
    with page.expect_download() as download:
        page.get_by_text("Download CSV").click()
    path = download.value.path()
    designs = cli("evaluate", "availability-99", "--designs", path, "--json").json["designs"]
    assert [d["cost"] for d in designs] == pytest.approx([float(r["cost"]) for r in read_csv(path)])


def test_it_fits_a_phone(report):
    page = report("availability-99", "--over=cost_exponent=1..2")
    page.set_viewport_size({"width": 360, "height": 740})
    page.reload()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_markup_stays_text(report, write):
    hostile = '</script><img src=x onerror="window.hit=1"><b>&amp;'
    study = {
        "title": hostile,
        "variables": {"kind": [hostile, "=1+1"], "x": [1, 2, 3]},
        "derived": {"y": "6 / x + (kind == '=1+1') * (x - 2)"},
        "goal": {"minimize": ["x", "y"]},
    }
    page = report(write(study))
    assert page.title() == page.locator("h1").inner_text() == hostile
    assert hostile in page.locator(".effects .xtick").all_text_contents()
    assert (page.locator("img, b").count(), page.evaluate("window.hit")) == (0, None)
    with page.expect_download() as download:
        page.get_by_text("Download CSV").click()
    assert {row["kind"] for row in read_csv(download.value.path())} == {hostile, "'=1+1"}


def test_a_large_study_is_summarised_and_says_so(report, write):
    study = {
        "variables": {"x": {"from": 1, "to": 3000}},
        "derived": {"y": "t / x"},
        "goal": {"minimize": ["x", "y"]},
        "sweep": {"t": {"from": 1, "to": 30}},
    }
    expect(report(write(study)).locator("#summarised")).to_contain_text("thinned")


def test_a_sampled_continuous_study(report, write):
    study = write(published(variables={"satellite_reliability": {"from": 0.5, "to": 0.8}}))
    page = report(study, "--trials=30")
    expect(page.locator("#answer")).to_contain_text("best design found")
    expect(page.locator("#summarised")).to_contain_text("coarser grid")


def test_an_infeasible_stored_result_with_a_warning(report, cli):
    fixed = ["--set=required_satellites=588", "--set=satellites=648"]
    cli("run", "availability-99", *fixed, "--out=out")
    page = report("out", status=1)
    expect(page.locator("#answer")).to_contain_text("no design meets availability >= 0.99")
    expect(page.locator("#warnings")).to_contain_text("repair_channels")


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
    for slider in page.locator("input[type=range]").all():
        before = page.locator("#answer").inner_text()
        slider.press("End")
        assert page.locator("#answer").inner_text() != before


def test_the_winners_details_follow_the_slider(report):
    fixed = ["--set=satellites=40", "--set=ground_spares=4", "--set=ground_lead_time=30 days"]
    page = report("fleet-99", *fixed, "--over=required_satellites=24,30")
    expect(page.locator("#details h3")).to_have_text(
        ["Availability over the years", "Lifecycle cost"]
    )
    before = page.locator("#details").inner_text()
    page.locator("input[type=range]").press("End")
    assert page.locator("#details").inner_text() != before
    assert page.locator("#details .plot-container").count() == 2
