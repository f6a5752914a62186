"""A changed view says what it shows, and a finger changes it only on purpose."""

import pytest
from playwright.sync_api import expect

from tests.report.studies import small_fleet
from tests.support import read_csv

PHONE = {"viewport": {"width": 390, "height": 740}, "has_touch": True, "is_mobile": True}


def test_a_filter_beyond_the_study_is_not_called_exact(report, write):
    page = report(write(small_fleet()))
    page.get_by_label("Ground spares to").fill("2")
    expect(page.locator("#outcome")).to_contain_text("covers only ground spares 4, 5, 6, 7, 8")
    expect(page.locator("#result")).not_to_contain_text("Exact")
    page.get_by_label("Ground spares from").fill("6")
    expect(page.locator("#outcome")).to_contain_text("ends before it begins")


def test_a_changed_view_is_named_kept_and_downloaded(report, write):
    page = report(write(small_fleet()), "--over=launch_price=0.2,0.3,0.4")
    page.locator("#sliders input").press("End")
    page.locator(".requirement [type=number]").fill("95")
    page.get_by_label("Ground spares to").fill("5")
    page.get_by_role("link", name="Assumptions").click()
    before = page.locator("#result").inner_text()
    assert "at least 95 % (the study has 99 %); only ground spares at most 5" in before
    page.reload()
    assert page.locator("#result").inner_text() == before
    expect(page.locator("#status")).to_contain_text("0.4")
    with page.expect_download() as download:
        page.get_by_text("Download CSV (12 designs)").click()
    rows = read_csv(download.value.path())
    assert (len(rows), {row["ground_spares"] for row in rows}) == (12, {"4", "5"})
    for row in rows:
        assert (row["meets_requirements_shown"] == "yes") == (
            float(row["mean_availability"]) >= 0.95
        )
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    expect(page.locator("#changes")).to_be_visible()

    page.evaluate("location.hash = 'require.0.mean_availability=7&to.satellites=x&slider.0=y'")
    expect(page.locator("#outcome")).to_contain_text("As the study stands")


def swipe(page, target, down, right=0):
    """With a finger, through the browser's own handling of scrolling."""
    target.evaluate("(each) => each.scrollIntoView({ block: 'center' })")
    box, touch = target.bounding_box(), page.context.new_cdp_session(page)
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    before = page.evaluate("scrollY")
    for step in range(7):
        kind = "touchMove" if step else "touchStart"
        points = [{"x": x + right * step / 6, "y": y + down * step / 6}]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        page.evaluate("new Promise(requestAnimationFrame)")
    page.wait_for_timeout(150)  # at rest, so that it is no fling
    knob = page.locator(".knob").bounding_box()
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    return page.evaluate("scrollY") - before, knob["y"] + knob["height"] / 2 - y


@pytest.mark.parametrize("screen", [PHONE])
def test_on_a_phone(report, write):
    page = report(write(small_fleet()))
    for target in ("#parallel .grip", ".threshold .grip", ".requirement [type=range]"):
        scrolled, _ = swipe(page, page.locator(target).first, -80)
        assert scrolled > 30, target
        expect(page.locator("#changes")).to_be_empty()
    _, moved = swipe(page, page.locator(".knob"), 70)
    assert moved == pytest.approx(70, abs=12)
    expect(page.locator("#changes")).to_contain_text("mean availability at least")
    page.get_by_role("button", name="Reset").tap()
    swipe(page, page.locator(".requirement [type=range]"), 0, 90)
    expect(page.locator("#changes")).to_contain_text("mean availability at least")

    page.get_by_text("Table of designs").tap()
    holder = page.locator("#table .scroll")
    expect(holder).to_have_class("scroll tall wider cut")
    assert "Scroll" in holder.evaluate("(each) => getComputedStyle(each, '::before').content")
    holder.evaluate("(each) => each.scrollTo(9999, 0)")
    expect(holder).to_have_class("scroll tall wider")
