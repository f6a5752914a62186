import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tradespace.analysis import _exploration

expect.set_options(timeout=15_000)  # a busy machine is slow to draw


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        pytest.skip("needs chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def screen():
    return {"viewport": {"width": 1400, "height": 1000}}


@pytest.fixture
def report(browser, screen, cli, folder, monkeypatch):
    """Opens a report, and afterwards fails the test on any console error or request.

    The winner's sensitivity would use up its whole budget, so it gets `budget` seconds of work.
    """
    page, trouble = browser.new_page(**screen), []
    address = (folder / "r.html").as_uri()
    page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(error))
    page.on(
        "request",
        lambda request: request.url.partition("#")[0] != address and trouble.append(request.url),
    )

    def open_report(*arguments, status=0, budget=0.01):
        monkeypatch.setattr(_exploration, "_SENSITIVITY_SECONDS", (budget, budget))
        finished = cli("report", *arguments, "--out=r.html")
        assert finished.status == status, finished.err
        assert (folder / "r.html").stat().st_size < 10_000_000
        page.goto(address)
        return page

    yield open_report
    page.close()
    assert trouble == []
